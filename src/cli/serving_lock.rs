//! How `restore` can tell that a log is being served. Every service shares a lock on a file beside its keyring, and
//! beside its checkpoint file if that is elsewhere. A restore needs those locks alone.

use std::collections::BTreeSet;
use std::fs::{File, TryLockError};
use std::path::PathBuf;

use anyhow::Context;

use crate::files::{folder_of, with_suffix};
use crate::service::records::Location;

/// Held until it is dropped. Where a file cannot be made or locked, nobody can tell, and nobody is kept out.
pub(super) struct ServingLock {
    _files: Vec<File>,
}

impl ServingLock {
    pub(super) fn for_serving(location: &Location) -> anyhow::Result<Self> {
        Self::take(&[location], File::try_lock_shared)
            .context("a restore is ending this log; when it has finished, serve the restored database")
    }

    /// `None` while a log at any of `locations` is being served or restored.
    pub(super) fn for_restoring(locations: &[&Location]) -> Option<Self> {
        Self::take(locations, File::try_lock)
    }

    fn take(locations: &[&Location], lock: fn(&File) -> Result<(), TryLockError>) -> Option<Self> {
        let mut files = Vec::new();
        for path in lock_files(locations) {
            // Another user may have made the file, and reading it is enough to lock it.
            let opened =
                File::options().read(true).append(true).create(true).open(&path).or_else(|_| File::open(&path));
            let Ok(file) = opened else { continue };
            if matches!(lock(&file), Err(TryLockError::WouldBlock)) {
                return None;
            }
            files.push(file);
        }
        Some(Self { _files: files })
    }
}

/// Each once, under however many names it is reached, or a restore would keep itself out.
fn lock_files(locations: &[&Location]) -> BTreeSet<PathBuf> {
    let mut paths = BTreeSet::new();
    for location in locations {
        for beside in [Some(&location.keyring), location.checkpoint_file.as_ref()].into_iter().flatten() {
            let (Ok(folder), Some(name)) = (folder_of(beside).canonicalize(), beside.file_name()) else { continue };
            paths.insert(with_suffix(&folder.join(name), ".lock"));
        }
    }
    paths
}
