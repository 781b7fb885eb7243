//! A snapshot of a log in one file.

use std::path::Path;

use super::copy::{Copied, copy, own_keyring};
use super::error::AdminError;
use crate::files::{folder_of, persist};
use crate::service::keys::Vault;
use crate::service::records::{Location, Meta, Status, stored_head};
use crate::service::store::{Purpose, Store};

pub(crate) struct BackedUp {
    pub(crate) copied: Copied,
    /// A restore or a move has taken the log on elsewhere, so this is not the database to be backing up.
    pub(crate) has_ended: bool,
}

/// Writes a snapshot of a log, running or not, to a new SQLite file. It needs no keyring and holds none.
pub(crate) fn backup(location: &Location, file: &Path) -> Result<BackedUp, AdminError> {
    let unwritable = |why| AdminError::BackupUnwritable { file: file.into(), why };
    if file.exists() {
        return Err(AdminError::BackupExists(file.into()));
    }
    let mut source = location.store.connection(Purpose::Inspect);
    source.migrate()?;
    let mut source = source.read()?;
    let keyring = own_keyring(&location.keyring, &mut source)?;
    let partial = tempfile::NamedTempFile::new_in(folder_of(file)).map_err(unwritable)?;
    let copied = {
        let mut target = Store::sqlite(partial.path().to_owned()).connection(Purpose::NewBackup);
        target.migrate()?;
        let mut target = target.write()?;
        let copied = copy(&mut source, &mut target, Status::Backup, keyring.as_ref().map(Vault::new).as_ref())?;
        target.commit().map(|()| copied)?
    };
    persist(partial, file, false).map_err(unwritable)?;
    let moved = matches!(Meta::of(&stored_head(&mut source)?), Ok(Meta { status: Status::Moved(_), .. }));
    let restored = keyring.is_some_and(|keyring| keyring.has_ended(&copied.checkpoint.origin));
    Ok(BackedUp { copied, has_ended: moved || restored })
}
