//! The findings that a state remembers.

use rusqlite::{Connection, Result, Row, params};

use super::column::{Json, Whole};
use super::id::Id;
use super::report::{Acknowledgement, Finding, FindingKind as Kind, MAX_FINDINGS};
use super::tracked::Fault;

#[derive(Clone, Copy)]
pub(super) struct Findings<'a>(pub(super) &'a Connection);

impl Findings<'_> {
    pub(super) fn add(self, log_index: Option<u64>, id: Option<Id>, (kind, detail): Fault) -> Result<()> {
        let sql = "INSERT INTO findings (code, log_index, id, detail) VALUES (?, ?, ?, ?)";
        self.0.prepare_cached(sql)?.execute(params![Json(kind), log_index.map(Whole), id, detail]).map(drop)
    }

    /// One that was acknowledged stays, as part of the auditor's own record.
    pub(super) fn withdraw(self, id: Id, kind: Kind) -> Result<()> {
        let sql = "DELETE FROM findings WHERE id = ? AND code = ? AND acknowledged IS NULL";
        self.0.prepare_cached(sql)?.execute(params![id, Json(kind)]).map(drop)
    }

    /// Returns how many findings match. One that was acknowledged before keeps its first note.
    pub(super) fn acknowledge(self, kind: Kind, log_index: Option<u64>, by: &Acknowledgement) -> Result<usize> {
        let sql = "UPDATE findings SET acknowledged = coalesce(acknowledged, ?1) \
                   WHERE code = ?2 AND (?3 IS NULL OR log_index = ?3)";
        self.0.execute(sql, params![Json(by), Json(kind), log_index.map(Whole)])
    }

    /// How many there are, and how many of those are acknowledged.
    pub(super) fn counts(self) -> Result<(u64, u64)> {
        let (Whole(all), Whole(acknowledged)) =
            self.0.query_row("SELECT count(*), count(acknowledged) FROM findings", [], |row| row.try_into())?;
        Ok((all, acknowledged))
    }

    pub(super) fn first(self) -> Result<Vec<Finding>> {
        let sql = "SELECT code, log_index, id, detail, acknowledged FROM findings \
                   ORDER BY acknowledged IS NOT NULL, number LIMIT ?";
        self.0.prepare_cached(sql)?.query_map([Whole(MAX_FINDINGS as u64)], read)?.collect()
    }
}

fn read(row: &Row<'_>) -> Result<Finding> {
    let (Json(kind), log_index, id, detail, acknowledged): (_, Option<Whole>, Option<Id>, _, Option<Json<_>>) =
        row.try_into()?;
    let finding = Finding::new(log_index.map(|index| index.0), id, (kind, detail));
    Ok(Finding { acknowledged: acknowledged.map(|by| by.0), ..finding })
}
