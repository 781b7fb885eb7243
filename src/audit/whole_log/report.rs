//! What an audit found.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::input::quoted;
use crate::protocol::Hash;

/// A log that is wrong throughout must not exhaust the auditor's memory.
pub(super) const MAX_FINDINGS: usize = 1000;
const PRINTED_FINDINGS: usize = 20;

/// The ways a log can be dishonest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FindingKind {
    /// The checkpoint is not signed by the log key.
    BadSignature,
    /// The entries served do not give the signed root.
    Rewritten,
    /// The log is shorter than a checkpoint it signed, or does not serve all its entries.
    Truncated,
    /// The log has signed two histories that cannot both be true.
    Forked,
    /// An entry is malformed.
    BadEntry,
    /// An entry does not fit its shoe's history.
    BadHistory,
    /// A reference names two shoes of one dealer, or two draws of one shoe.
    ReferenceReused,
    /// A position was dealt twice.
    OverlappingDraws,
    /// A shoe is past its expiry with no entry to end it.
    LeftOpen,
    /// A shoe was shuffled or drawn from after its expiry.
    DealtAfterExpiry,
    /// A shoe was logged as expired before its time, which keeps its reveal from players.
    ExpiredEarly,
    /// A reveal is due and was not given.
    RevealWithheld,
    /// A reveal does not verify, or is not the shoe that was logged.
    RevealWrong,
}

/// One thing wrong.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Finding {
    /// Which way.
    #[serde(rename = "code")]
    pub kind: FindingKind,
    /// The entry at which it shows, if one.
    pub log_index: Option<u64>,
    /// The shoe, if one.
    pub id: Option<String>,
    /// In words that are safe to print.
    pub detail: String,
    /// For a log that contradicts itself, the signed checkpoints that show it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub checkpoints: Vec<String>,
}

/// One dealer's shoes. Each is `open`, `closed` or `expired`; the other counts overlap those.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Tally {
    /// All of them.
    pub shoes: u64,
    /// Not yet ended.
    pub open: u64,
    /// Closed within their time.
    pub closed: u64,
    /// Out of time, whether or not closed later.
    pub expired: u64,
    /// Expired because the service was restored from a backup.
    pub restored: u64,
    /// Ended with no card dealt but burnt ones. Discarding unwanted shoes is the cheat that hashes alone miss.
    pub abandoned: u64,
    /// Given to the game server whole, so the log cannot say how they were used.
    pub handed_over_whole: u64,
    /// Reveals checked against the log.
    pub reveals_verified: u64,
    /// Reveals that this auditor was not allowed to see.
    pub reveals_not_allowed: u64,
    /// Reveals of shoes that expired within the last hour.
    pub reveals_not_due: u64,
}

/// The outcome of auditing a log up to one checkpoint.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// Whether nothing was found.
    pub ok: bool,
    /// The log's name.
    pub origin: String,
    /// How many entries have been verified.
    pub size: u64,
    /// Their root.
    pub root: Hash,
    /// By dealer's name.
    pub dealers: BTreeMap<String, Tally>,
    /// How many things are wrong.
    pub finding_count: u64,
    /// The first thousand of them.
    pub findings: Vec<Finding>,
}

/// For a terminal.
impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let headline = if self.ok { "CLEAN" } else { "FAILED" };
        write!(f, "{headline}: log {}, {} entries verified, root {}", quoted(&self.origin), self.size, self.root)?;
        for finding in self.findings.iter().take(PRINTED_FINDINGS) {
            write!(f, "\n  - {}", serde_json::json!(finding.kind).as_str().unwrap_or_default())?;
            finding.log_index.iter().try_for_each(|index| write!(f, ", entry {index}"))?;
            finding.id.iter().try_for_each(|id| write!(f, ", shoe {id}"))?;
            write!(f, ": {}", finding.detail)?;
        }
        if self.finding_count > PRINTED_FINDINGS as u64 {
            write!(f, "\n  … {} findings in all; --json lists up to {MAX_FINDINGS}", self.finding_count)?;
        }
        for (name, t) in &self.dealers {
            write!(f, "\nDealer {}: {} shoes: {} closed, {} expired", quoted(name), t.shoes, t.closed, t.expired)?;
            if t.restored > 0 {
                write!(f, " ({} by a restore from backup)", t.restored)?;
            }
            write!(f, ", {} open\n  {} abandoned before any card was dealt", t.open, t.abandoned)?;
            write!(f, "\n  {} handed over whole, so the log cannot show how they were used", t.handed_over_whole)?;
            let (verified, hidden, early) = (t.reveals_verified, t.reveals_not_allowed, t.reveals_not_due);
            write!(f, "\n  reveals: {verified} verified, {hidden} not allowed to see, {early} not yet due")?;
        }
        if self.dealers.values().any(|tally| tally.reveals_not_allowed > 0) {
            write!(f, "\nSome reveals were not checked: they need an auditor's token.")?;
        }
        if self.ok {
            write!(
                f,
                "\nNot proved: that the game server played the cards it was dealt, or that others see this same log."
            )?;
        }
        Ok(())
    }
}
