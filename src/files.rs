//! Putting a file in place so that a crash leaves the old one or the new one, whole, and taking turns to do so.

use std::io::{BufWriter, Write};
use std::path::Path;

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Gives a finished temporary file its name, durably.
pub(crate) fn persist(file: tempfile::NamedTempFile, path: &Path, replace: bool) -> std::io::Result<()> {
    file.as_file().sync_all()?;
    if replace { file.persist(path) } else { file.persist_noclobber(path) }?;
    if cfg!(unix) { std::fs::File::open(folder_of(path))?.sync_all() } else { Ok(()) }
}

/// Writes a file that only its owner can read, replacing any that is there.
pub(crate) fn replace(path: &Path, write: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> std::io::Result<()> {
    let mut file = BufWriter::new(tempfile::NamedTempFile::new_in(folder_of(path))?);
    write(&mut file)?;
    persist(file.into_inner()?, path, true)
}

/// `path` with `suffix` added to the end of its name.
#[cfg(feature = "cli")]
pub(crate) fn with_suffix(path: &Path, suffix: &str) -> std::path::PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// Keeps out the other processes that edit a file in this folder, until the result is dropped. It is `None` where the
/// system cannot lock a folder.
#[cfg(feature = "cli")]
pub(crate) fn lock_folder(folder: &Path) -> std::io::Result<Option<std::fs::File>> {
    use std::fs::{File, TryLockError};
    use std::time::{Duration, Instant};
    const WAIT: Duration = Duration::from_secs(10);

    if !cfg!(unix) {
        return Ok(None);
    }
    let folder = File::open(folder)?;
    let started = Instant::now();
    while started.elapsed() < WAIT {
        match folder.try_lock() {
            Ok(()) => return Ok(Some(folder)),
            Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(5)),
            Err(TryLockError::Error(_)) => return Ok(None),
        }
    }
    Err(std::io::Error::new(std::io::ErrorKind::TimedOut, "another process has kept its folder locked for ten seconds"))
}
