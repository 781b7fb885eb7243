//! `check`: finding the damage in a live database or a backup, and repairing a live one beside the service.

use std::path::Path;

use super::check::{Damage, Findings, RepairTarget, Repaired, repair_all, survey};
use super::error::AdminError;
use super::rotation::PAUSE;
use crate::log::Timestamp;
use crate::service::error::Error;
use crate::service::keys::{Keyring, Vault};
use crate::service::records::{AuditEvent, Location, Meta, stored_head};
use crate::service::store::{Connection, Purpose, Store, Tx};

/// Few enough that dealing, which waits for the same lock, is held up for milliseconds.
const MENDS_AT_ONCE: usize = 32;

pub(crate) fn check(location: &Location) -> Result<Findings, AdminError> {
    let mut connection = location.store.connection(Purpose::Inspect);
    connection.migrate()?;
    inspect(&mut connection, &location.keyring)
}

pub(crate) fn check_backup(file: &Path, keyring: &Path) -> Result<Findings, AdminError> {
    inspect(&mut Store::sqlite(file.to_owned()).connection(Purpose::OldBackup), keyring)
}

/// Where there is no keyring, the log alone is checked.
fn inspect(connection: &mut Connection, keyring: &Path) -> Result<Findings, AdminError> {
    let vault = Keyring::load(keyring)?.as_ref().map(Vault::new);
    let mut tx = connection.read()?;
    let findings = survey(&mut tx, vault.as_ref())?;
    if let Some(vault) = &vault {
        require_keys_unless_damaged(&mut tx, vault, &findings)?;
    }
    Ok(findings)
}

/// Whole rows are no use if their seeds cannot be opened.
fn require_keys_unless_damaged(tx: &mut Tx<'_>, vault: &Vault, findings: &Findings) -> Result<(), AdminError> {
    if findings.damage.is_empty() { require_keys(vault, &Meta::of(&stored_head(tx)?)?) } else { Ok(()) }
}

pub(super) fn require_keys(vault: &Vault, meta: &Meta) -> Result<(), AdminError> {
    match meta.sealing_keys.iter().find(|&&key| vault.require(&[key]).is_err()) {
        Some(&key) => Err(AdminError::NeedsOlderKey(key)),
        None => Ok(()),
    }
}

pub(crate) fn repair(location: &Location) -> Result<Repaired, AdminError> {
    let vault = Vault::new(&Keyring::require(&location.keyring)?);
    let mut connection = location.store.connection(Purpose::Maintenance);
    connection.migrate()?;
    let repaired = repair_all(&mut connection, &vault)?;
    if !repaired.mended.is_empty() {
        let mut tx = connection.write()?;
        let mended = repaired.mended.len();
        let left = repaired.left.damage.len();
        AuditEvent::Repaired { mended, left }.record(&mut tx, &vault, Timestamp::now())?;
        tx.commit()?;
    }
    require_keys_unless_damaged(&mut connection.read()?, &vault, &repaired.left)?;
    Ok(repaired)
}

/// Beside the service: checks take no lock, and repairs take it briefly.
impl RepairTarget for Connection {
    fn survey(&mut self, vault: &Vault) -> Result<Findings, Error> {
        survey(&mut self.read()?, Some(vault))
    }

    fn mend(&mut self, vault: &Vault, damage: &[&Damage]) -> Result<Vec<Damage>, Error> {
        let mut mended = Vec::new();
        for some in damage.chunks(MENDS_AT_ONCE) {
            let mut tx = self.write()?;
            mended.extend(tx.mend(vault, some)?);
            tx.commit()?;
            std::thread::sleep(PAUSE);
        }
        Ok(mended)
    }
}
