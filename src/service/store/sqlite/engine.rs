//! The store's reads and writes, in SQLite's terms.

use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use rusqlite::config::DbConfig;
use rusqlite::types::{Assign, ValueRef};
use rusqlite::{Connection, ErrorCode, OpenFlags, Statement, ToSql};

use super::open_files::OpenFiles;
use crate::service::store::engine::{Access, EachRow, Engine, Purpose, Query, StoreError, Table, Value, Write};
use crate::service::store::migrations::{SQLITE, pending};

/// "CRPR", which tells our databases from other programs'.
const APPLICATION_ID: i64 = 0x4352_5052;
const LOCK_WAIT: Duration = Duration::from_secs(5);
/// How many pages the write-ahead log gains before they are folded into the database. Dealing waits meanwhile: 4,096
/// more than doubled the 99th percentile, and 256 began to cost throughput.
const FOLD_PAGES: i64 = 768;
/// Readers that always overlap keep the file from starting over. At this length, folding waits for them.
const MAX_WAL_PAGES: i64 = 8192;
/// How long folding waits for readers, and how long it then leaves them alone, as during a backup.
const READER_WAIT: Duration = Duration::from_millis(50);
const READER_RESPITE: Duration = Duration::from_secs(1);
/// Dealing waits while the indexes are rebuilt, so if that does not help it is not tried again soon.
const REINDEX_RESPITE: Duration = Duration::from_secs(600);

/// Where a SQLite database is.
pub(in crate::service::store) struct SqliteTarget {
    file: PathBuf,
    /// The disk had no room for the index of the write-ahead log, so this process keeps that in its own memory.
    is_exclusive: AtomicBool,
}

impl SqliteTarget {
    pub(in crate::service::store) fn new(file: PathBuf) -> Self {
        Self { file, is_exclusive: AtomicBool::new(false) }
    }

    /// Even reading needs a small index file, which SQLite makes when the first connection opens. On a full disk the
    /// database is opened exclusively instead, which needs none.
    pub(in crate::service::store) fn connect(&self, purpose: Purpose) -> Result<Box<dyn Engine>, StoreError> {
        if !self.is_exclusive.load(Relaxed) {
            match Sqlite::open(&self.file, purpose, false) {
                Err(StoreError::Full(_)) if cfg!(unix) => {}
                opened => return Ok(Box::new(opened?)),
            }
            tracing::warn!(
                "the disk is full, so this process has opened the database for itself alone; no other command can \
                 open it until there is room and the service has been restarted"
            );
            self.is_exclusive.store(true, Relaxed);
        }
        Ok(Box::new(Sqlite::open(&self.file, purpose, true)?))
    }
}

struct Sqlite {
    connection: Connection,
    purpose: Purpose,
    /// Watched by a connection that writes to a live log.
    files: Option<OpenFiles>,
    fold_after: Instant,
    /// A write has found an index that disagrees with its table.
    indexes_disagree: bool,
    reindex_after: Instant,
}

