//! The service's record of events: fetching it, and keeping it in a saved folder.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::contents::EVENTS;
use super::folder::Folder;
use super::server::Client;
use crate::audit::whole_log::error::AuditError;
use crate::audit::whole_log::event::SeenEvent;
use crate::input::member::MAX_EXACT_INTEGER;
use crate::protocol::Hash;

/// The events are held in memory. This is room for centuries of daily self-checks.
const MAX_BYTES: usize = 32 << 20;
const MAX_PAGES: usize = 1000;
const MAX_DAMAGED: usize = 1000;

/// Every event that the service shows now.
#[derive(Default)]
pub(crate) struct ServedEvents {
    pub(crate) events: Vec<Value>,
    /// The `seq` of those that it says are altered or missing.
    pub(crate) damaged: Vec<u64>,
}

/// Why the events could not be read.
#[derive(Debug, thiserror::Error)]
pub(crate) enum EventsUnread {
    #[error("they need an auditor's token")]
    NotAllowed,
    #[error("the service does not serve them")]
    NotServed,
    #[error("there are more than an audit can hold")]
    TooMany,
    #[error("the service's answer is not a page of events")]
    Malformed,
    #[error(transparent)]
    Failed(#[from] AuditError),
}

#[derive(Deserialize)]
struct Page {
    events: Vec<Value>,
    #[serde(default)]
    damaged: Vec<u64>,
    next: u64,
}

impl Client {
    /// Reads from the first event every time, as any of them may have been deleted since the last.
    pub(crate) fn events(&self) -> Result<ServedEvents, EventsUnread> {
        let mut served = ServedEvents::default();
        let mut from = 0;
        let mut bytes = 0;
        for _ in 0..MAX_PAGES {
            let path = format!("/events?from={from}&limit=1000");
            let answer = self.get_with_retries(&path, |answer| matches!(answer.status, 401..=404))?;
            match answer.status {
                401..=403 => return Err(EventsUnread::NotAllowed),
                404 => return Err(EventsUnread::NotServed),
                _ => bytes += answer.body.len(),
            }
            if bytes > MAX_BYTES {
                break;
            }
            let page: Page = serde_json::from_slice(&answer.body).map_err(|_| EventsUnread::Malformed)?;
            let has_seq = |event: &Value| event["seq"].as_u64().is_some_and(|seq| seq <= MAX_EXACT_INTEGER);
            if page.next < from || !page.events.iter().all(has_seq) {
                return Err(EventsUnread::Malformed);
            }
            served.events.extend(page.events);
            served.damaged.extend(page.damaged);
            served.damaged.truncate(MAX_DAMAGED);
            if page.next == from {
                return Ok(served);
            }
            from = page.next;
        }
        Err(EventsUnread::TooMany)
    }
}

/// One line of a folder's file of events.
#[derive(Serialize, Deserialize)]
struct Line {
    event: Value,
    /// Of the event's JSON. Without it, damage to this file would look like an event that the service has altered.
    sha256: Hash,
    /// Left out when false, so that the file only grows.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    gone: bool,
}

fn digest(event: &Value) -> Hash {
    Hash::of(&[event.to_string().as_bytes()])
}

impl Folder {
    pub(crate) fn events(&self) -> Result<Vec<SeenEvent>, AuditError> {
        let mut events = Vec::new();
        for (number, line) in (1..).zip(self.read_text(EVENTS)?.unwrap_or_default().lines()) {
            let line = serde_json::from_str::<Line>(line).ok().filter(|line| line.sha256 == digest(&line.event));
            let Line { event, gone, .. } = line.ok_or_else(|| self.damaged(EVENTS, format!("line {number}")))?;
            events.push(SeenEvent { event, gone });
        }
        Ok(events)
    }

    /// `events` must include all that the folder has.
    pub(crate) fn write_events(&self, events: Vec<SeenEvent>) -> Result<(), AuditError> {
        if events.is_empty() {
            return Ok(());
        }
        let line = |SeenEvent { event, gone }| {
            let sha256 = digest(&event);
            format!("{}\n", serde_json::json!(Line { event, sha256, gone }))
        };
        self.write(EVENTS, events.into_iter().map(line).collect::<String>().as_bytes())
    }
}
