//! `check`: finding the damage in a live database or a backup, and repairing a live one beside the service.

use std::path::Path;

use super::check::{Damage, Fault, Findings, RepairTarget, Repaired, repair_all, survey};
use super::error::AdminError;
use super::rewrite::GAP_FOR_DEALING;
use crate::log::Timestamp;
use crate::service::error::Error;
use crate::service::keys::{Keyring, Vault};
use crate::service::records::{AuditEvent, Head, Location, Status, newest_key};
use crate::service::store::{Connection, Purpose, Store};

/// Few enough that dealing, which waits for the same lock, is held up for milliseconds.
const MENDS_AT_ONCE: usize = 32;

pub(crate) fn check(location: &Location) -> Result<Findings, AdminError> {
    let mut connection = location.store.connection(Purpose::Inspect);
    connection.migrate()?;
    require_current_keyring(&mut connection, &location.keyring)?;
    let mut findings = inspect(&mut connection, &location.keyring)?;
    check_for_rollback(location, &mut connection, &mut findings)?;
    Ok(findings)
}

pub(crate) fn check_backup(file: &Path, keyring: &Path) -> Result<Findings, AdminError> {
    inspect(&mut Store::sqlite(file.to_owned()).connection(Purpose::OldBackup), keyring)
}

/// Whether the backup `newer` is shown to begin with every entry of the backup `older`. Sizes alone would not show it: a
/// machine that is put back goes on to sign other entries.
pub(super) fn backup_extends(newer: &Path, older: &Path, keyring: &Keyring) -> bool {
    let vault = Vault::new(keyring);
    let open = |file: &Path| Store::sqlite(file.to_owned()).connection(Purpose::OldBackup);
    let compare = || -> Result<bool, Error> {
        let older = Head::load(&mut open(older).read()?, &vault, None)?;
        let mut newer = open(newer);
        let mut tx = newer.read()?;
        Head::load(&mut tx, &vault, None)?.extends(older.tree(), &mut tx)
    };
    compare().unwrap_or(false)
}

/// Whether the backup `newer`, in which `findings` were made, makes `older` needless. A damaged backup never does that
/// to a whole one.
pub(crate) fn supersedes(newer: &Path, findings: &Findings, older: &Path, keyring: &Path) -> Result<bool, AdminError> {
    if !backup_extends(newer, older, &Keyring::require(keyring)?) {
        return Ok(false);
    }
    Ok(findings.damage.is_empty() || check_backup(older, keyring).is_ok_and(|older| !older.damage.is_empty()))
}

/// Refuses a keyring that the service could not start this database with. An older one would make the newest key look
/// like damage to the head's list, and a repair would take it off that list while it is in use.
fn require_current_keyring(connection: &mut Connection, keyring: &Path) -> Result<(), AdminError> {
    let Some(keyring) = Keyring::load(keyring)? else { return Ok(()) };
    let vault = Vault::new(&keyring);
    let mut tx = connection.read()?;
    let Ok(head) = Head::load(&mut tx, &vault, None) else { return Ok(()) };
    if head.meta().require_active().is_err() || keyring.has_ended(head.origin()) {
        return Ok(());
    }
    // The list is not authenticated, so a key on it counts only if an event or the keyring shows that it is real.
    let newest = newest_key(&mut tx, &vault)?;
    let mut real_keys = head.meta().sealing_keys.clone();
    real_keys.retain(|&key| Some(key) == newest || keyring.retired_key_ids().contains(&key));
    Ok(keyring.require_in_use(&real_keys)?)
}

/// Where there is no keyring, the log alone is checked.
fn inspect(connection: &mut Connection, keyring: &Path) -> Result<Findings, AdminError> {
    let vault = Keyring::load(keyring)?.as_ref().map(Vault::with_retired_keys);
    let findings = survey(&mut connection.read()?, vault.as_ref())?;
    if let Some(vault) = &vault {
        require_keys(vault, &findings)?;
    }
    Ok(findings)
}

/// Whole rows are no use if their seeds cannot be opened. A seed under a key that the database itself has retired is
/// damage to one shoe, and is reported as that.
pub(super) fn require_keys(vault: &Vault, findings: &Findings) -> Result<(), AdminError> {
    for &key in &findings.keys_in_use {
        let is_reported = findings.damage.iter().any(|damage| damage.fault == Fault::KeyRetired { key });
        if !is_reported && vault.require(&[key]).is_err() {
            return Err(AdminError::NeedsKey(key));
        }
    }
    Ok(())
}

/// Adds a finding if the database lacks what the checkpoint file says was acknowledged.
pub(super) fn check_for_rollback(
    location: &Location,
    connection: &mut Connection,
    findings: &mut Findings,
) -> Result<(), AdminError> {
    // These would only be reported a second time.
    let is_head_damaged = |damage: &Damage| matches!(damage.fault, Fault::HeadPutBack | Fault::CheckpointDamaged);
    if findings.damage.iter().any(is_head_damaged) {
        return Ok(());
    }
    let Ok(Some(keyring)) = Keyring::load(&location.keyring) else { return Ok(()) };
    let vault = Vault::new(&keyring);
    let Ok(earlier) = Head::load(&mut connection.read()?, &vault, None) else { return Ok(()) };
    if earlier.meta().status == Status::WentBack {
        findings.damage.push(Fault::WentBack.found());
        return Ok(());
    }
    // The file is read before the snapshot that is compared with it, as the service may add to both meanwhile.
    let Ok(Some(saved)) = location.checkpoint_file().read(earlier.key()) else { return Ok(()) };
    let mut tx = connection.read()?;
    let head = Head::load(&mut tx, &vault, Some(&earlier))?;
    if tx.may_lag() || head.meta().require_active().is_err() {
        return Ok(());
    }
    if saved.remarks.overwritten {
        findings.damage.push(Fault::FilesOverwritten.found());
    } else if head.is_behind(&saved.tree, &mut tx)? {
        findings.damage.push(Fault::WentBack.found());
    }
    Ok(())
}

pub(crate) fn repair(location: &Location) -> Result<Repaired, AdminError> {
    let vault = Vault::with_retired_keys(&Keyring::require(&location.keyring)?);
    let mut connection = location.store.connection(Purpose::Maintenance);
    connection.migrate()?;
    require_current_keyring(&mut connection, &location.keyring)?;
    let mut repaired = repair_all(&mut connection, &vault)?;
    if !repaired.mended.is_empty() {
        let mut tx = connection.write()?;
        let event = AuditEvent::Repaired { mended: repaired.mended.len(), left: repaired.left.damage.len() };
        event.record(&mut tx, &vault, Timestamp::now())?;
        tx.commit()?;
    }
    require_keys(&vault, &repaired.left)?;
    check_for_rollback(location, &mut connection, &mut repaired.left)?;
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
            std::thread::sleep(GAP_FOR_DEALING);
        }
        Ok(mended)
    }
}
