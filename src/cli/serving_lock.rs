//! How `restore` can tell that a log is being served: every service shares a lock on a file beside the checkpoint file,
//! and a restore needs that lock alone.

use std::fs::{File, TryLockError};
use std::path::PathBuf;

use anyhow::bail;

use crate::files::with_suffix;
use crate::service::records::Location;

/// Held until it is dropped. Where the file cannot be made or locked, nobody can tell, and nobody is kept out.
pub(super) struct ServingLock {
    _file: Option<File>,
}

impl ServingLock {
    pub(super) fn for_serving(location: &Location) -> anyhow::Result<Self> {
        match Self::take(location, File::try_lock_shared) {
            Some(lock) => Ok(lock),
            None => bail!("a restore is ending this log; when it has finished, serve the restored database"),
        }
    }

    /// `None` while the log is being served or restored.
    pub(super) fn for_restoring(location: &Location) -> Option<Self> {
        Self::take(location, File::try_lock)
    }

    /// Whether the two have the same lock, which exists, under whatever names.
    pub(super) fn is_one_lock(one: &Location, other: &Location) -> bool {
        path_of(one).canonicalize().ok() == path_of(other).canonicalize().ok()
    }

    fn take(location: &Location, lock: fn(&File) -> Result<(), TryLockError>) -> Option<Self> {
        let path = path_of(location);
        // Another user may have made the file, and reading it is enough to lock it.
        let opened = File::options().read(true).append(true).create(true).open(&path).or_else(|_| File::open(&path));
        match opened {
            Ok(file) if matches!(lock(&file), Err(TryLockError::WouldBlock)) => None,
            file => Some(Self { _file: file.ok() }),
        }
    }
}

fn path_of(location: &Location) -> PathBuf {
    with_suffix(location.checkpoint_file().path(), ".lock")
}
