//! The SQLite database that carries an audit from one pass to the next.
//!
//! Work that has not been saved is an open transaction, so the file is as it was until then, and saving costs only
//! what is new. A state with no file yet is a temporary database, which spills to disk and leaves nothing behind.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::types::Value;
use rusqlite::{Connection, ErrorCode, OpenFlags, params_from_iter};

use super::format_1::StateV1;
use super::summary::Summary;
use crate::audit::whole_log::error::AuditError;
use crate::log::{Frontier, LogKey};
use crate::{files, input};

const FORMAT_2: &str = include_str!("format_2.sql");
const FORMAT_2_TO_3: &str = include_str!("format_3.sql");
/// "CRPA", which tells an audit state from the service's database and from other programs'.
const APPLICATION_ID: i64 = 0x4352_5041;
/// The format of the state. Format 1 was JSON.
const VERSION: i64 = 3;
const CACHE_KIB: i64 = 48 << 10;
const LOCK_WAIT: Duration = Duration::from_secs(5);

pub(crate) struct Database {
    db: Connection,
    /// The file that `db` is, unless it is temporary.
    file: Option<PathBuf>,
}

impl Database {
    pub(crate) fn new(key: &LogKey) -> Result<Self, AuditError> {
        Self::temporary(|db| Summary { log_key: key.to_string(), ..Summary::default() }.store(db))
    }

    fn temporary(fill: impl FnOnce(&Connection) -> rusqlite::Result<()>) -> Result<Self, AuditError> {
        let make = || {
            let db = connect(Path::new(""))?;
            db.execute_batch("BEGIN")?;
            create_tables(&db)?;
            fill(&db)?;
            db.execute_batch("COMMIT").map(|()| db)
        };
        Ok(Self { db: make().map_err(|error| explain(None, error))?, file: None })
    }

    /// The state at `path`, in any format, or `None` if there is no such file.
    pub(crate) fn open(key: &LogKey, path: &Path) -> Result<Option<Self>, AuditError> {
        let state = match path.canonicalize() {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            file => Self::open_file(path, file.map_err(|error| AuditError::file(path, error))?)?,
        };
        let summary = Summary::load(&state.db).map_err(|error| explain(Some(path), error))?;
        if !summary.is_for(key) {
            return Err(follows_another_log(path, &summary));
        }
        summary.tree().ok_or_else(|| not_a_state(path, PARTS_DISAGREE))?;
        migrate(&state.db).map_err(|error| explain(Some(path), error))?;
        Ok(Some(state))
    }

    /// SQLite tries the file first, as closing it outside SQLite would drop any lock that this process has on it.
    fn open_file(path: &Path, file: PathBuf) -> Result<Self, AuditError> {
        let sql = "SELECT application_id, user_version FROM pragma_application_id, pragma_user_version";
        let opened = connect(&file).and_then(|db| {
            let id_and_version = db.query_row(sql, [], |row| row.try_into())?;
            Ok((id_and_version, db))
        });
        match opened {
            Ok(((APPLICATION_ID, 2..=VERSION), db)) => Ok(Self { db, file: Some(file) }),
            Ok(((APPLICATION_ID, _), _)) => Err(AuditError::file(path, "a later release saved it; upgrade croupier")),
            Ok(_) => Err(not_a_state(path, "it is empty, or some other SQLite database")),
            Err(error) if error.sqlite_error_code() == Some(ErrorCode::NotADatabase) => Self::import(path),
            Err(error) => Err(explain(Some(path), error)),
        }
    }

    fn import(path: &Path) -> Result<Self, AuditError> {
        let released: StateV1 = {
            let bytes = std::fs::read(path).map_err(|error| AuditError::file(path, error))?;
            let text = input::decode(&bytes).map_err(|error| not_a_state(path, error))?;
            serde_json::from_str(&text).map_err(|error| not_a_state(path, error))?
        };
        if !released.is_sound() {
            return Err(not_a_state(path, PARTS_DISAGREE));
        }
        Self::temporary(|db| released.import(db))
    }

    pub(crate) fn db(&self) -> &Connection {
        &self.db
    }

    pub(crate) fn error(&self, error: rusqlite::Error) -> AuditError {
        explain(self.file.as_deref(), error)
    }

    /// What has been verified so far.
    pub(crate) fn verified(&self) -> Result<(Summary, Frontier), AuditError> {
        let summary = Summary::load(&self.db).map_err(|error| self.error(error))?;
        let tree = summary.tree().ok_or_else(|| not_a_state(name(self.file.as_deref()), PARTS_DISAGREE))?;
        Ok((summary, tree))
    }

    /// The error for a state, with this `summary`, that is not of the log that was read.
    pub(crate) fn of_another_log(&self, summary: &Summary) -> AuditError {
        follows_another_log(name(self.file.as_deref()), summary)
    }

