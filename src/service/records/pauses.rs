//! The pauses in force. Each is what its authenticated event says.

use serde::Deserialize;

use super::events::open_event;
use crate::service::error::Error;
use crate::service::keys::Vault;
use crate::service::store::{EventRow, Tx};

/// No new shoes for `client`, or for anyone.
#[derive(Deserialize)]
pub(crate) struct Pause {
    /// That of the event which began it.
    pub(crate) seq: u64,
    pub(crate) client: Option<String>,
    pub(crate) reason: String,
}

impl Pause {
    /// Oldest first. One that cannot be read holds for everyone, so that damage never lifts a pause.
    pub(crate) fn in_force(tx: &mut Tx<'_>, vault: &Vault) -> Result<Vec<Self>, Error> {
        let open = |row: &EventRow| {
            let pause = open_event(row, vault).and_then(|event| serde_json::from_value(event).ok());
            pause.unwrap_or_else(|| Self {
                seq: row.seq,
                client: None,
                reason: "the record of a pause is damaged".into(),
            })
        };
        Ok(tx.pause_events()?.iter().map(open).collect())
    }
}
