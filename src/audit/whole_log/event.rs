//! The service's record of events, as a report gives it.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::input::quoted;
use crate::log::Timestamp;

/// The starts, pauses, changes of settings and so on that the service has recorded, in the period if there is one.
/// They are the service's word, and are not in the signed log.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Events {
    /// Why they could not be read this time. Any that are listed are then those that earlier audits saw.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub not_read: Option<String>,
    /// How many there are of each kind.
    pub counts: BTreeMap<String, u64>,
    /// The latest thousand, oldest first.
    pub latest: Vec<SeenEvent>,
    /// The `seq` of those that the service itself says are altered or missing, whatever the period.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub damaged: Vec<u64>,
}

/// An event that the service has shown.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SeenEvent {
    /// As it was served, with `seq`, `time` and `event`.
    pub event: serde_json::Value,
    /// Whether the service has since stopped showing it.
    pub gone: bool,
}

impl SeenEvent {
    pub(super) fn seq(&self) -> u64 {
        self.event["seq"].as_u64().unwrap_or_default()
    }

    pub(super) fn time(&self) -> Option<Timestamp> {
        Timestamp::read(&self.event["time"]).ok()
    }

    /// Its kind, such as `paused`, in a form that is safe to print.
    pub(super) fn kind(&self) -> String {
        let kind = self.event["event"].as_str().unwrap_or_default();
        let is_plain = (1..=64).contains(&kind.len()) && kind.chars().all(|c| c.is_ascii_lowercase() || c == '_');
        if is_plain { kind.to_owned() } else { quoted(kind) }
    }

    /// Such as "event 4, paused at 2026-11-01T10:00:00.000Z".
    pub(super) fn name(&self) -> String {
        let time = self.time().map(|time| format!(" at {time}")).unwrap_or_default();
        format!("event {}, {}{time}", self.seq(), self.kind())
    }
}
