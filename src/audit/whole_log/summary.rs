//! The part of a state that does not grow with the log.

use std::collections::BTreeMap;

use rusqlite::{Connection, Result};
use serde::{Deserialize, Serialize};

use super::column::Json;
use super::findings::Findings;
use super::report::{Doubt, Report, Tally};
use crate::log::{Frontier, LogKey, Timestamp};
use crate::protocol::{Hash, merkle};

/// Saved in the state, so members may be added with a default but never removed.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Summary {
    pub(super) log_key: String,
    /// The last one verified.
    pub(super) checkpoint: Option<String>,
    /// The right edge of the tree under `checkpoint`.
    pub(super) frontier: Vec<Hash>,
    pub(super) dealers: BTreeMap<String, Tally>,
    /// The latest time in any entry, and that entry's index.
    pub(super) last_logged: Option<(Timestamp, u64)>,
    /// Findings that the first release counted beyond the thousand that it kept.
    pub(super) unlisted_findings: u64,
}

impl Summary {
    pub(super) fn load(db: &Connection) -> Result<Self> {
        db.query_row("SELECT summary FROM summary", [], |row| row.get(0)).map(|Json(summary)| summary)
    }

    /// Writes only a change, so that following a quiet log leaves the disk alone.
    pub(super) fn store(&self, db: &Connection) -> Result<()> {
        let sql = "INSERT INTO summary VALUES (1, ?1) ON CONFLICT DO UPDATE SET summary = ?1 WHERE summary != ?1";
        db.execute(sql, [Json(self)]).map(drop)
    }

    /// Of all dealers.
    pub(super) fn shoes(&self) -> u64 {
        self.dealers.values().map(|tally| tally.shoes).fold(0, u64::saturating_add)
    }

    /// Of all dealers.
    pub(super) fn reveals_verified(&self) -> u64 {
        self.dealers.values().map(|tally| tally.reveals_verified).fold(0, u64::saturating_add)
    }

    /// The tree under the checkpoint, unless the state is damaged.
    pub(super) fn tree(&self, key: &LogKey) -> Option<Frontier> {
        let head = self.checkpoint.as_deref().map(|note| key.open(note)).transpose().ok()?;
        let (size, root) = head.map_or((0, merkle::empty_root()), |head| (head.size, head.root));
        Frontier::resume(size, self.frontier.clone()).filter(|tree| tree.root() == root)
    }

    pub(super) fn report(&self, db: &Connection, key: &LogKey, tree: &Frontier, doubts: Vec<Doubt>) -> Result<Report> {
        let (listed, acknowledged_count) = Findings(db).counts()?;
        let finding_count = listed.saturating_add(self.unlisted_findings);
        Ok(Report {
            ok: finding_count == acknowledged_count && doubts.is_empty(),
            origin: key.name().to_owned(),
            size: tree.size(),
            root: tree.root(),
            dealers: self.dealers.clone(),
            finding_count,
            acknowledged_count,
            findings: Findings(db).first()?,
            doubts,
            statistics: None,
        })
    }
}
