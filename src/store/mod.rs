//! Durable state, in SQLite or PostgreSQL. It stores bytes and trusts none of them: the dealer authenticates what it reads.

mod copy;
mod engine;
mod postgres;
mod postgres_target;
mod queries;
mod rows;
mod sqlite;

use std::path::PathBuf;
use std::sync::Arc;

pub(crate) use self::engine::{Access, Engine, Role, StoreError};
#[cfg(test)]
pub(crate) use self::engine::{EachRow, Table, Value, Write};
pub(crate) use self::postgres_target::PostgresTarget;
pub(crate) use self::rows::{Changes, DrawRow, HashRun, HeadRow, ShoeRow};

type Connect = dyn Fn(Role) -> Result<Box<dyn Engine>, StoreError> + Send + Sync;

/// Where the data lives. Cloning it is cheap and opens nothing.
#[derive(Clone)]
pub(crate) struct Store(Arc<Connect>);

impl Store {
    pub(crate) fn sqlite(file: PathBuf) -> Self {
        Self::new(move |role| Ok(Box::new(sqlite::Sqlite::open(&file, role)?)))
    }

    pub(crate) fn postgres(target: PostgresTarget) -> Self {
        Self::new(move |role| Ok(Box::new(postgres::Postgres::connect(&target, role)?)))
    }

    pub(crate) fn new(connect: impl Fn(Role) -> Result<Box<dyn Engine>, StoreError> + Send + Sync + 'static) -> Self {
        Self(Arc::new(connect))
    }

    pub(crate) fn engine(&self, role: Role) -> Result<Box<dyn Engine>, StoreError> {
        (self.0)(role)
    }

    /// A connection that opens when first used. It blocks, so it belongs on a thread of its own.
    pub(crate) fn connection(&self, role: Role) -> Connection {
        Connection { store: self.clone(), role, engine: None }
    }
}

/// One connection, reopened when it is found broken.
pub(crate) struct Connection {
    store: Store,
    role: Role,
    engine: Option<Box<dyn Engine>>,
}

impl Connection {
    /// Creates the schema or brings it up to date.
    pub(crate) fn migrate(&mut self) -> Result<(), StoreError> {
        self.store.engine(self.role)?.migrate()
    }

    /// A consistent snapshot.
    pub(crate) fn read(&mut self) -> Result<Tx<'_>, StoreError> {
        self.begin(Access::Read)
    }

    /// A transaction holding the log's one write lock, across every process that uses the store.
    pub(crate) fn write(&mut self) -> Result<Tx<'_>, StoreError> {
        self.begin(Access::Write)
    }

    fn begin(&mut self, access: Access) -> Result<Tx<'_>, StoreError> {
        // An idle connection may have died with a database that is back by now, so that costs no request.
        let reused = self.engine.take().map(|mut engine| engine.begin(access).map(|()| engine));
        let engine = match reused {
            Some(Ok(engine)) => engine,
            Some(Err(error @ StoreError::Busy(_))) => return Err(error),
            _ => self.store.engine(self.role).and_then(|mut engine| engine.begin(access).map(|()| engine))?,
        };
        Ok(Tx { engine: self.engine.insert(engine).as_mut(), open: true })
    }

    /// Housekeeping that should wait until a commit's answers have gone out.
    pub(crate) fn tidy(&mut self) {
        if let Some(Err(error)) = self.engine.as_mut().map(|engine| engine.tidy()) {
            tracing::warn!(%error, "database housekeeping failed");
        }
    }
}

/// A transaction, rolled back unless committed.
pub(crate) struct Tx<'a> {
    engine: &'a mut dyn Engine,
    open: bool,
}

impl Tx<'_> {
    /// Returns once the transaction is on disk. After an error it may or may not be.
    pub(crate) fn commit(mut self) -> Result<(), StoreError> {
        self.engine.commit()?;
        self.open = false;
        Ok(())
    }
}

impl Drop for Tx<'_> {
    fn drop(&mut self) {
        if self.open {
            self.engine.rollback();
        }
    }
}