    /// Starts a change, which locks the file until it is saved or undone.
    pub(crate) fn change(&self) -> Result<Change<'_>, AuditError> {
        let (begin, keep, undo) = match (self.db.is_autocommit(), &self.file) {
            (true, None) => ("BEGIN", "COMMIT", "ROLLBACK"),
            // The transaction stays open until the file is saved.
            (true, Some(_)) => ("BEGIN IMMEDIATE", "", "ROLLBACK"),
            // Earlier changes are not saved yet, and must outlast the undoing of this one.
            (false, _) => ("SAVEPOINT change", "RELEASE change", "ROLLBACK TO change; RELEASE change"),
        };
        self.db.execute_batch(begin).map_err(|error| self.error(error))?;
        Ok(Change { state: self, keep, undo })
    }

    pub(crate) fn save(&mut self, path: &Path) -> Result<(), AuditError> {
        if self.file.is_some() && self.file == path.canonicalize().ok() {
            let commit = if self.db.is_autocommit() { "" } else { "COMMIT" };
            return self.db.execute_batch(commit).map_err(|error| self.error(error));
        }
        let file_error = |error| AuditError::file(path, error);
        let file = tempfile::NamedTempFile::new_in(files::folder_of(path)).map_err(file_error)?;
        self.copy_to(file.path()).map_err(|error| explain(Some(path), error))?;
        // A journal left by a crash would be played into the new file.
        remove_journal(path).map_err(file_error)?;
        files::persist(file, path, true).map_err(file_error)?;
        *self = Self::open_file(path, path.canonicalize().map_err(file_error)?)?;
        Ok(())
    }

    /// Row by row, as SQLite's own ways to copy a database do not see an open transaction.
    fn copy_to(&self, path: &Path) -> rusqlite::Result<()> {
        let copy = Connection::open(path)?;
        // The file is synced whole before it gets its name.
        copy.execute_batch("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; BEGIN")?;
        create_tables(&copy)?;
        let mut tables = self.db.prepare("SELECT name FROM sqlite_schema WHERE type = 'table'")?;
        for table in tables.query_map([], |row| row.get::<_, String>(0))? {
            let table = table?.replace('"', "\"\"");
            let mut select = self.db.prepare(&format!("SELECT * FROM \"{table}\""))?;
            let columns = select.column_count();
            let mut insert =
                copy.prepare(&format!("INSERT INTO \"{table}\" VALUES ({})", vec!["?"; columns].join(",")))?;
            let mut rows = select.query([])?;
            while let Some(row) = rows.next()? {
                let values: Vec<Value> = (0..columns).map(|column| row.get(column)).collect::<Result<_, _>>()?;
                insert.execute(params_from_iter(values))?;
            }
        }
        copy.execute_batch("COMMIT")
    }
}

/// Work on a state that is undone unless it is kept.
pub(crate) struct Change<'a> {
    state: &'a Database,
    keep: &'static str,
    undo: &'static str,
}

impl Change<'_> {
    pub(crate) fn keep(mut self) -> Result<(), AuditError> {
        self.state.db.execute_batch(self.keep).map_err(|error| self.state.error(error))?;
        self.undo = "";
        Ok(())
    }
}

impl Drop for Change<'_> {
    fn drop(&mut self) {
        // If part cannot be undone, all that is unsaved goes. That fails only if SQLite has rolled back by itself.
        if self.state.db.execute_batch(self.undo).is_err() {
            let _ = self.state.db.execute_batch("ROLLBACK");
        }
    }
}

fn connect(path: &Path) -> rusqlite::Result<Connection> {
    let db = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX)?;
    db.busy_timeout(LOCK_WAIT)?;
    db.set_prepared_statement_cache_capacity(32);
    db.pragma_update(None, "cache_size", -CACHE_KIB)?;
    db.execute_batch("PRAGMA synchronous = FULL; PRAGMA fullfsync = ON")?;
    Ok(db)
}

fn create_tables(db: &Connection) -> rusqlite::Result<()> {
    db.pragma_update(None, "application_id", APPLICATION_ID)?;
    db.execute_batch(FORMAT_2)?;
    db.execute_batch(FORMAT_2_TO_3)
}

/// Brings a state of format 2 up to date. The transaction is left open, so the file changes only when it is saved.
fn migrate(db: &Connection) -> rusqlite::Result<()> {
    let is_current = || db.pragma_query_value(None, "user_version", |row| Ok(row.get::<_, i64>(0)? == VERSION));
    if is_current()? {
        return Ok(());
    }
    db.execute_batch("BEGIN IMMEDIATE")?;
    // Another audit may have migrated the file while this one waited for the lock.
    db.execute_batch(if is_current()? { "COMMIT" } else { FORMAT_2_TO_3 })
}

fn remove_journal(path: &Path) -> std::io::Result<()> {
    let mut journal = path.as_os_str().to_owned();
    journal.push("-journal");
    match std::fs::remove_file(journal) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        removed => removed,
    }
}

const PARTS_DISAGREE: &str = "its parts disagree";

fn follows_another_log(path: &Path, summary: &Summary) -> AuditError {
    let why = format!(
        "it follows another log key, {}. Check --log-key. After a restore, keep this state, and give the new log a \
         file of its own",
        input::quoted(&summary.log_key)
    );
    AuditError::file(path, why)
}

fn not_a_state(path: &Path, why: impl std::fmt::Display) -> AuditError {
    AuditError::file(path, format!("it is not an audit state of this release: {why}"))
}

fn name(file: Option<&Path>) -> &Path {
    file.unwrap_or(Path::new("the audit's temporary file"))
}

fn explain(file: Option<&Path>, error: rusqlite::Error) -> AuditError {
    match (error.sqlite_error_code(), file) {
        (Some(ErrorCode::DatabaseBusy), _) => AuditError::file(name(file), "another audit is using it"),
        (_, None) => AuditError::file(name(file), format!("{error}; TMPDIR must name a folder with room")),
        (_, Some(path)) => AuditError::file(path, error),
    }
}
