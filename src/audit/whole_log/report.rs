//! What an audit found.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::event::Events;
use super::id::Id;
use super::period::Period;
use crate::input::quoted;
use crate::log::{Chain, Timestamp};
use crate::protocol::Hash;

/// The most findings that a report lists, so that a log which is wrong throughout cannot exhaust memory.
pub(super) const MAX_FINDINGS: usize = 1000;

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
    /// An entry is dated over a day ahead of both the auditor's clock and the service's own.
    FutureEntry,
    /// The shoes dealt are not as a fair shuffle gives them. This is statistical evidence, not proof.
    NotUniform,
    /// An event that the service showed to an earlier audit has been deleted or altered.
    EventGone,
    /// A shoe is outside the prefix that the root endorsed, and was made after this auditor first saw that endorsement.
    WrongLog,
    /// The log that the state follows was ended by a restore from backup, which may have lost or rewritten entries.
    Restored,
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
    /// Present once the auditor has taken note of it, after which it fails no audit.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub acknowledged: Option<Acknowledgement>,
}

/// What is wrong with an entry or a reveal. With its place in the log it becomes a [`Finding`].
#[derive(Debug)]
pub(crate) struct Fault {
    pub(super) kind: FindingKind,
    pub(super) detail: String,
}

impl Fault {
    pub(super) fn new(kind: FindingKind, detail: impl Into<String>) -> Self {
        Self { kind, detail: detail.into() }
    }
}

impl Finding {
    /// The signed checkpoints to keep, if this is a fork, a truncation or a restore of a log that was seen before. Control
    /// characters, which no valid note has, are left out so that the text is safe to print.
    pub(crate) fn evidence(&self) -> Option<String> {
        let is_conflict = matches!(self.kind, FindingKind::Forked | FindingKind::Truncated | FindingKind::Restored);
        if !is_conflict || self.checkpoints.len() < 2 {
            return None;
        }
        Some(self.checkpoints.join("\n").replace(|c: char| c.is_control() && c != '\n', ""))
    }

    pub(super) fn new(log_index: Option<u64>, id: Option<Id>, Fault { kind, detail }: Fault) -> Self {
        Self { kind, log_index, id: id.map(String::from), detail, checkpoints: Vec::new(), acknowledged: None }
    }
}

/// An auditor's word that a finding is known.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Acknowledgement {
    /// When it was given.
    pub time: Timestamp,
    /// The auditor's reason.
    pub note: String,
}

/// What an honest log can show for a while, and a dishonest one could hide behind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum DoubtKind {
    /// An entry is dated ahead of the auditor's clock.
    EntryAhead,
    /// Shoes are past their expiry, and the service may not have had the chance to end them.
    NotYetEnded,
    /// Expired shoes' reveals are due by the auditor's clock, and the service has put them off.
    RevealPutOff,
    /// Statistics were asked for, and too few shoes could be tested.
    StatisticsInconclusive,
    /// The period that was asked about ends, or begins, after the time up to which the log was read.
    PeriodNotCovered,
    /// The service showed its events to an earlier audit, and did not to this one, which has a token.
    EventsNotRead,
    /// A witness policy was given, and no checkpoint with its quorum was.
    NotWitnessed,
}

/// A reason for giving no verdict. It is looked at afresh on each pass, and is no accusation.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Doubt {
    /// Which kind.
    #[serde(rename = "code")]
    pub kind: DoubtKind,
    /// In words that are safe to print.
    pub detail: String,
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
    /// The abandoned shoes that were never shuffled, as the service was not sent the players' seeds.
    #[serde(default)]
    pub abandoned_before_seeds: u64,
    /// The abandoned shoes that had been shuffled. Those that a state of format 1 or 2 saw end are in neither count.
    #[serde(default)]
    pub abandoned_after_shuffle: u64,
    /// Had a draw with `play`, and then expired or were closed with no `play`, which calls the hand off.
    #[serde(default)]
    pub void: u64,
    /// Given to the game server whole, so the log cannot say how they were used.
    pub handed_over_whole: u64,
    /// RevealReader checked against the log.
    pub reveals_verified: u64,
    /// RevealReader that this auditor was not allowed to see.
    pub reveals_not_allowed: u64,
    /// RevealReader of shoes that expired within the last hour, or that the service has put off.
    pub reveals_not_due: u64,
}

