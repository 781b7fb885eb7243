//! What the sequencer shares with the rest of the process: how writing is going, and the events that wait for it.

use std::sync::{Mutex, PoisonError};

use super::metrics::Metrics;
use super::pending_events::PendingEvents;
use super::pending_note::PendingNote;
use crate::service::error::Error;

pub(super) struct Health {
    pub(super) metrics: Metrics,
    pub(super) events: PendingEvents,
    pub(super) witnessed: PendingNote,
    /// Why the last batch failed, if it did.
    fault: Mutex<Option<Error>>,
}

impl Health {
    pub(super) fn new() -> Self {
        Self {
            metrics: Metrics::new(),
            events: PendingEvents::default(),
            witnessed: PendingNote::default(),
            fault: Mutex::default(),
        }
    }

    pub(super) fn fault(&self) -> Option<Error> {
        self.fault.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Logs changes only, as a fault under load would otherwise write a line for each batch.
    pub(super) fn set_fault(&self, fault: Option<&Error>) {
        let before = self.fault();
        *self.fault.lock().unwrap_or_else(PoisonError::into_inner) = fault.cloned();
        match fault {
            None if before.is_some() => tracing::info!("dealing has resumed"),
            Some(error) if before.is_none_or(|before| before.to_string() != error.to_string()) => {
                tracing::error!(%error, "dealing has stopped");
            }
            _ => {}
        }
    }
}
