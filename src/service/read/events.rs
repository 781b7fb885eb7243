//! The significant events, a page at a time.

use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;

use super::budget::{Budget, ROWS_AT_ONCE};
use super::reader::Reader;
use crate::service::error::Error;
use crate::service::records::EventRun;

/// Some events, oldest first.
#[derive(Serialize, ToSchema)]
pub(crate) struct EventPage {
    /// Each has `seq`, `time` and `event`, and members that depend on `event`.
    #[schema(value_type = Vec<Object>)]
    events: Vec<Value>,
    /// The `seq` of each event that has been altered, and of the first of each run that is missing.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    damaged: Vec<u64>,
    /// Pass this as `from` for the next page. It equals `from` when there are no more yet.
    next: u64,
}

impl Reader<'_> {
    pub(crate) fn events(&mut self, from: u64, limit: u64) -> Result<EventPage, Error> {
        let mut page = EventPage { events: Vec::new(), damaged: Vec::new(), next: from };
        let mut budget = Budget::default();
        while !budget.is_spent() {
            let wanted = limit.saturating_sub(page.next - from);
            let room = wanted.min(ROWS_AT_ONCE as u64);
            let run = EventRun::read(&mut self.tx, &self.vault, page.next, room)?;
            if run.next == page.next {
                break;
            }
            budget.answer_bytes += run.events.iter().map(|event| event.to_string().len()).sum::<usize>();
            page.events.extend(run.events);
            page.damaged.extend(run.damaged);
            page.next = run.next;
        }
        Ok(page)
    }
}
