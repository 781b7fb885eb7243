//! Events on their way to the store. They wait here until a batch commits, so that a start during an outage is still
//! recorded, and does not have to wait for the outage to end.

use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::log::Timestamp;
use crate::service::error::Error;
use crate::service::keys::Vault;
use crate::service::records::AuditEvent;
use crate::service::store::Tx;

const MAX_WAITING: usize = 256;

#[derive(Default)]
pub(super) struct PendingEvents(Mutex<VecDeque<(Timestamp, AuditEvent)>>);

impl PendingEvents {
    pub(super) fn add(&self, time: Timestamp, event: AuditEvent) {
        let mut waiting = self.waiting();
        if waiting.len() < MAX_WAITING {
            waiting.push_back((time, event));
        } else {
            tracing::error!(?event, "an event was not recorded, as too many wait for the database");
        }
    }

    /// Writes those that wait, and returns how many they are. After a commit whose outcome is unknown they are written
    /// again, as twice is better than never.
    pub(super) fn write(&self, tx: &mut Tx<'_>, vault: &Vault) -> Result<usize, Error> {
        let waiting = self.waiting().clone();
        for (time, event) in &waiting {
            event.record(tx, vault, *time)?;
        }
        Ok(waiting.len())
    }

    pub(super) fn committed(&self, count: usize) {
        self.waiting().drain(..count);
    }

    fn waiting(&self) -> MutexGuard<'_, VecDeque<(Timestamp, AuditEvent)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
