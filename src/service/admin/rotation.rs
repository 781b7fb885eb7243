//! Rotating the sealing key: add one, use it, retire the old one.

use std::path::Path;

use super::check::{Damage, Fault};
use super::error::AdminError;
use crate::entropy::Entropy;
use crate::log::Timestamp;
use crate::service::error::Error;
use crate::service::keys::{KeyId, Keyring, Nonce, Vault};
use crate::service::records::{AuditEvent, Head, Location, Record, ShoeRows, row_id};
use crate::service::store::{Changes, Purpose, ShoeRow, StoredShoe};

/// SQLite's waiters poll, so they need a gap to get the lock at all.
pub(super) const PAUSE: std::time::Duration = std::time::Duration::from_millis(10);

/// Adds a key that opens seeds but does not yet seal them, so that every replica can have it before any uses it.
pub(crate) fn add_key(path: &Path) -> Result<KeyId, AdminError> {
    let mut keyring = Keyring::require(path)?;
    let id = keyring.add_key(&Entropy::new()?)?;
    keyring.save(path)?;
    Ok(id)
}

/// Makes `id` the key that seals new seeds.
pub(crate) fn use_key(path: &Path, id: KeyId) -> Result<(), AdminError> {
    let mut keyring = Keyring::require(path)?;
    keyring.use_key(id)?;
    Ok(keyring.save(path)?)
}

pub(crate) struct Retired {
    pub(crate) resealed: usize,
    /// The shoes that were passed over, as their records cannot be opened with any key.
    pub(crate) damage: Vec<Damage>,
}

/// Seals again, under the current key, every seed that `id` sealed, then drops `id`. It runs beside the service, a page
/// at a time, and a crash leaves each shoe under one key or the other with both in the keyring.
pub(crate) fn retire_key(location: &Location, id: KeyId) -> Result<Retired, AdminError> {
    let keyring = Keyring::require(&location.keyring)?;
    let entropy = Entropy::new()?;
    if keyring.position(id)? == 0 {
        return Err(AdminError::KeyInUse(id));
    }
    let vault = Vault::new(&keyring);
    let mut connection = location.store.connection(Purpose::Maintenance);
    connection.migrate()?;
    let mut rows = ShoeRows::new();
    let mut retired = Retired { resealed: 0, damage: Vec::new() };
    while !rows.is_done() {
        let mut tx = connection.write()?;
        let mut head = Head::load(&mut tx, &vault, None)?;
        head.meta().require_active()?;
        if !head.meta().sealing_keys.contains(&vault.current_key()) {
            return Err(AdminError::KeyNotStarted(vault.current_key()));
        }
        let mut resealed = Vec::new();
        for row in rows.next_page(&mut tx)? {
            match reseal(&row, id, &vault, &entropy) {
                Err(Error::Tampered(_)) => retired.damage.push(Fault::RecordDamaged.found().in_shoe(row_id(&row))),
                record => resealed.extend(record?.map(|record| (row.key, record))),
            }
        }
        let edited_shoes =
            resealed.iter().map(|(key, record)| ShoeRow { key: *key, ..record.to_row(&vault) }).collect();
        tx.apply(&Changes { edited_shoes, ..Changes::default() })?;
        retired.resealed += resealed.len();
        if rows.is_done() {
            // With the last page, so that a replica still sealing with the old key is refused from here on.
            head.change_meta(|meta| {
                meta.sealing_keys.retain(|&key| key != id);
                meta.retired_keys.push(id);
            });
            tx.update_head(head.row())?;
            AuditEvent::KeyRetired { key: id.to_string(), resealed: retired.resealed }.record(
                &mut tx,
                &vault,
                Timestamp::now(),
            )?;
        }
        tx.commit()?;
        std::thread::sleep(PAUSE);
    }
    // Read again, in case a key was added meanwhile.
    let mut keyring = Keyring::require(&location.keyring)?;
    keyring.drop_key(id)?;
    keyring.save(&location.keyring)?;
    Ok(retired)
}

/// The record in `row` under the current key, if `old` sealed it.
fn reseal(row: &StoredShoe, old: KeyId, vault: &Vault, entropy: &Entropy) -> Result<Option<Record>, Error> {
    let mut record = Record::open(row, vault)?;
    if record.sealed.key != old {
        return Ok(None);
    }
    let mut nonce = Nonce::default();
    entropy.fill(&mut nonce)?;
    record.reseal(vault, nonce)?;
    Ok(Some(record))
}
