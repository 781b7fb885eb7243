//! Noticing that a database's files were deleted, replaced or overwritten under an open connection.
//!
//! SQLite goes on committing to files that no longer have a name. The next start would not find those commits, and
//! would deal their cards again.

use std::fs::Metadata;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use rusqlite::Connection;

use crate::files::with_suffix;
use crate::service::store::engine::StoreError;

const WAL_HEADER_BYTES: i64 = 32;
const WAL_FRAME_HEADER_BYTES: i64 = 24;

/// The three files that a connection has open.
pub(super) struct OpenFiles {
    database: OpenFile,
    wal: OpenFile,
    wal_index: OpenFile,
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

    /// Also fails if an older copy has been written over a file, which keeps its inode but makes it shorter than
    /// SQLite believes. Call it between transactions.
    pub(super) fn require_whole(&mut self, connection: &Connection) -> Result<(), StoreError> {
        self.require_in_place()?;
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
        let found = match self.path.metadata() {
            Ok(metadata) => Some(metadata),
            Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => None,
            Err(error) => return Err(StoreError::Failed(format!("cannot look at {}: {error}", self.path.display()))),
        };
        let identity = found.as_ref().and_then(identity_of);
        if self.identity.is_some() && identity != self.identity {
            return Err(StoreError::Replaced);
        }
        self.identity = identity;
        self.length = found.map_or(0, |metadata| metadata.len());
        self.longest = self.longest.max(self.length);
        Ok(())
    }
}

#[cfg(unix)]
fn identity_of(metadata: &Metadata) -> Option<(u64, u64)> {
    use std::os::unix::fs::MetadataExt;
    Some((metadata.dev(), metadata.ino()))
}

/// Windows does not let an open file be deleted or replaced.
#[cfg(not(unix))]
fn identity_of(_: &Metadata) -> Option<(u64, u64)> {
    None
}

fn pragma(connection: &Connection, sql: &str, column: usize) -> Option<i64> {
    connection.query_row(sql, [], |row| row.get(column)).ok()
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
