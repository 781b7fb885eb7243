//! The latest backup that was checked and recorded. It is what its authenticated event says.

use serde::Deserialize;

use super::events::open_event;
use crate::log::Timestamp;
use crate::service::error::Error;
use crate::service::keys::Vault;
use crate::service::store::Tx;

#[derive(Deserialize)]
pub(crate) struct LastBackup {
    origin: String,
    pub(crate) time: Timestamp,
    /// How many entries it holds.
    pub(crate) size: u64,
}

impl LastBackup {
    /// That of the log called `origin`. A restored log carries the old log's events, and those backups hold nothing
    /// that was dealt since, so they do not count. Nor does an event that is damaged.
    pub(crate) fn of(tx: &mut Tx<'_>, vault: &Vault, origin: &str) -> Result<Option<Self>, Error> {
        let event = tx.latest_event_of("backed_up")?.and_then(|row| open_event(&row, vault));
        let backup: Option<Self> = event.and_then(|event| serde_json::from_value(event).ok());
        Ok(backup.filter(|backup| backup.origin == origin))
    }
}
