//! Carrying on from a backup, for real or as a rehearsal.
//!
//! A backup may be stale: cards that it has as undealt may since have been played, and checkpoints beyond it published.
//! So the tree goes on under a new origin, and every live shoe ends. One transaction does it all, so a crash leaves the
//! target empty.

use std::path::Path;

use super::check::{Damage, Fault, Repaired, repair_all};
use super::copy::copy_rows;
use super::error::AdminError;
use super::inspect::require_keys;
use super::rewrite::{Rewritten, reseal};
use crate::entropy::Entropy;
use crate::log::{Checkpoint, Endorsement, LogKey, LogSigner, Timestamp};
use crate::service::error::{Error, Halt};
use crate::service::keys::{KeyId, Keyring, Vault};
use crate::service::records::{
    AuditEvent, Endorsements, Head, Location, Meta, Record, ShoeRows, is_rehearsal, log_continues_past_head, open_own,
    random_name, rehearsal_origin, stored_head,
};
use crate::service::store::{HeadRow, Purpose, Store, Tx};
use crate::service::write::{Batch, Command};
use crate::shoe::{EXPIRY_GRACE_SECONDS, State};

pub(crate) struct Restored {
    pub(crate) old: Checkpoint,
    pub(crate) key: LogKey,
    pub(crate) ended_shoes: usize,
    pub(crate) repaired: Repaired,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Real,
    /// Real, and the ended log signs a note for its successor.
    Endorsed,
    Rehearsal,
}

/// Fills an empty store from a backup, and records in the keyring that every earlier log has ended.
pub(crate) fn restore(file: &Path, location: &Location, now: Timestamp) -> Result<Restored, AdminError> {
    fill_from(file, location, Mode::Real, now)
}

/// Does as [`restore`] does, and has the ended log vouch for the new one, so that its key and its root's go on working.
pub(crate) fn restore_and_endorse(file: &Path, location: &Location, now: Timestamp) -> Result<Restored, AdminError> {
    fill_from(file, location, Mode::Endorsed, now)
}

/// Fills an empty store with a copy that is harmless to the real log. The keyring is only read, and the copy has no seed
/// of a shoe that may still be in play.
pub(crate) fn rehearse(file: &Path, location: &Location, now: Timestamp) -> Result<Restored, AdminError> {
    fill_from(file, location, Mode::Rehearsal, now)
}

fn fill_from(file: &Path, location: &Location, mode: Mode, now: Timestamp) -> Result<Restored, AdminError> {
    let keyring = Keyring::require(&location.keyring)?;
    let vault = Vault::with_retired_keys(&keyring);
    let entropy = Entropy::new()?;
    let mut source = Store::sqlite(file.to_owned()).connection(Purpose::OldBackup);
    let mut source = source.read()?;
    let row = stored_head(&mut source)?;
    let (old_signer, old) = open_own(&vault, &row.checkpoint)?;
    // If it cannot be read it starts afresh, and the repair lists the keys again from the records.
    let meta = Meta::of(&row).unwrap_or_default();
    if log_continues_past_head(&mut source, old.size)? {
        return Err(Halt::HeadPutBack.into());
    }
    let origin = match mode {
        Mode::Real | Mode::Endorsed => successor_origin(location, &keyring, &old, &meta, &entropy)?,
        Mode::Rehearsal => {
            rehearsal_origin(location.origin_for_new_log()?.unwrap_or("croupier"), &random_name(&entropy)?)
        }
    };
    let endorsements = match mode {
        Mode::Endorsed => Some(with_successor(&mut source, &vault, &old_signer, &old, &origin)?),
        Mode::Real | Mode::Rehearsal => None,
    };

    let mut target = location.store.connection(Purpose::Maintenance);
    target.migrate()?;
    let mut target = target.write()?;
    copy_rows(&mut source, &mut target)?;
    target.update_head(&HeadRow { meta: meta.to_text(), ..row })?;
    let repaired = repair_all(&mut target, &vault)?;
    require_keys(&vault, &repaired.left)?;
    target.set_aside_beyond(old.size)?;
    spoil_untimely_records(&mut target, &repaired.left.damage)?;

    let mut head = Head::load(&mut target, &vault, None)?.renamed(&vault, &origin)?;
    let mut keys_to_replace = keyring.retired_key_ids();
    keys_to_replace.retain(|key| head.meta().sealing_keys.contains(key));
    for &key in &keys_to_replace {
        head.change_meta(|meta| {
            meta.retire_key(key);
            meta.activate_key(vault.current_key());
        });
    }
    target.update_head(head.row())?;
    Shoes { vault: &vault, entropy: &entropy, keys_to_replace, mode, now }.prepare_all(&mut target, &mut head)?;

    let ended_shoes = (head.size() - old.size) as usize;
    let event = AuditEvent::Restored {
        from_origin: old.origin.clone(),
        from_size: old.size,
        origin: origin.clone(),
        rehearsal: mode == Mode::Rehearsal,
        ended_shoes,
        mended: repaired.mended.len(),
        left: repaired.left.damage.len(),
    };
    event.record(&mut target, &vault, now)?;
    if let Some(endorsements) = endorsements {
        endorsements.record(&mut target, &vault, now)?;
    }
    if mode != Mode::Rehearsal {
        // Before the commit, so that no crash leaves two logs that can both start. A crash between the two leaves
        // neither, and another restore mends that.
        end_earlier_logs(location, &vault, &old.origin, &origin)?;
    }
    target.commit()?;
    Ok(Restored { key: head.key().clone(), ended_shoes, old, repaired })
}

