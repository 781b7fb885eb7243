//! A row for each shoe, kept for the reports.

use std::collections::BTreeMap;

use rusqlite::{Connection, Result, Row, params};

use super::column::{Json, Unsigned};
use super::status::Status;
use super::tracked::{Creation, Tracked};
use crate::audit::whole_log::id::Id;
use crate::audit::whole_log::period::Period;
use crate::audit::whole_log::report::{FindingKind, Tally};
use crate::log::Timestamp;

pub(crate) struct Registered {
    pub(crate) id: Id,
    pub(crate) dealer: String,
    pub(crate) creation: Creation,
    pub(crate) protocol: u8,
    pub(crate) ended_at: Option<Timestamp>,
    pub(crate) dealt: u16,
    pub(crate) status: Status,
    pub(crate) findings: Vec<FindingKind>,
}

pub(crate) fn write(db: &Connection, id: Id, tracked: &Tracked) -> Result<()> {
    let Some(creation) = &tracked.creation else { return Ok(()) };
    let mut statement =
        db.prepare_cached("REPLACE INTO register VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)")?;
    let written = statement.execute(params![
        Unsigned(creation.log_index),
        id,
        tracked.dealer,
        creation.reference,
        creation.pack,
        tracked.secrecy.protocol().number(),
        creation.created_at.0,
        tracked.ended_at.map(|time| time.0),
        tracked.shoe.dealt(),
        Json(tracked.status.outcome),
        tracked.status.abandoned,
        tracked.status.handed_over_whole,
        Json(tracked.status.reveal),
        tracked.status.abandoned_when.map(Json),
        tracked.status.void,
    ]);
    written.map(drop)
}

/// Calls `each` on the period's shoes in log order, until it fails.
pub(crate) fn for_each<E>(
    db: &Connection,
    period: Period,
    mut each: impl FnMut(Registered) -> std::result::Result<(), E>,
) -> Result<std::result::Result<(), E>> {
    let sql = "SELECT *, (SELECT json_group_array(DISTINCT json(code)) FROM findings WHERE id = register.id) AS codes \
               FROM register WHERE created_at >= ? AND created_at < ? ORDER BY log_index";
    let mut statement = db.prepare(sql)?;
    let bounds = period.bounds();
    for shoe in statement.query_map([bounds.start, bounds.end], read)? {
        if let Err(error) = each(shoe?) {
            return Ok(Err(error));
        }
    }
    Ok(Ok(()))
}

fn read(row: &Row<'_>) -> Result<Registered> {
    let creation = Creation {
        log_index: row.get::<_, Unsigned>("log_index")?.0,
        created_at: Timestamp(row.get("created_at")?),
        reference: row.get("reference")?,
        pack: row.get("pack")?,
    };
    Ok(Registered {
        id: row.get("id")?,
        dealer: row.get("dealer")?,
        creation,
        protocol: row.get("protocol")?,
        ended_at: row.get::<_, Option<i64>>("ended_at")?.map(Timestamp),
        dealt: row.get("dealt")?,
        status: read_status(row)?,
        findings: row.get::<_, Json<_>>("codes")?.0,
    })
}

fn read_status(row: &Row<'_>) -> Result<Status> {
    Ok(Status {
        outcome: row.get::<_, Json<_>>("outcome")?.0,
        abandoned: row.get("abandoned")?,
        abandoned_when: row.get::<_, Option<Json<_>>>("abandoned_when")?.map(|when| when.0),
        void: row.get("void")?,
        handed_over_whole: row.get("handed_over_whole")?,
        reveal: row.get::<_, Json<_>>("reveal")?.0,
    })
}

pub(crate) fn count(db: &Connection) -> Result<u64> {
    db.query_row("SELECT count(*) FROM register", [], |row| row.get(0)).map(|Unsigned(count)| count)
}

/// The counts of the period's shoes, by dealer.
pub(crate) fn tallies(db: &Connection, period: Period) -> Result<BTreeMap<String, Tally>> {
    let alike = "dealer, outcome, abandoned, abandoned_when, void, handed_over_whole, reveal";
    let sql = format!(
        "SELECT count(*) AS shoes, {alike} FROM register WHERE created_at >= ? AND created_at < ? GROUP BY {alike}"
    );
    let mut statement = db.prepare_cached(&sql)?;
    let bounds = period.bounds();
    let mut rows = statement.query([bounds.start, bounds.end])?;
    let mut tallies = BTreeMap::<String, Tally>::new();
    while let Some(row) = rows.next()? {
        tallies.entry(row.get("dealer")?).or_default().count(read_status(row)?, row.get("shoes")?);
    }
    Ok(tallies)
}
