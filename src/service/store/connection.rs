//! Where the data lives, and connections to it.

use std::path::PathBuf;
use std::sync::Arc;

use super::disk::Disk;
use super::engine::{Access, Engine, Purpose, StoreError};
use super::plan::{Planner, ReadPlan};
use super::postgres::{Postgres, PostgresTarget};
use super::sqlite::SqliteTarget;
use super::tx::Tx;
use crate::files::folder_of;

type Connect = dyn Fn(Purpose) -> Result<Box<dyn Engine>, StoreError> + Send + Sync;

/// Where the data lives. Cloning it is cheap and opens nothing.
#[derive(Clone)]
pub(crate) struct Store {
    connect: Arc<Connect>,
    /// `None` for PostgreSQL.
    sqlite_folder: Option<PathBuf>,
}

impl Store {
    pub(crate) fn sqlite(file: PathBuf) -> Self {
        let sqlite_folder = Some(folder_of(&file).to_owned());
        let target = SqliteTarget::new(file);
        Self { sqlite_folder, ..Self::new(move |purpose| target.connect(purpose)) }
    }

    pub(crate) fn postgres(target: PostgresTarget) -> Self {
        Self::new(move |purpose| Ok(Box::new(Postgres::connect(&target, purpose)?)))
    }

    pub(crate) fn new(
        connect: impl Fn(Purpose) -> Result<Box<dyn Engine>, StoreError> + Send + Sync + 'static,
    ) -> Self {
        Self { connect: Arc::new(connect), sqlite_folder: None }
    }

    pub(crate) fn engine_name(&self) -> &'static str {
        if self.sqlite_folder.is_some() { "sqlite" } else { "postgresql" }
    }

    /// The disk under the database, if this process can see it.
    pub(crate) fn disk(&self) -> Option<Disk> {
        Disk::holding(self.sqlite_folder.as_ref()?)
    }

    pub(crate) fn engine(&self, purpose: Purpose) -> Result<Box<dyn Engine>, StoreError> {
        (self.connect)(purpose)
    }

    /// Whether some process is serving this database, as far as the engine can tell.
    pub(crate) fn is_being_served(&self) -> Result<bool, StoreError> {
        self.engine(Purpose::Inspect)?.is_being_served()
    }

    /// A connection that opens when first used. It blocks, so it belongs on a thread of its own.
    pub(crate) fn connection(&self, purpose: Purpose) -> Connection {
        Connection { store: self.clone(), purpose, engine: None }
    }
}

/// One connection, reopened when it is found broken.
pub(crate) struct Connection {
    store: Store,
    purpose: Purpose,
    engine: Option<Box<dyn Engine>>,
}

impl Connection {
    /// Creates the schema or brings it up to date.
    pub(crate) fn migrate(&mut self) -> Result<(), StoreError> {
        self.store.engine(self.purpose)?.migrate()
    }

    /// A consistent snapshot.
    pub(crate) fn read(&mut self) -> Result<Tx<'_>, StoreError> {
        self.read_prefetching(&|_| {})
    }

    /// The same, fetching the planned reads in the round trip that begins it.
    pub(crate) fn read_prefetching(&mut self, planner: Planner<'_>) -> Result<Tx<'_>, StoreError> {
        self.begin(Access::Read, planner)
    }

    /// A transaction holding the log's one write lock, across every process that uses the store.
    pub(crate) fn write(&mut self) -> Result<Tx<'_>, StoreError> {
        self.write_prefetching(&|_| {})
    }

    /// The same, fetching the planned reads as soon as the lock is held, in the round trip that takes it.
    pub(crate) fn write_prefetching(&mut self, planner: Planner<'_>) -> Result<Tx<'_>, StoreError> {
        self.begin(Access::Write, planner)
    }

    fn begin(&mut self, access: Access, planner: Planner<'_>) -> Result<Tx<'_>, StoreError> {
        if let Some(mut idle) = self.engine.take() {
            match idle.begin(access, &ReadPlan::queries_for(&*idle, planner)) {
                Ok(()) => return Ok(Tx::new(self.engine.insert(idle).as_mut())),
                // Another connection would only wait as long again.
                Err(error @ StoreError::Busy(_)) => return Err(error),
                // Another connection would open whatever is at the path now.
                Err(error @ (StoreError::Replaced | StoreError::Overwritten)) => return Err(error),
                // The connection may have broken in an outage that is over by now, so a fresh one is tried below.
                Err(_) => {}
            }
        }
        let mut fresh = self.store.engine(self.purpose)?;
        fresh.begin(access, &ReadPlan::queries_for(&*fresh, planner))?;
        Ok(Tx::new(self.engine.insert(fresh).as_mut()))
    }

    /// Makes the next transaction connect afresh, and so find the server that the address leads to by then.
    pub(crate) fn disconnect(&mut self) {
        self.engine = None;
    }

    /// Housekeeping that should wait until a commit's answers have gone out.
    pub(crate) fn tidy(&mut self) {
        if let Some(Err(error)) = self.engine.as_mut().map(|engine| engine.tidy()) {
            tracing::warn!(%error, "database housekeeping failed");
        }
    }
}
