//! Noticing that a database's files were deleted, replaced or overwritten under an open connection.
//!
//! SQLite goes on committing to files that no longer have a name. The next start would not find those commits, and
//! would deal their cards again.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use percent_encoding::{NON_ALPHANUMERIC, percent_encode};
use rusqlite::{Connection, OpenFlags};

use crate::files::with_suffix;
use crate::log::Checkpoint;
use crate::service::store::engine::StoreError;

const WAL_HEADER_BYTES: i64 = 32;
const WAL_FRAME_HEADER_BYTES: i64 = 24;

/// The three files that a connection has open, as they were last seen.
pub(super) struct OpenFiles {
    database: OpenFile,
    wal: OpenFile,
    wal_index: OpenFile,
    /// The size of the log in the database's file alone, and when that file had last been changed.
    folded: Option<(u64, Option<SystemTime>)>,
    /// SQLite's number for telling that another connection has committed.
    data_version: Option<i64>,
}

struct OpenFile {
    path: PathBuf,
    /// Its device and inode, once it has been seen to exist.
    identity: Option<(u64, u64)>,
    length: u64,
    /// The greatest length that it has had since SQLite last had reason to shorten it.
    longest: u64,
}

impl OpenFiles {
    /// `connection` has just opened `database`, and read from it.
    pub(super) fn of(connection: &Connection, database: &Path) -> Result<Self, StoreError> {
        // SQLite follows symbolic links before it names the other two.
        let resolved = connection.path().map_or(database, Path::new);
        let mut files = Self {
            database: OpenFile::at(database.to_owned()),
            wal: OpenFile::at(with_suffix(resolved, "-wal")),
            wal_index: OpenFile::at(with_suffix(resolved, "-shm")),
            folded: None,
            data_version: None,
        };
        files.require_in_place()?;
        Ok(files)
    }

    /// Fails unless each file at its path is still the one that was opened.
    pub(super) fn require_in_place(&mut self) -> Result<(), StoreError> {
        self.database.require_in_place()?;
        self.wal.require_in_place()?;
        self.wal_index.require_in_place()
    }

    /// Fails if an older copy has been written over a file, which keeps its inode. Call it between transactions.
    pub(super) fn require_whole(&mut self, connection: &Connection) -> Result<(), StoreError> {
        self.require_in_place()?;
        self.require_no_shorter_file(connection)?;
        self.require_no_shorter_log(connection)
    }

    fn require_no_shorter_file(&mut self, connection: &Connection) -> Result<(), StoreError> {
        if self.database.length < self.database.longest {
            // A VACUUM shortens the file too, but then the database has fewer pages.
            let was_vacuumed = database_bytes(connection).is_some_and(|bytes| bytes < self.database.longest);
            if !was_vacuumed {
                return Err(StoreError::Overwritten);
            }
            self.database.longest = self.database.length;
        }
        if self.wal.length < self.wal.longest {
            // Another process may write or empty the file at any moment, so SQLite is asked before and after.
            let needed_before = wal_bytes(connection);
            self.wal.require_in_place()?;
            let needed = needed_before.min(wal_bytes(connection));
            if needed.is_none_or(|needed| self.wal.length < needed) {
                return Err(StoreError::Overwritten);
            }
            self.wal.longest = self.wal.length;
        }
        Ok(())
    }

    /// An older copy may have the same length. The connection would not see it, because the newest pages come from the
    /// write-ahead log. So whenever the database's file changes, the log in that file alone must be no shorter.
    fn require_no_shorter_log(&mut self, connection: &Connection) -> Result<(), StoreError> {
        let data_version = pragma(connection, "PRAGMA data_version", 0);
        // What another connection commits goes through SQLite, and the sequencer judges that for itself.
        let another_committed = std::mem::replace(&mut self.data_version, data_version) != data_version;
        let modified = self.database.path.metadata().and_then(|metadata| metadata.modified()).ok();
        if self.folded.is_some_and(|(_, earlier)| earlier == modified) {
            return Ok(());
        }
        let Some(size) = folded_log_size(&self.database.path) else { return Ok(()) };
        if !another_committed && self.folded.is_some_and(|(earlier, _)| size < earlier) {
            return Err(StoreError::Overwritten);
        }
        self.folded = Some((size, modified));
        Ok(())
    }

