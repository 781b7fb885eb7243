//! The part of a state that does not grow with the log.

use std::collections::BTreeMap;

use rusqlite::{Connection, Result};
use serde::{Deserialize, Serialize};

use super::column::Json;
use super::findings::Findings;
use crate::audit::whole_log::reading::StateReach;
use crate::audit::whole_log::report::{Coverage, Report, Tally};
use crate::log::{Frontier, LogKey, Timestamp};
use crate::protocol::Hash;

/// Saved in the state, so members may be added with a default but never removed.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Summary {
    /// The key that signed `checkpoint`, or the auditor's until there is one.
    pub(crate) log_key: String,
    /// The key that the auditor held at the first pass, if endorsements led from it to `log_key`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) first_held_key: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) endorsed_prefix: Option<EndorsedPrefix>,
    /// The last one verified.
    pub(crate) checkpoint: Option<String>,
    /// The right edge of the tree under `checkpoint`.
    pub(crate) frontier: Vec<Hash>,
    pub(crate) dealers: BTreeMap<String, Tally>,
    /// The latest time in any entry, and that entry's index.
    pub(crate) last_logged: Option<(Timestamp, u64)>,
    /// Findings that a state of format 1 counted beyond the thousand that it kept.
    pub(crate) unlisted_findings: u64,
}

/// The prefix in a root's endorsement, and since when the log is held to it.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct EndorsedPrefix {
    pub(crate) prefix: String,
    /// The log's size when the auditor first saw that endorsement.
    pub(crate) from_index: u64,
}

impl Summary {
    pub(crate) fn load(db: &Connection) -> Result<Self> {
        db.query_row("SELECT summary FROM summary", [], |row| row.get(0)).map(|Json(summary)| summary)
    }

    /// Writes only a change, so that following a quiet log leaves the disk alone.
    pub(crate) fn store(&self, db: &Connection) -> Result<()> {
        let sql = "INSERT INTO summary VALUES (1, ?1) ON CONFLICT DO UPDATE SET summary = ?1 WHERE summary != ?1";
        db.execute(sql, [Json(self)]).map(drop)
    }

    /// One of the tallies' counts, over all dealers.
    fn total(&self, count: fn(&Tally) -> u64) -> u64 {
        self.dealers.values().map(count).fold(0, u64::saturating_add)
    }

    pub(crate) fn shoes(&self) -> u64 {
        self.total(|tally| tally.shoes)
    }

    /// How far the state has got, given that its tree is `tree`.
    pub(crate) fn reach(&self, tree: &Frontier) -> StateReach {
        StateReach {
            size: tree.size(),
            reveals_verified: self.total(|tally| tally.reveals_verified),
            reveals_not_due: self.total(|tally| tally.reveals_not_due),
        }
    }

    /// Whether an auditor that holds `key` may go on with this state. A pass finds out if a root leads to its log.
    pub(crate) fn is_for(&self, key: &LogKey) -> bool {
        let printed = key.to_string();
        key.is_root() || self.log_key == printed || self.first_held_key == Some(printed)
    }

    /// The log's key, unless the state is damaged.
    pub(crate) fn key(&self) -> Option<LogKey> {
        self.log_key.parse().ok()
    }

    /// Makes a state that has verified nothing yet follow `log`, which was reached from `held`.
    pub(crate) fn begin_to_follow(&mut self, log: &LogKey, held: &LogKey) {
        self.log_key = log.to_string();
        self.first_held_key = (log != held).then(|| held.to_string());
    }

    /// Notes the `prefix` that a root gives a log of this `size`, and returns since when it has had that one.
    pub(crate) fn note_prefix(&mut self, prefix: &str, size: u64) -> EndorsedPrefix {
        self.endorsed_prefix.take_if(|seen| seen.prefix != prefix);
        let first_seen_now = EndorsedPrefix { prefix: prefix.to_owned(), from_index: size };
        self.endorsed_prefix.get_or_insert(first_seen_now).clone()
    }

    /// The tree under the checkpoint, unless the state is damaged.
    pub(crate) fn tree(&self) -> Option<Frontier> {
        let Some(note) = &self.checkpoint else { return Frontier::resume(0, self.frontier.clone()) };
        let head = self.key()?.open(note).ok()?;
        Frontier::resume(head.size, self.frontier.clone()).filter(|tree| tree.root() == head.root)
    }

    /// The time of the latest entry, which is the least that the service's clock can have said.
    pub(crate) fn last_logged_time(&self) -> Option<Timestamp> {
        self.last_logged.map(|(time, _)| time)
    }

    /// A report of the counts and findings, with no doubts.
    pub(crate) fn report(&self, db: &Connection, key: &LogKey, tree: &Frontier, read: Coverage) -> Result<Report> {
        let (listed, acknowledged_count) = Findings(db).counts()?;
        let finding_count = listed.saturating_add(self.unlisted_findings);
        Ok(Report {
            ok: finding_count == acknowledged_count,
            origin: key.name().to_owned(),
            endorsement: None,
            size: tree.size(),
            root: tree.root(),
            dealers: self.dealers.clone(),
            finding_count,
            acknowledged_count,
            findings: Findings(db).first()?,
            doubts: Vec::new(),
            read,
            period: None,
            events: None,
            witnessed: None,
            statistics: None,
            continuity: None,
        })
    }
}
