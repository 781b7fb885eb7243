//! A snapshot of a log in one file.

use std::path::Path;

use super::copy::copy;
use super::error::AdminError;
use crate::files::{folder_of, persist};
use crate::log::Checkpoint;
use crate::records::Status;
use crate::store::{Purpose, Store};

/// Writes a snapshot of a log, running or not, to a new SQLite file. It needs no keyring and holds none.
pub(crate) fn backup(store: &Store, file: &Path) -> Result<Checkpoint, AdminError> {
    let unwritable = |why| AdminError::BackupUnwritable { file: file.into(), why };
    if file.exists() {
        return Err(unwritable(std::io::ErrorKind::AlreadyExists.into()));
    }
    let mut source = store.connection(Purpose::Inspect);
    source.migrate()?;
    let mut source = source.read()?;
    let partial = tempfile::NamedTempFile::new_in(folder_of(file)).map_err(unwritable)?;
    let checkpoint = {
        let mut target = Store::sqlite(partial.path().to_owned()).connection(Purpose::NewBackup);
        target.migrate()?;
        let mut target = target.write()?;
        let checkpoint = copy(&mut source, &mut target, Status::Backup)?;
        target.commit().map(|()| checkpoint)?
    };
    persist(partial, file, false).map_err(unwritable)?;
    Ok(checkpoint)
}