    /// A process killed between writing a commit and syncing it leaves that commit readable but not yet durable.
    /// Publishing its checkpoint and then losing power would fork the log. SQLite keeps no lock on this file, so
    /// opening it drops none.
    pub(super) fn sync_wal(&self) -> Result<(), StoreError> {
        match std::fs::File::options().write(true).open(&self.wal.path).and_then(|file| file.sync_all()) {
            Err(error) if error.kind() != ErrorKind::NotFound => Err(StoreError::Failed(error.to_string())),
            _ => Ok(()),
        }
    }
}

impl OpenFile {
    fn at(path: PathBuf) -> Self {
        Self { path, identity: None, length: 0, longest: 0 }
    }

    fn require_in_place(&mut self) -> Result<(), StoreError> {
        let found = match look_at(&self.path) {
            Ok(found) => Some(found),
            Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => None,
            Err(error) => return Err(StoreError::Failed(format!("cannot look at {}: {error}", self.path.display()))),
        };
        let identity = found.as_ref().and_then(|found| found.identity);
        if self.identity.is_some() && identity != self.identity {
            return Err(StoreError::Replaced);
        }
        self.identity = identity;
        self.length = found.map_or(0, |found| found.length);
        self.longest = self.longest.max(self.length);
        Ok(())
    }
}

/// What is at a path.
struct Found {
    /// `None` on Windows, which does not let an open file be deleted or replaced.
    identity: Option<(u64, u64)>,
    length: u64,
}

fn look_at(path: &Path) -> std::io::Result<Found> {
    // This leaves out the file's times. Once they have been asked for, Linux stamps the next write finely, and the sync
    // of every commit then has to write the inode too.
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{AtFlags, CWD, StatxFlags, makedev, statx};
        if let Ok(found) = statx(CWD, path, AtFlags::empty(), StatxFlags::INO | StatxFlags::SIZE) {
            let device = makedev(found.stx_dev_major, found.stx_dev_minor);
            return Ok(Found { identity: Some((device, found.stx_ino)), length: found.stx_size });
        }
    }
    let metadata = path.metadata()?;
    #[cfg(unix)]
    let identity =
        Some((std::os::unix::fs::MetadataExt::dev(&metadata), std::os::unix::fs::MetadataExt::ino(&metadata)));
    #[cfg(not(unix))]
    let identity = None;
    Ok(Found { identity, length: metadata.len() })
}

fn pragma(connection: &Connection, sql: &str, column: usize) -> Option<i64> {
    connection.prepare_cached(sql).ok()?.query_row([], |row| row.get(column)).ok()
}

/// How many entries the database's file has without its write-ahead log. `None` if that cannot be read, as while pages
/// are being folded into it.
fn folded_log_size(database: &Path) -> Option<u64> {
    let path = percent_encode(database.as_os_str().as_encoded_bytes(), NON_ALPHANUMERIC);
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
    let file_alone = Connection::open_with_flags(format!("file:{path}?immutable=1"), flags).ok()?;
    let sql = "SELECT coalesce(max(checkpoint), x'') FROM head";
    let note: Vec<u8> = file_alone.query_row(sql, [], |row| row.get(0)).ok()?;
    // A file from before the log was made has no checkpoint.
    Some(Checkpoint::parse_unverified(&String::from_utf8_lossy(&note)).map_or(0, |checkpoint| checkpoint.size))
}

/// The size that SQLite believes the database to have. `None` if it cannot say.
fn database_bytes(connection: &Connection) -> Option<u64> {
    let pages = pragma(connection, "PRAGMA page_count", 0)?;
    let page_bytes = pragma(connection, "PRAGMA page_size", 0)?;
    u64::try_from(pages * page_bytes).ok()
}

/// How much of the write-ahead log SQLite believes to be in use. `None` if it cannot say.
fn wal_bytes(connection: &Connection) -> Option<u64> {
    let frames = pragma(connection, "PRAGMA wal_checkpoint(NOOP)", 1)?;
    if frames <= 0 {
        return Some(0);
    }
    let page_bytes = pragma(connection, "PRAGMA page_size", 0)?;
    u64::try_from(WAL_HEADER_BYTES + frames * (WAL_FRAME_HEADER_BYTES + page_bytes)).ok()
}