impl Sqlite {
    fn open(file: &Path, purpose: Purpose, exclusively: bool) -> Result<Self, StoreError> {
        let access = match purpose {
            Purpose::OldBackup => OpenFlags::SQLITE_OPEN_READ_ONLY,
            Purpose::Reader | Purpose::Inspect => OpenFlags::SQLITE_OPEN_READ_WRITE,
            _ => OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE,
        };
        let flags = access | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let connection = if exclusively {
            Connection::open_with_flags_and_vfs(file, flags, "unix-excl")?
        } else {
            Connection::open_with_flags(file, flags)?
        };
        connection.busy_timeout(LOCK_WAIT)?;
        // Otherwise a statement with a bound LIMIT is planned again each time it runs.
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_QPSG, true)?;
        connection.set_prepared_statement_cache_capacity(64);
        let mut sqlite = Self {
            connection,
            purpose,
            files: None,
            fold_after: Instant::now(),
            indexes_disagree: false,
            reindex_after: Instant::now(),
        };
        // Before any setting is changed, so that a file that is not ours is left as it was.
        pending(SQLITE, sqlite.version()?).map(drop)?;
        // FULL syncs at every commit, and `fullfsync` makes that reach the medium on macOS.
        sqlite
            .connection
            .execute_batch("PRAGMA synchronous = FULL; PRAGMA fullfsync = ON; PRAGMA temp_store = MEMORY")?;
        if matches!(purpose, Purpose::Writer | Purpose::Maintenance) {
            sqlite.use_wal()?;
            // The write-ahead log is opened by the first read after that.
            sqlite.version()?;
            let files = OpenFiles::of(&sqlite.connection, file)?;
            files.sync_wal()?;
            sqlite.files = Some(files);
        }
        sqlite.connection.execute_batch(match purpose {
            Purpose::Writer => {
                "PRAGMA wal_autocheckpoint = 0; PRAGMA cache_size = -16384; PRAGMA journal_size_limit = 67108864"
            }
            Purpose::Reader | Purpose::Inspect | Purpose::OldBackup => "PRAGMA query_only = ON",
            Purpose::Maintenance => "PRAGMA cache_size = -65536",
            // The file is thrown away unless it is finished, and is synced then.
            Purpose::NewBackup => "PRAGMA cache_size = -65536; PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF",
        })?;
        Ok(sqlite)
    }

    fn require_files_whole(&mut self) -> Result<(), StoreError> {
        self.files.as_mut().map_or(Ok(()), |files| files.require_whole(&self.connection))
    }

    /// When two connections switch a new file at once, SQLite refuses one without waiting, so the waiting is done here.
    fn use_wal(&self) -> Result<(), StoreError> {
        let deadline = Instant::now() + LOCK_WAIT;
        loop {
            match self.connection.execute_batch("PRAGMA journal_mode = WAL").map_err(StoreError::from) {
                Err(StoreError::Busy(_)) if Instant::now() < deadline => std::thread::sleep(Duration::from_millis(10)),
                outcome => return outcome,
            }
        }
    }

    fn version(&self) -> Result<i64, StoreError> {
        let sql = "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema) \
                   FROM pragma_application_id, pragma_user_version";
        match self.connection.query_row(sql, [], |row| <(i64, i64, i64)>::try_from(row))? {
            (APPLICATION_ID, version, _) => Ok(version),
            (0, 0, 0) => Ok(0),
            _ => Err(StoreError::Unusable("the SQLite file is another program's, not a Croupier database".into())),
        }
    }

    fn run(&self, sql: &str) -> Result<(), StoreError> {
        self.connection.prepare_cached(sql)?.raw_execute()?;
        Ok(())
    }

    /// Runs SQLite's `wal_checkpoint`, which copies pages from the write-ahead log into the database.
    fn fold(&self, sql: &str) -> Result<Folding, StoreError> {
        let (was_held_up, pages, folded) = self.connection.prepare_cached(sql)?.query_row([], |row| row.try_into())?;
        Ok(Folding { was_held_up, pages, folded })
    }

    /// Until the indexes are rebuilt, every batch that touches the row fails, and the sweep touches it each second.
    fn reindex_if_damaged(&mut self) -> Result<(), StoreError> {
        if std::mem::take(&mut self.indexes_disagree) && Instant::now() >= self.reindex_after {
            tracing::error!(
                "an index disagrees with its table, so the indexes are being rebuilt; run `croupier check`"
            );
            self.reindex_after = Instant::now() + REINDEX_RESPITE;
            self.run("REINDEX")?;
        }
        Ok(())
    }

    fn fold_if_due(&mut self) -> Result<(), StoreError> {
        let wal = self.fold("PRAGMA wal_checkpoint(NOOP)")?;
        if wal.pages - wal.folded < FOLD_PAGES || Instant::now() < self.fold_after {
            return Ok(());
        }
        if wal.pages < MAX_WAL_PAGES {
            self.fold("PRAGMA wal_checkpoint(PASSIVE)")?;
        } else {
            self.connection.busy_timeout(READER_WAIT)?;
            let restarted = self.fold("PRAGMA wal_checkpoint(RESTART)");
            self.connection.busy_timeout(LOCK_WAIT)?;
            if !matches!(restarted, Ok(Folding { was_held_up: false, .. })) {
                self.fold_after = Instant::now() + READER_RESPITE;
            }
            restarted?;
        }
        // This notes what the database's file holds now, against which an older copy would show.
        self.require_files_whole()
    }
}