/// The outcome of auditing a log up to one checkpoint.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// Whether nothing is in doubt, and nothing was found that has not been acknowledged.
    pub ok: bool,
    /// The log's name.
    pub origin: String,
    /// How the log's key was reached, if the auditor holds another.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub endorsement: Option<Chain>,
    /// How many entries have been verified.
    pub size: u64,
    /// Their root.
    pub root: Hash,
    /// What was read, and up to when.
    pub read: Coverage,
    /// The whole log's counts, by dealer's name.
    pub dealers: BTreeMap<String, Tally>,
    /// Present if a period was asked about.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub period: Option<PeriodCounts>,
    /// How many things are wrong.
    pub finding_count: u64,
    /// How many of those have been acknowledged.
    #[serde(skip_serializing_if = "is_zero")]
    pub acknowledged_count: u64,
    /// The first thousand findings, with the acknowledged ones last.
    pub findings: Vec<Finding>,
    /// What could not be decided.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub doubts: Vec<Doubt>,
    /// Present if statistics were asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub statistics: Option<Statistics>,
    /// The service's record of events. Absent if the log contradicts what it signed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub events: Option<Events>,
    /// Present if a witness policy was given, and the log agrees with a checkpoint that meets its quorum.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witnessed: Option<WitnessReport>,
    /// Absent if the log contradicts what it signed.
    #[serde(skip)]
    pub(super) continuity: Option<Continuity>,
}

/// The witnessed checkpoint that a log agrees with.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct WitnessReport {
    /// How many entries it covers.
    pub size: u64,
    /// Their root.
    pub root: Hash,
    /// How many verified entries come after those.
    pub lag: u64,
    /// The policy's names for the witnesses that cosigned it.
    pub cosigners: Vec<String>,
    /// A quorum cosigned at or after this time, by the witnesses' clocks.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<Timestamp>,
    /// Whether any two of the policy's quorums share a witness. Only then, and only if they share an honest one, do
    /// others see the same log up to `size`.
    pub quorums_overlap: bool,
    /// The witnesses that gave the auditor their own latest checkpoint, with which the log agrees too.
    pub asked: Vec<String>,
    /// The note, with its cosignatures.
    pub note: String,
}

/// What a checkpoint was held to.
#[derive(Clone, Copy, Debug)]
pub(super) enum Continuity {
    /// Neither a state nor a saved folder had an earlier checkpoint.
    NotCompared,
    /// It extends an earlier checkpoint of so many entries.
    Extends(u64),
}

/// What an audit read, and up to when that shows the log.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Coverage {
    /// The service's URL, or the folder's path.
    pub source: String,
    /// Whether it is a saved folder.
    pub folder: bool,
    /// Nothing is known of the log after this.
    pub up_to: Timestamp,
    /// Whether it was read with an auditor's token.
    #[serde(skip)]
    pub(super) has_token: bool,
}

/// The counts of the shoes that were made in one period.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PeriodCounts {
    /// Which period.
    #[serde(flatten)]
    pub period: Period,
    /// By dealer's name.
    pub dealers: BTreeMap<String, Tally>,
    /// The shoes that come from a state of format 1, which did not keep when they were made. They are not counted.
    #[serde(skip_serializing_if = "is_zero")]
    pub unlisted_shoes: u64,
}

/// What the lab's battery makes of the shoes that were dealt.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Statistics {
    /// When the tested shoes were made.
    pub period: Period,
    /// The shoes that the state had passed when statistics were first asked for, and that are not tested.
    pub earlier_shoes: u64,
    /// The `verdict`, and the figures for each dealer and pack.
    #[serde(flatten)]
    pub figures: serde_json::Value,
    /// The same in words that are safe to print.
    #[serde(skip)]
    pub text: String,
}

impl Report {
    /// Whether there is a finding that has not been acknowledged.
    pub fn accuses(&self) -> bool {
        self.finding_count > self.acknowledged_count
    }

    pub(super) fn add_doubt(&mut self, doubt: Doubt) {
        self.ok = false;
        if !self.doubts.contains(&doubt) {
            self.doubts.push(doubt);
        }
    }
}

fn is_zero(count: &u64) -> bool {
    *count == 0
}

/// The name that JSON gives to a variant without members.
pub(super) fn name_of(variant: impl Serialize) -> String {
    serde_json::json!(variant).as_str().unwrap_or_default().to_owned()
}

/// "1 entry", "2000 entries". The digits are not grouped, so that they match a checkpoint's.
pub(super) fn entries(count: u64) -> String {
    if count == 1 { "1 entry".into() } else { format!("{count} entries") }
}

/// The command that brings the saved folder at `path` up to date.
pub(super) fn save_command(path: &str) -> String {
    format!("`croupier audit URL --log-key KEY --save {}`", quoted(path))
}
