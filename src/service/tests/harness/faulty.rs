//! A real database behind an engine that fails on request, and that can act as a primary with a synchronous standby.

use std::sync::{Arc, Mutex, MutexGuard};

use super::database::{Database, TABLES};
use crate::service::store::{Access, EachRow, Engine, Query, Store, StoreError, Table, Value, Write};

/// What happens to the next transaction that writes entries.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    CommitLost,
    CommitStoredButReportedFailed,
    /// After some of the batch's rows are written.
    WriteFailsMidway,
}

#[derive(Default)]
pub struct Conditions {
    pub armed: Option<Fault>,
    /// While this holds, a commit that writes becomes visible and is reported as failed. One that does not succeeds.
    standby_down: bool,
    /// Whether the standby still has only what it had when it went down. A commit that succeeds brings it up to date.
    standby_behind: bool,
    /// How many commits have been visible without having reached the standby.
    pub unreplicated: usize,
    pub bytes_read: usize,
}

#[derive(Clone)]
pub struct FaultyDatabase {
    /// As the services see it.
    pub database: Database,
    /// The same without the faults.
    pub direct: Database,
    conditions: Arc<Mutex<Conditions>>,
}

impl FaultyDatabase {
    pub fn new(direct: Database) -> Self {
        let (mut database, conditions) = (direct.clone(), Arc::<Mutex<Conditions>>::default());
        let (store, shared) = (direct.location.store.clone(), conditions.clone());
        database.location.store = Store::new(move |purpose| {
            Ok(Box::new(Faulty {
                engine: store.engine(purpose)?,
                conditions: shared.clone(),
                fault: None,
                wrote: false,
            }))
        });
        Self { database, direct, conditions }
    }

    pub fn conditions(&self) -> MutexGuard<'_, Conditions> {
        self.conditions.lock().unwrap()
    }

    pub fn is_standby_down(&self) -> bool {
        self.conditions().standby_down
    }

    pub fn is_replicated(&self) -> bool {
        !self.conditions().standby_behind
    }

    pub fn stop_standby(&self) {
        if self.is_replicated() {
            self.each_table(&["DROP TABLE IF EXISTS standby_{}", "CREATE TABLE standby_{} AS SELECT * FROM {}"]);
        }
        let mut conditions = self.conditions();
        (conditions.standby_down, conditions.standby_behind) = (true, true);
    }

    pub fn start_standby(&self) {
        self.conditions().standby_down = false;
    }

    /// Promotes the standby, and gives it a standby of its own.
    pub fn fail_over(&self) {
        if !self.is_replicated() {
            self.each_table(&["DELETE FROM {}", "INSERT INTO {} SELECT * FROM standby_{}"]);
        }
        let mut conditions = self.conditions();
        (conditions.standby_down, conditions.standby_behind) = (false, false);
    }

    fn each_table(&self, statements: &[&str]) {
        let for_table = |table| statements.iter().map(move |statement| statement.replace("{}", table));
        self.direct.script(TABLES.into_iter().flat_map(for_table));
    }
}

struct Faulty {
    engine: Box<dyn Engine>,
    conditions: Arc<Mutex<Conditions>>,
    fault: Option<Fault>,
    wrote: bool,
}

impl Engine for Faulty {
    fn migrate(&mut self) -> Result<(), StoreError> {
        self.engine.migrate()
    }

    fn schema_version(&mut self) -> Result<i64, StoreError> {
        self.engine.schema_version()
    }

    fn is_remote(&self) -> bool {
        self.engine.is_remote()
    }

    fn prefetch(&mut self, planned: &[Query]) -> Result<(), StoreError> {
        self.engine.prefetch(planned)
    }

    fn execute(&mut self, sql: &str, parameters: &[Value<'_>]) -> Result<(), StoreError> {
        self.engine.execute(sql, parameters)
    }

    fn begin(&mut self, access: Access, expected: &[Query]) -> Result<(), StoreError> {
        (self.fault, self.wrote) = (None, false);
        self.engine.begin(access, expected)
    }

    fn select(&mut self, sql: &str, parameters: &[&[Value<'_>]], each: EachRow<'_>) -> Result<(), StoreError> {
        let mut bytes = 0;
        self.engine.select(sql, parameters, &mut |row| {
            bytes +=
                row.iter().map(|value| if let Value::Bytes(bytes) = value { bytes.len() } else { 8 }).sum::<usize>();
            each(row)
        })?;
        self.conditions.lock().unwrap().bytes_read += bytes;
        Ok(())
    }

    fn write(&mut self, write: Write, table: &'static Table, values: &[Value<'_>]) -> Result<(), StoreError> {
        self.wrote = true;
        match table.name {
            "entries" => self.fault = self.conditions.lock().unwrap().armed.take(),
            "head" if self.fault == Some(Fault::WriteFailsMidway) => return Err(StoreError::Full("injected".into())),
            _ => {}
        }
        self.engine.write(write, table, values)
    }

    fn commit(&mut self) -> Result<(), StoreError> {
        let injected = Err(StoreError::Failed("injected".into()));
        if self.fault == Some(Fault::CommitLost) {
            return injected;
        }
        self.engine.commit()?;
        let mut conditions = self.conditions.lock().unwrap();
        if self.wrote && conditions.standby_down {
            conditions.unreplicated += 1;
            return injected;
        }
        conditions.standby_behind &= !self.wrote;
        self.fault.map_or(Ok(()), |_| injected)
    }

    fn tidy(&mut self) -> Result<(), StoreError> {
        self.engine.tidy()
    }

    fn rollback(&mut self) {
        self.engine.rollback();
    }
}
