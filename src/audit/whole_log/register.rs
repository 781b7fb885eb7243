//! A row for each shoe, kept for the reports.

use rusqlite::{Connection, Result, Row, params};

use super::column::{Json, Whole};
use super::id::Id;
use super::period::Period;
use super::report::FindingKind;
use super::tracked::{Fate, Origin, Tracked};
use crate::log::Timestamp;

pub(super) struct Registered {
    pub(super) id: Id,
    pub(super) dealer: String,
    pub(super) origin: Origin,
    pub(super) protocol: u8,
    pub(super) ended_at: Option<Timestamp>,
    pub(super) dealt: u16,
    pub(super) fate: Fate,
    pub(super) findings: Vec<FindingKind>,
}

pub(super) fn write(db: &Connection, id: Id, tracked: &Tracked) -> Result<()> {
    let Some(origin) = &tracked.origin else { return Ok(()) };
    let mut statement = db.prepare_cached("REPLACE INTO register VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)")?;
    let written = statement.execute(params![
        Whole(origin.log_index),
        id,
        tracked.dealer,
        origin.reference,
        origin.pack,
        tracked.secrecy.protocol().number(),
        origin.created_at.0,
        tracked.ended_at.map(|time| time.0),
        tracked.shoe.dealt(),
        Json(tracked.fate.outcome),
        tracked.fate.abandoned,
        tracked.fate.handed_over_whole,
        Json(tracked.fate.reveal),
    ]);
    written.map(drop)
}

/// Calls `each` on the period's shoes in log order, until it fails.
pub(super) fn for_each<E>(
    db: &Connection,
    period: Period,
    mut each: impl FnMut(Registered) -> std::result::Result<(), E>,
) -> Result<std::result::Result<(), E>> {
    let sql = "SELECT *, (SELECT json_group_array(DISTINCT json(code)) FROM findings WHERE id = register.id) AS codes \
               FROM register WHERE created_at >= ? AND created_at < ? ORDER BY log_index";
    let (mut statement, bounds) = (db.prepare(sql)?, period.bounds());
    for shoe in statement.query_map([bounds.start, bounds.end], read)? {
        if let Err(error) = each(shoe?) {
            return Ok(Err(error));
        }
    }
    Ok(Ok(()))
}

fn read(row: &Row<'_>) -> Result<Registered> {
    let (Whole(log_index), id, dealer, reference, pack, protocol, created_at, ended_at, dealt) = row.try_into()?;
    let ended_at: Option<i64> = ended_at;
    let (Json(outcome), Json(reveal), Json(findings)) = (row.get("outcome")?, row.get("reveal")?, row.get("codes")?);
    let (abandoned, handed_over_whole) = (row.get("abandoned")?, row.get("handed_over_whole")?);
    Ok(Registered {
        id,
        dealer,
        origin: Origin { log_index, created_at: Timestamp(created_at), reference, pack },
        protocol,
        ended_at: ended_at.map(Timestamp),
        dealt,
        fate: Fate { outcome, abandoned, handed_over_whole, reveal },
        findings,
    })
}

pub(super) fn count(db: &Connection) -> Result<u64> {
    db.query_row("SELECT count(*) FROM register", [], |row| row.get(0)).map(|Whole(count)| count)
}
