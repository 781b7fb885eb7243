//! The findings that a state remembers.

use rusqlite::{Connection, Result, Row, params};

use super::column::{Json, Unsigned};
use crate::audit::whole_log::id::Id;
use crate::audit::whole_log::report::{Acknowledgement, Fault, Finding, FindingKind, MAX_FINDINGS};

#[derive(Clone, Copy)]
pub(crate) struct Findings<'a>(pub(crate) &'a Connection);

impl Findings<'_> {
    pub(crate) fn add(self, log_index: Option<u64>, id: Option<Id>, Fault { kind, detail }: Fault) -> Result<()> {
        let sql = "INSERT INTO findings (code, log_index, id, detail) VALUES (?, ?, ?, ?)";
        self.0.prepare_cached(sql)?.execute(params![Json(kind), log_index.map(Unsigned), id, detail]).map(drop)
    }

    /// Adds a finding about no shoe or entry, unless an earlier pass has added the same.
    pub(crate) fn add_once(self, Fault { kind, detail }: Fault) -> Result<()> {
        let sql = "INSERT INTO findings (code, detail) SELECT ?1, ?2 \
                   WHERE NOT EXISTS (SELECT 1 FROM findings WHERE id IS NULL AND code = ?1 AND detail = ?2)";
        self.0.prepare_cached(sql)?.execute(params![Json(kind), detail]).map(drop)
    }

    /// Removes a finding that no longer holds. One that was acknowledged stays, as part of the auditor's own record.
    pub(crate) fn withdraw(self, id: Id, kind: FindingKind) -> Result<()> {
        let sql = "DELETE FROM findings WHERE id = ? AND code = ? AND acknowledged IS NULL";
        self.0.prepare_cached(sql)?.execute(params![id, Json(kind)]).map(drop)
    }

    /// Returns how many findings match. One that was acknowledged before keeps its first note.
    pub(crate) fn acknowledge(self, kind: FindingKind, log_index: Option<u64>, by: &Acknowledgement) -> Result<usize> {
        let sql = "UPDATE findings SET acknowledged = coalesce(acknowledged, ?1) \
                   WHERE code = ?2 AND (?3 IS NULL OR log_index = ?3)";
        self.0.execute(sql, params![Json(by), Json(kind), log_index.map(Unsigned)])
    }

    /// How many there are, and how many of those are acknowledged.
    pub(crate) fn counts(self) -> Result<(u64, u64)> {
        let (Unsigned(all), Unsigned(acknowledged)) =
            self.0.query_row("SELECT count(*), count(acknowledged) FROM findings", [], |row| row.try_into())?;
        Ok((all, acknowledged))
    }

    /// As many as a report lists, with the acknowledged ones last.
    pub(crate) fn first(self) -> Result<Vec<Finding>> {
        let sql = "SELECT code, log_index, id, detail, acknowledged FROM findings \
                   ORDER BY acknowledged IS NOT NULL, number LIMIT ?";
        self.0.prepare_cached(sql)?.query_map([Unsigned(MAX_FINDINGS as u64)], read)?.collect()
    }
}

fn read(row: &Row<'_>) -> Result<Finding> {
    let Json(kind) = row.get("code")?;
    let log_index: Option<Unsigned> = row.get("log_index")?;
    let acknowledged: Option<Json<Acknowledgement>> = row.get("acknowledged")?;
    let fault = Fault { kind, detail: row.get("detail")? };
    let finding = Finding::new(log_index.map(|index| index.0), row.get("id")?, fault);
    Ok(Finding { acknowledged: acknowledged.map(|by| by.0), ..finding })
}
