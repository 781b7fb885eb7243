//! A snapshot of a log in one file.

use std::path::Path;

use super::check::{Fault, Findings};
use super::copy::{Copied, copy, own_keyring};
use super::draft::{Draft, Finished};
use super::error::AdminError;
use super::inspect::{check_for_rollback, require_keys};
use crate::files::folder_of;
use crate::service::error::Halt;
use crate::service::keys::{Keyring, Vault};
use crate::service::records::{Location, Meta, Status, stored_head};
use crate::service::store::{Purpose, Tx};

pub(crate) struct BackedUp {
    pub(crate) copied: Copied,
    /// A restore or a move has taken the log on elsewhere, so this is not the database to be backing up.
    pub(crate) has_ended: bool,
    /// Why `restore` would refuse this backup, given the keyring that is at the location now.
    pub(crate) unrestorable: Option<AdminError>,
}

/// Writes a snapshot of a log, running or not, to a new SQLite file. It needs no keyring and holds none.
pub(crate) fn backup(location: &Location, file: &Path) -> Result<BackedUp, AdminError> {
    if file.exists() {
        return Err(AdminError::BackupExists(file.into()));
    }
    let unwritable = |why| AdminError::BackupUnwritable { file: file.into(), why };
    let (backed_up, finished) = snapshot(location, folder_of(file), unwritable)?;
    finished.name(file).map_err(unwritable)?;
    Ok(backed_up)
}

/// Writes a backup in `folder`, and leaves it to be named.
pub(super) fn snapshot(
    location: &Location,
    folder: &Path,
    unwritable: impl Fn(std::io::Error) -> AdminError,
) -> Result<(BackedUp, Finished), AdminError> {
    let mut connection = location.store.connection(Purpose::Inspect);
    connection.migrate()?;
    let mut source = connection.read()?;
    let keyring = own_keyring(&location.keyring, &mut source);
    let vault = keyring.as_ref().ok().map(Vault::with_retired_keys);
    let draft = Draft::new_in(folder).map_err(&unwritable)?;
    let mut copied = fill(&draft, &mut source, vault.as_ref())?;
    let has_moved = matches!(Meta::of(&stored_head(&mut source)?), Ok(Meta { status: Status::Moved(_), .. }));
    drop(source);

    check_for_rollback(location, &mut connection, &mut copied.findings)?;
    let was_restored = keyring.as_ref().is_ok_and(|keyring| keyring.has_ended(&copied.checkpoint.origin));
    let unrestorable = require_restorable(keyring, &copied.findings).err();
    let backed_up = BackedUp { copied, has_ended: has_moved || was_restored, unrestorable };
    Ok((backed_up, draft.finish().map_err(unwritable)?))
}

fn fill(draft: &Draft, source: &mut Tx<'_>, vault: Option<&Vault>) -> Result<Copied, AdminError> {
    let mut connection = draft.connection();
    let mut target = connection.write()?;
    let copied = copy(source, &mut target, Status::Backup, vault)?;
    target.commit()?;
    Ok(copied)
}

fn require_restorable(keyring: Result<Keyring, AdminError>, findings: &Findings) -> Result<(), AdminError> {
    if findings.damage.iter().any(|damage| damage.fault == Fault::HeadPutBack) {
        return Err(Halt::HeadPutBack.into());
    }
    require_keys(&Vault::with_retired_keys(&keyring?), findings)
}
