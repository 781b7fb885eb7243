//! Rotating the sealing key: add one, use it, retire the old one.

use std::path::Path;

use super::error::AdminError;
use crate::entropy::Entropy;
use crate::keys::{KeyId, Keyring, Nonce, Vault};
use crate::records::{Head, Record, Site};
use crate::store::{Changes, Purpose};

/// Small enough that dealing, which waits for the same lock, is held up for milliseconds.
const PAGE: u64 = 512;
/// SQLite's waiters poll, so they need a gap to get the lock at all.
const PAUSE: std::time::Duration = std::time::Duration::from_millis(10);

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

/// Seals again, under the current key, every seed that `id` sealed, then drops `id`. Returns how many there were.
/// It runs beside the service, and a crash leaves each shoe under one key or the other with both in the keyring.
pub(crate) fn retire_key(site: &Site, id: KeyId) -> Result<usize, AdminError> {
    let (keyring, entropy) = (Keyring::require(&site.keyring)?, Entropy::new()?);
    if keyring.position(id)? == 0 {
        return Err(AdminError::KeyInUse(id));
    }
    let (vault, mut connection) = (Vault::new(&keyring), site.store.connection(Purpose::Maintenance));
    connection.migrate()?;
    let (mut after, mut resealed) = (i64::MIN, 0);
    loop {
        let mut tx = connection.write()?;
        let mut head = Head::load(&mut tx, &vault, None)?;
        head.meta.require_active()?;
        if !head.meta.sealing_keys.contains(&vault.current_key()) {
            return Err(AdminError::KeyNotStarted(vault.current_key()));
        }
        let (mut records, next) = Record::page(&mut tx, &vault, after, PAGE)?;
        records.retain(|record| record.fixed.sealed.key == id);
        for record in &mut records {
            let mut nonce = Nonce::default();
            entropy.fill(&mut nonce)?;
            record.fixed.sealed = vault.seal(&record.secrets(&vault)?, record.fixed.binding(), nonce);
        }
        tx.apply(&Changes {
            edited_shoes: records.iter().map(|record| record.to_row(&vault)).collect(),
            ..Changes::default()
        })?;
        resealed += records.len();
        let Some(next) = next else {
            // With the last page, so that a replica still sealing with the old key is refused from here on.
            head.meta.sealing_keys.retain(|&key| key != id);
            head.meta.retired_keys.push(id);
            tx.update_head(head.row())?;
            break tx.commit()?;
        };
        tx.commit()?;
        after = next;
        std::thread::sleep(PAUSE);
    }
    // Read again, in case a key was added meanwhile.
    let mut keyring = Keyring::require(&site.keyring)?;
    keyring.drop_key(id)?;
    keyring.save(&site.keyring)?;
    Ok(resealed)
}