/// The backup's endorsements, and the note by which its log, which `ended` at `last`, names the log `origin`.
fn with_successor(
    backup: &mut Tx<'_>,
    vault: &Vault,
    ended: &LogSigner,
    last: &Checkpoint,
    origin: &str,
) -> Result<Endorsements, AdminError> {
    let successor = vault.signer(origin).map_err(Halt::BadOrigin)?;
    let mut endorsements = Endorsements::load(backup, vault)?;
    endorsements.add(Endorsement::of_restore(ended, successor.key(), last)?);
    if endorsements.fit_in_a_receipt(successor.key()) { Ok(endorsements) } else { Err(AdminError::ChainFull) }
}

fn end_earlier_logs(
    location: &Location,
    vault: &Vault,
    restored_from: &str,
    successor: &str,
) -> Result<(), AdminError> {
    let origins = Keyring::edit(&location.keyring, |keyring| {
        keyring.record_restore(restored_from, successor);
        Ok(keyring.logs().to_vec())
    })?;
    let ended = origins.iter().filter(|origin| *origin != successor);
    let ended_keys: Vec<_> = ended.flat_map(|origin| vault.signer(origin)).map(|signer| signer.key().clone()).collect();
    // This is only a second record of it. The service says at its start if the file cannot be kept.
    let _ = location.checkpoint_file().record_endings(&ended_keys);
    Ok(())
}

/// A name that this key has never signed under.
fn successor_origin(
    location: &Location,
    keyring: &Keyring,
    old: &Checkpoint,
    meta: &Meta,
    entropy: &Entropy,
) -> Result<String, AdminError> {
    if is_rehearsal(&old.origin) {
        return Err(AdminError::BackupOfRehearsal);
    }
    let origin = location.new_origin(entropy)?;
    let is_origin = |note: &String| Checkpoint::parse_unverified(note).is_ok_and(|earlier| earlier.origin == origin);
    if origin == old.origin || keyring.knows_log(&origin) || meta.retired.iter().any(is_origin) {
        return Err(AdminError::OriginUsed(origin));
    }
    Ok(origin)
}

/// A record from another moment than the log is authentic. Acting on it would sign an entry that its shoe's history does
/// not allow, which every audit would report for ever.
fn spoil_untimely_records(tx: &mut Tx<'_>, damage: &[Damage]) -> Result<(), Error> {
    for damage in damage {
        if let (Fault::RecordAhead | Fault::RecordPutBack, Some(id)) = (&damage.fault, damage.shoe) {
            tx.spoil_record(id.as_bytes())?;
        }
    }
    Ok(())
}

/// What a restore does to each shoe that it has copied.
struct Shoes<'a> {
    vault: &'a Vault,
    entropy: &'a Entropy,
    /// Keys that sealed the backup's seeds and have since been retired, so that the service will not use them.
    keys_to_replace: Vec<KeyId>,
    mode: Mode,
    now: Timestamp,
}

impl Shoes<'_> {
    /// Every record is opened, because the columns that say which shoes are live are not authenticated. A shoe that
    /// cannot be ended cannot be dealt from either, for the same reason, and the repair has named it.
    fn prepare_all(&self, tx: &mut Tx<'_>, head: &mut Head) -> Result<(), Error> {
        let mut rows = ShoeRows::new();
        while !rows.is_done() {
            let page = rows.next_page(tx)?;
            Rewritten::default().rewrite(tx, self.vault, &page, |record| self.prepare_seed(record))?;
            let records = page.iter().flat_map(|row| Record::open(row, self.vault));
            let live = records.filter(|record| record.shoe.state().is_live());
            let commands = live.map(|record| Command::Expire { id: record.id, restored: true }).collect();
            Batch::run(tx, self.vault, head, "", self.now, commands)?;
        }
        Ok(())
    }

    /// Whether it changed the record.
    fn prepare_seed(&self, record: &mut Record) -> Result<bool, Error> {
        let must_drop = self.mode == Mode::Rehearsal && self.may_be_in_play(record);
        if must_drop {
            record.drop_seed();
        }
        let must_reseal = self.keys_to_replace.contains(&record.sealed.key);
        if must_reseal {
            reseal(record, self.vault, self.entropy)?;
        }
        Ok(must_drop || must_reseal)
    }

    /// A hand may go on for an hour after its shoe has expired.
    fn may_be_in_play(&self, record: &Record) -> bool {
        match record.shoe.state() {
            State::AwaitingSeeds | State::Open => true,
            State::Expired => self.now < record.expires_at().plus_seconds(EXPIRY_GRACE_SECONDS),
            State::Closed => false,
        }
    }
}
