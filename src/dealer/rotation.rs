//! Rotating the sealing key: add one, use it, retire the old one.

use std::path::Path;

use super::head::Head;
use super::keyring::{KeyId, Keyring, fresh_secret};
use super::record::Record;
use super::vault::{Nonce, Vault};
use super::{Error, Site};
use crate::entropy::Entropy;
use crate::store::{Changes, Role};

/// Small enough that dealing, which waits for the same lock, is held up for milliseconds.
const PAGE: u64 = 512;
/// SQLite's waiters poll, so they need a gap to get the lock at all.
const PAUSE: std::time::Duration = std::time::Duration::from_millis(10);

/// Adds a key that opens seeds but does not yet seal them, so that every replica can have it before any uses it.
pub(crate) fn add_key(path: &Path) -> Result<KeyId, Error> {
    let mut keyring = Keyring::require(path)?;
    let key = fresh_secret(&Entropy::new()?)?;
    let id = KeyId::of(&key);
    keyring.sealing_keys.push(key);
    keyring.save(path).map(|()| id)
}

/// Makes `id` the key that seals new seeds.
pub(crate) fn use_key(path: &Path, id: KeyId) -> Result<(), Error> {
    let mut keyring = Keyring::require(path)?;
    let position = position(&keyring, id)?;
    keyring.sealing_keys[..=position].rotate_right(1);
    keyring.save(path)
}

/// Seals again, under the current key, every seed that `id` sealed, then drops `id`. Returns how many there were.
/// It runs beside the service, and a crash leaves each shoe under one key or the other with both in the keyring.
pub(crate) fn retire_key(site: &Site, id: KeyId) -> Result<usize, Error> {
    let (keyring, entropy) = (Keyring::require(&site.keyring)?, Entropy::new()?);
    if position(&keyring, id)? == 0 {
        return Err(Error::Halted(format!("key {id} seals new seeds; `croupier keys use` another one first")));
    }
    let (vault, mut connection) = (Vault::new(&keyring), site.store.connection(Role::Maintenance));
    connection.migrate()?;
    let (mut after, mut resealed) = (i64::MIN, 0);
    loop {
        let mut tx = connection.write()?;
        let mut head = Head::load(&mut tx, &vault, None)?;
        head.meta.require_active()?;
        if !head.meta.sealing_keys.contains(&vault.current_key()) {
            let current = vault.current_key();
            return Err(Error::Halted(format!("no service has started with key {current} yet; restart it first")));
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
    keyring.sealing_keys.remove(position(&keyring, id)?);
    keyring.save(&site.keyring).map(|()| resealed)
}

fn position(keyring: &Keyring, id: KeyId) -> Result<usize, Error> {
    let missing = || Error::Halted(format!("the keyring has no key {id}; `croupier keys list` shows them"));
    keyring.key_ids().iter().position(|&key| key == id).ok_or_else(missing)
}