/// The state of the write-ahead log.
struct Folding {
    was_held_up: bool,
    pages: i64,
    /// How many of its pages the database has too.
    folded: i64,
}

impl Engine for Sqlite {
    fn migrate(&mut self) -> Result<(), StoreError> {
        if self.purpose == Purpose::Inspect || pending(SQLITE, self.version()?)?.next().is_none() {
            return Ok(());
        }
        self.begin(Access::Write, &[])?;
        for (version, sql) in pending(SQLITE, self.version()?)? {
            let stamp = format!("PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {version};");
            self.connection.execute_batch(&(stamp + sql))?;
        }
        self.commit()
    }

    fn schema_version(&mut self) -> Result<i64, StoreError> {
        self.version()
    }

    fn begin(&mut self, access: Access, _planned: &[Query]) -> Result<(), StoreError> {
        self.require_files_whole()?;
        self.run(if access == Access::Write { "BEGIN IMMEDIATE" } else { "BEGIN" })
    }

    fn select(&mut self, sql: &str, parameters: &[&[Value<'_>]], each: EachRow<'_>) -> Result<(), StoreError> {
        let mut statement = self.connection.prepare_cached(sql)?;
        let width = statement.column_count();
        for values in parameters {
            bind(&mut statement, values)?;
            let mut rows = statement.raw_query();
            while let Some(row) = rows.next()? {
                let column = |index| match row.get_ref(index)? {
                    ValueRef::Integer(number) => Ok(Value::Int(number)),
                    // One flipped bit turns a blob into text, or an integer into a float.
                    ValueRef::Blob(bytes) | ValueRef::Text(bytes) => Ok(Value::Bytes(bytes)),
                    ValueRef::Null | ValueRef::Real(_) => Ok(Value::Null),
                };
                each(&(0..width).map(column).collect::<rusqlite::Result<Vec<_>>>()?)?;
            }
        }
        Ok(())
    }

    fn execute(&mut self, sql: &str, parameters: &[Value<'_>]) -> Result<(), StoreError> {
        let mut statement = self.connection.prepare_cached(sql)?;
        bind(&mut statement, parameters)?;
        statement.raw_execute()?;
        Ok(())
    }

    fn write(&mut self, write: Write, table: &'static Table, values: &[Value<'_>]) -> Result<(), StoreError> {
        let width = table.columns.len();
        let mut rest = values;
        // Several rows to a statement share its setup. There are few sizes, so that each stays prepared.
        let group_sizes: &[usize] = if write == Write::Insert { &[16, 4, 1] } else { &[1] };
        for &rows in group_sizes {
            let groups = rest.chunks_exact(rows * width);
            rest = groups.remainder();
            if groups.len() == 0 {
                continue;
            }
            let mut statement = self.connection.prepare_cached(&write_sql(write, table, rows))?;
            for group in groups {
                bind(&mut statement, group)?;
                let changed = statement.raw_execute();
                self.indexes_disagree |=
                    changed.as_ref().is_err_and(|error| has_code(error, rusqlite::ffi::SQLITE_CORRUPT_INDEX));
                if changed? != rows {
                    return Err(StoreError::Failed(format!("a row of {} is missing", table.name)));
                }
            }
        }
        Ok(())
    }

    fn commit(&mut self) -> Result<(), StoreError> {
        self.run("COMMIT")?;
        // A commit to a file that has lost its name must not be acknowledged.
        self.files.as_mut().map_or(Ok(()), OpenFiles::require_in_place)
    }

    fn rollback(&mut self) {
        // SQLite has often rolled back by itself after an error, and then this fails harmlessly.
        let _ = self.run("ROLLBACK");
    }

    /// A commit is synced before other connections can see it, and `sync_wal` covers one found after a crash.
    fn shows_only_durable(&self) -> bool {
        true
    }

    /// Any other connection counts, since each holds a shared lock for as long as it is open.
    fn is_being_served(&mut self) -> Result<bool, StoreError> {
        // Asking must not change the files.
        self.connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)?;
        self.connection.busy_timeout(Duration::ZERO)?;
        let lock_alone = "PRAGMA query_only = OFF; PRAGMA locking_mode = EXCLUSIVE; BEGIN IMMEDIATE; ROLLBACK";
        match self.connection.execute_batch(lock_alone).map_err(StoreError::from) {
            Ok(()) => Ok(false),
            Err(StoreError::Busy(_)) => Ok(true),
            Err(error) => Err(error),
        }
    }

    fn structural_faults(&mut self) -> Result<Vec<String>, StoreError> {
        let mut statement = self.connection.prepare("PRAGMA integrity_check")?;
        let faults = statement.query_map([], |row| row.get::<_, String>(0))?.collect::<Result<Vec<_>, _>>()?;
        Ok(faults.into_iter().filter(|fault| fault != "ok").collect())
    }

    fn tidy(&mut self) -> Result<(), StoreError> {
        self.reindex_if_damaged()?;
        self.fold_if_due()
    }
}

fn has_code(error: &rusqlite::Error, extended_code: std::ffi::c_int) -> bool {
    error.sqlite_error().is_some_and(|error| error.extended_code.get() == extended_code)
}

fn write_sql(write: Write, table: &Table, rows: usize) -> String {
    match write {
        // OR FAIL spares a journal for undoing half a statement: after any error the whole transaction is rolled back.
        Write::Insert => {
            let row = format!("(?{})", ",?".repeat(table.columns.len() - 1));
            format!("INSERT OR FAIL INTO {} VALUES {}", table.name, vec![&*row; rows].join(","))
        }
        Write::Update => {
            let sets: Vec<_> = (1..).zip(table.columns).map(|(n, (column, _))| format!("{column} = ?{n}")).collect();
            format!("UPDATE {} SET {} WHERE {}", table.name, sets[1..].join(", "), sets[0])
        }
    }
}

/// SQLite numbers `$1`, `$2`, … by first appearance, so queries must introduce them in order.
fn bind(statement: &mut Statement<'_>, values: &[Value<'_>]) -> rusqlite::Result<()> {
    (1usize..).zip(values).try_for_each(|(index, value)| statement.raw_bind_parameter(index, value))
}

impl ToSql for Value<'_> {
    fn to_sql(&self, assign: Assign<'_>) -> rusqlite::Result<()> {
        match *self {
            Value::Null => assign.assign_null(),
            Value::Int(number) => assign.assign_int(number),
            Value::Bytes(bytes) => assign.assign_transient_blob(bytes),
        }
    }
}

impl From<rusqlite::Error> for StoreError {
    fn from(error: rusqlite::Error) -> Self {
        if has_code(&error, rusqlite::ffi::SQLITE_IOERR_SHMSIZE) {
            return Self::Full("there is no room for the index of its write-ahead log".into());
        }
        match error.sqlite_error_code() {
            Some(ErrorCode::DiskFull) => Self::Full(error.to_string()),
            Some(ErrorCode::DatabaseBusy) => Self::Busy(error.to_string()),
            Some(ErrorCode::DatabaseCorrupt | ErrorCode::ConstraintViolation) => Self::Damaged(error.to_string()),
            Some(ErrorCode::NotADatabase) => Self::Unusable("the file is not a SQLite database".into()),
            _ => Self::Failed(error.to_string()),
        }
    }
}
