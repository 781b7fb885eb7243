//! Finding out which log a database holds, before a command acts on it.

use std::path::Path;

use super::error::AdminError;
use crate::log::{Checkpoint, LogKey};
use crate::service::error::Halt;
use crate::service::keys::{Keyring, Vault};
use crate::service::records::{Endorsements, Location, Meta, Status, is_rehearsal, open_own, stored_head};
use crate::service::store::{Purpose, Store};

/// The origin of the log at `location`, unless its checkpoint cannot be read. It refuses a log that is not the pinned one.
pub(crate) fn identify(location: &Location) -> Result<Option<String>, AdminError> {
    let note = stored_note(&location.store, Purpose::Inspect)?;
    location.require_pinned(Some(&note))?;
    Ok(Checkpoint::parse_unverified(&note).ok().map(|checkpoint| checkpoint.origin))
}

/// The key of the log at `location`. It refuses a log that a restore or a move has carried on elsewhere.
pub(crate) fn current_key(location: &Location) -> Result<LogKey, AdminError> {
    let keyring = Keyring::require(&location.keyring)?;
    let row = stored_head(&mut location.store.connection(Purpose::Inspect).read()?)?;
    let (signer, checkpoint) = open_own(&Vault::new(&keyring), &row.checkpoint)?;
    if let Ok(meta @ Meta { status: Status::Moved(_), .. }) = Meta::of(&row) {
        meta.require_active()?;
    }
    if keyring.has_ended(&checkpoint.origin) {
        return Err(Halt::EndedByRestore(checkpoint.origin).into());
    }
    Ok(signer.key().clone())
}

/// The checkpoint of a backup, if `keyring` signed it.
pub(crate) fn open_backup(file: &Path, keyring: &Keyring) -> Result<Checkpoint, AdminError> {
    let note = stored_note(&Store::sqlite(file.to_owned()), Purpose::OldBackup)?;
    let (_, checkpoint) = open_own(&Vault::new(keyring), &note)?;
    Ok(checkpoint)
}

/// Whether a backup has endorsements that lead to its log.
pub(crate) fn is_endorsed(file: &Path, keyring: &Keyring) -> Result<bool, AdminError> {
    let vault = Vault::new(keyring);
    let mut connection = Store::sqlite(file.to_owned()).connection(Purpose::OldBackup);
    let mut backup = connection.read()?;
    let (signer, _) = open_own(&vault, &stored_head(&mut backup)?.checkpoint)?;
    Ok(!Endorsements::load(&mut backup, &vault)?.notes_for(signer.key()).is_empty())
}

pub(crate) fn holds_a_log(store: &Store) -> bool {
    stored_note(store, Purpose::Inspect).is_ok()
}

/// Whether some process is serving a real log of `keyring`'s from `store`, as far as the database can tell.
pub(crate) fn is_being_served(store: &Store, keyring: &Keyring) -> bool {
    if !store.is_being_served().unwrap_or(false) {
        return false;
    }
    let Ok(note) = stored_note(store, Purpose::Inspect) else { return false };
    open_own(&Vault::new(keyring), &note).is_ok_and(|(_, checkpoint)| !is_rehearsal(&checkpoint.origin))
}

fn stored_note(store: &Store, purpose: Purpose) -> Result<String, AdminError> {
    let mut connection = store.connection(purpose);
    if purpose == Purpose::Inspect {
        connection.migrate()?;
    }
    Ok(stored_head(&mut connection.read()?)?.checkpoint)
}
