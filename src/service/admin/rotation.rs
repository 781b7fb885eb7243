//! Rotating the sealing key: add one, use it, retire the old one. Destroying a retired key is a step of its own.

use std::path::Path;
use std::time::{Duration, Instant};

use super::check::Damage;
use super::error::AdminError;
use super::rewrite::{GAP_FOR_DEALING, Rewritten, reseal};
use crate::entropy::Entropy;
use crate::log::{LogKey, Timestamp};
use crate::service::keys::{KeyError, KeyId, Keyring, Vault};
use crate::service::records::{AuditEvent, Head, Location, ShoeRows, is_rehearsal};
use crate::service::store::Purpose;

const WAIT_FOR_SERVICE: Duration = Duration::from_secs(3);

/// Adds a key that opens seeds but does not yet seal them, so that every replica can have it before any uses it.
pub(crate) fn add_key(path: &Path) -> Result<KeyId, AdminError> {
    let entropy = Entropy::new()?;
    Ok(Keyring::edit(path, |keyring| keyring.add_key(&entropy))?)
}

/// Makes `id` the key that seals new seeds.
pub(crate) fn use_key(path: &Path, id: KeyId) -> Result<(), AdminError> {
    Ok(Keyring::edit(path, |keyring| keyring.use_key(id))?)
}

pub(crate) struct Retired {
    pub(crate) resealed: usize,
    /// The shoes that were passed over, as their records cannot be opened with any key.
    pub(crate) damage: Vec<Damage>,
    /// False if the database is not the keyring's own log, whose seeds may still need the key.
    pub(crate) is_set_aside: bool,
}

/// Seals again, under the current key, every seed that `id` sealed, then sets `id` aside in the keyring. It runs beside
/// the service, a page at a time, and a crash leaves each shoe under one key or the other with both in the keyring.
pub(crate) fn retire_key(location: &Location, id: KeyId) -> Result<Retired, AdminError> {
    let keyring = Keyring::require(&location.keyring)?;
    let vault = Vault::with_retired_keys(&keyring);
    vault.require(&[id]).map_err(|_| KeyError::Unknown(id))?;
    if id == vault.current_key() {
        return Err(AdminError::KeyInUse(id));
    }
    // No service can start on a database that needs a key which is already aside, so none can be waited for.
    let must_have_started = !keyring.retired_key_ids().contains(&id);
    let entropy = Entropy::new()?;
    let mut connection = location.store.connection(Purpose::Maintenance);
    connection.migrate()?;

    let mut rows = ShoeRows::new();
    let mut rewritten = Rewritten::default();
    let head = loop {
        let mut tx = connection.write()?;
        let mut head = Head::load(&mut tx, &vault, None)?;
        location.require_current(&mut tx, &head, &keyring)?;
        if head.meta().retired_keys.contains(&vault.current_key()) {
            return Err(KeyError::Retired(vault.current_key()).into());
        }
        if must_have_started && !head.meta().sealing_keys.contains(&vault.current_key()) {
            return Err(AdminError::KeyNotStarted(vault.current_key()));
        }
        head.change_meta(|meta| meta.activate_key(vault.current_key()));
        let page = rows.next_page(&mut tx)?;
        rewritten.rewrite(&mut tx, &vault, &page, |record| {
            let is_under_old_key = record.sealed.key == id;
            if is_under_old_key {
                reseal(record, &vault, &entropy)?;
            }
            Ok(is_under_old_key)
        })?;
        if rows.is_done() {
            // With the last page, so that a replica still sealing with the old key is refused from here on.
            head.change_meta(|meta| meta.retire_key(id));
            let event = AuditEvent::KeyRetired { key: id.to_string(), resealed: rewritten.count };
            event.record(&mut tx, &vault, Timestamp::now())?;
        }
        tx.update_head(head.row())?;
        tx.commit()?;
        if rows.is_done() {
            break head;
        }
        std::thread::sleep(GAP_FOR_DEALING);
    };

    let is_set_aside = is_keyrings_own_log(&keyring, &head);
    if is_set_aside {
        Keyring::edit(&location.keyring, |keyring| {
            keyring.set_aside(id);
            Ok(())
        })?;
    }
    Ok(Retired { resealed: rewritten.count, damage: rewritten.damage, is_set_aside })
}

/// Takes a retired key out of the keyring for ever. No backup from before its retirement can then be restored.
pub(crate) fn destroy_key(location: &Location, id: KeyId) -> Result<(), AdminError> {
    let keyring = Keyring::require(&location.keyring)?;
    if !keyring.retired_key_ids().contains(&id) {
        return Err(AdminError::KeyNotRetired(id));
    }
    let vault = Vault::new(&keyring);
    let mut connection = location.store.connection(Purpose::Maintenance);
    connection.migrate()?;
    let log_key = Head::load(&mut connection.read()?, &vault, None)?.key().clone();
    let was_last_served_without_it = await_unused(location, &log_key, id);
    let mut tx = connection.write()?;
    let head = Head::load(&mut tx, &vault, None)?;
    location.require_current(&mut tx, &head, &keyring)?;
    if !is_keyrings_own_log(&keyring, &head) {
        return Err(AdminError::NotTheKeyringsLog(head.origin().into()));
    }
    if head.meta().sealing_keys.contains(&id) {
        return Err(KeyError::StillNeeded(id).into());
    }
    if !was_last_served_without_it {
        return Err(AdminError::KeyLastServed(id));
    }
    AuditEvent::KeyDestroyed { key: id.to_string() }.record(&mut tx, &vault, Timestamp::now())?;
    Keyring::edit(&location.keyring, |keyring| {
        keyring.destroy(id);
        Ok(())
    })?;
    Ok(tx.commit()?)
}

/// Whether the log was last served without the key `id`. The database at hand cannot show that, as it may be an exact
/// copy. A running service says so in the checkpoint file within about a second of the key's retirement.
fn await_unused(location: &Location, log_key: &LogKey, id: KeyId) -> bool {
    let started = Instant::now();
    while started.elapsed() < WAIT_FOR_SERVICE {
        let saved = location.checkpoint_file().read(log_key).ok().flatten();
        if saved.is_none_or(|saved| !saved.remarks.keys_in_use.contains(&id)) {
            return true;
        }
        std::thread::sleep(GAP_FOR_DEALING);
    }
    false
}

/// A rehearsal opens with the real log's keyring, and so does a log that was restored with another copy of it.
fn is_keyrings_own_log(keyring: &Keyring, head: &Head) -> bool {
    !is_rehearsal(head.origin()) && keyring.current_log().is_none_or(|origin| origin == head.origin())
}
