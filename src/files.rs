//! Putting a file in place so that a crash leaves the old one or the new one, whole.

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
