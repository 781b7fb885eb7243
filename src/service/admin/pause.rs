//! Pausing new shoes. A pause is a row in the store, so it holds on every replica and across restarts.

use super::error::AdminError;
use crate::log::Timestamp;
use crate::service::error::Error;
use crate::service::keys::{Keyring, Vault};
use crate::service::records::{AuditEvent, Head, Location, Pause};
use crate::service::store::{Purpose, Tx};

/// What a `pause` or a `resume` found and left.
pub(crate) struct Pauses {
    /// Whether there was a pause for just this client, or for all, beforehand.
    pub(crate) was_paused: bool,
    pub(crate) in_force: Vec<Pause>,
}

/// Pauses `client`, or everyone. Once it returns, no replica makes a shoe for them. A second pause changes the reason.
pub(crate) fn pause(
    location: &Location,
    client: Option<String>,
    reason: String,
    now: Timestamp,
) -> Result<Pauses, AdminError> {
    replace_pause(location, client.as_deref(), |tx, vault, _| {
        let seq = AuditEvent::Paused { client: client.clone(), reason }.record(tx, vault, now)?;
        Ok(tx.add_pause(seq)?)
    })
}

/// Lifts the pause of `client`, or the one of everyone, and no other.
pub(crate) fn resume(location: &Location, client: Option<String>, now: Timestamp) -> Result<Pauses, AdminError> {
    replace_pause(location, client.as_deref(), |tx, vault, was_paused| {
        if was_paused {
            AuditEvent::Resumed { client: client.clone() }.record(tx, vault, now)?;
        }
        Ok(())
    })
}

/// Under the log's lock, deletes any pause of `client` and then runs `then`, which is told whether there was one.
fn replace_pause(
    location: &Location,
    client: Option<&str>,
    then: impl FnOnce(&mut Tx<'_>, &Vault, bool) -> Result<(), Error>,
) -> Result<Pauses, AdminError> {
    let keyring = Keyring::require(&location.keyring)?;
    let mut connection = location.store.connection(Purpose::Maintenance);
    connection.migrate()?;
    let mut tx = connection.write()?;
    let vault = Vault::new(&keyring);
    // Pausing a database that nothing deals from would only seem to work.
    let head = Head::load(&mut tx, &vault, None)?;
    location.require_current(&mut tx, &head, &keyring)?;
    let earlier: Vec<_> =
        Pause::in_force(&mut tx, &vault)?.into_iter().filter(|pause| pause.client.as_deref() == client).collect();
    for pause in &earlier {
        tx.delete_pause(pause.seq)?;
    }
    then(&mut tx, &vault, !earlier.is_empty())?;
    let in_force = Pause::in_force(&mut tx, &vault)?;
    tx.commit()?;
    Ok(Pauses { was_paused: !earlier.is_empty(), in_force })
}
