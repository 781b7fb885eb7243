//! A backup that is being written. It has no name until it is whole, so a process that is killed leaves nothing behind.

use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::path::Path;
use std::time::Duration;

use tempfile::NamedTempFile;

use crate::files::{folder_of, persist};
use crate::service::store::{Connection, Purpose, Store};

/// Starts the name of a draft for as long as it must have one.
const PREFIX: &str = ".croupier-partial-";
/// A draft with a name that nobody has written to for this long was left by a process that has died.
const ABANDONED_AFTER: Duration = Duration::from_secs(3600);
/// How much of a draft is on the disk twice while it is finished.
const STEP_BYTES: u64 = 16 << 20;

/// The file that SQLite fills.
pub(super) struct Draft {
    scratch: NamedTempFile,
}

/// A whole backup, on the disk.
pub(super) enum Finished {
    #[cfg(target_os = "linux")]
    Nameless(File),
    /// Where the system has no files without names, as on NFS.
    Hidden(NamedTempFile),
}

impl Draft {
    pub(super) fn new_in(folder: &Path) -> io::Result<Self> {
        remove_abandoned(folder);
        Ok(Self { scratch: hidden_file(folder)? })
    }

    /// The connection for the draft's one transaction. SQLite can open only a file that has a name, so the name is
    /// removed as soon as it has.
    pub(super) fn connection(&self) -> Connection {
        let path = self.scratch.path().to_owned();
        let named = Store::sqlite(path.clone());
        let store = Store::new(move |purpose| {
            let mut engine = named.engine(purpose)?;
            // Windows refuses, and there the file is removed when the draft is dropped.
            let _ = std::fs::remove_file(&path);
            engine.migrate()?;
            Ok(engine)
        });
        store.connection(Purpose::NewBackup)
    }

    /// A file that has lost its name cannot be given another, so the bytes move to one that can.
    pub(super) fn finish(self) -> io::Result<Finished> {
        let finished = Finished::new_in(folder_of(self.scratch.path()))?;
        let mut from = self.scratch.as_file();
        let mut to = finished.file();
        let mut left = from.metadata()?.len();
        // From the end, so that the room for each step is given back before the next.
        while left > 0 {
            left = left.saturating_sub(STEP_BYTES);
            from.seek(SeekFrom::Start(left))?;
            to.seek(SeekFrom::Start(left))?;
            io::copy(&mut from, &mut to)?;
            from.set_len(left)?;
        }
        to.sync_all()?;
        Ok(finished)
    }
}

impl Finished {
    fn new_in(folder: &Path) -> io::Result<Self> {
        #[cfg(target_os = "linux")]
        if let Some(file) = nameless::create(folder) {
            return Ok(Self::Nameless(file));
        }
        Ok(Self::Hidden(hidden_file(folder)?))
    }

    fn file(&self) -> &File {
        match self {
            #[cfg(target_os = "linux")]
            Self::Nameless(file) => file,
            Self::Hidden(file) => file.as_file(),
        }
    }

    /// Gives it a name in its folder, durably. It never replaces a file.
    pub(super) fn name(self, path: &Path) -> io::Result<()> {
        match self {
            #[cfg(target_os = "linux")]
            Self::Nameless(file) => nameless::link(&file, path),
            Self::Hidden(file) => persist(file, path, false),
        }
    }
}

fn hidden_file(folder: &Path) -> io::Result<NamedTempFile> {
    tempfile::Builder::new().prefix(PREFIX).tempfile_in(folder)
}

/// Whatever cannot be removed now is tried again by the next backup.
fn remove_abandoned(folder: &Path) {
    let Ok(files) = folder.read_dir() else { return };
    for file in files.flatten() {
        if !file.file_name().to_string_lossy().starts_with(PREFIX) {
            continue;
        }
        let Ok(written) = file.metadata().and_then(|metadata| metadata.modified()) else { continue };
        if written.elapsed().is_ok_and(|idle| idle > ABANDONED_AFTER) {
            let _ = std::fs::remove_file(file.path());
        }
    }
}

/// Linux's `O_TMPFILE`.
#[cfg(target_os = "linux")]
mod nameless {
    use std::fs::File;
    use std::os::fd::AsRawFd;
    use std::path::{Path, PathBuf};

    use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};

    use crate::files::folder_of;

    /// `None` if the file system has no such files, or if there is no /proc through which to name one.
    pub(super) fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = File::from(open(folder, flags, Mode::RUSR | Mode::WUSR).ok()?);
        path_in_proc(&file).exists().then_some(file)
    }

    pub(super) fn link(file: &File, path: &Path) -> std::io::Result<()> {
        linkat(CWD, path_in_proc(file), CWD, path, AtFlags::SYMLINK_FOLLOW)?;
        file.sync_all()?;
        File::open(folder_of(path))?.sync_all()
    }

    fn path_in_proc(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_draft_of_several_steps_arrives_whole() {
        let folder = tempfile::tempdir().unwrap();
        let mut bytes = b"thirteen byte".repeat(2 * STEP_BYTES as usize / 13);
        bytes.extend(b"and a step that is not full");
        let mut draft = Draft::new_in(folder.path()).unwrap();
        draft.scratch.write_all(&bytes).unwrap();
        let file = folder.path().join("monday.db");
        draft.finish().unwrap().name(&file).unwrap();
        assert!(std::fs::read(file).unwrap() == bytes);
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    }
}
