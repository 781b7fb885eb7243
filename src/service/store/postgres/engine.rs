//! The store's reads and writes, in PostgreSQL's terms. A batch takes two round trips: one for the lock and the planned
//! reads, and one for the writes and the commit.

use std::collections::HashMap;
use std::time::Duration;

use futures_util::future::try_join;
use tokio_postgres::Row;

use super::reads::{Read, read_all, values};
use super::search::Found;
use super::session::{Session, last_row};
use super::setup::Setup;
use super::statement::Statement;
use super::target::PostgresTarget;
use super::writes::{MAX_WRITES_AT_ONCE, Rows, write_all, write_sql};
use super::{durability, locks, schema, standbys};
use crate::service::store::engine::{Access, EachRow, Engine, Purpose, Query, StoreError, Table, Value, Write};

const BEGIN_READ: &str = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY";

const SERVICE_WAIT: Duration = Duration::from_secs(10);
const MAINTENANCE_WAIT: Duration = Duration::from_secs(600);

pub(in crate::service::store) struct Postgres {
    session: Session,
    setup: Setup,
    statements: HashMap<String, Statement>,
    target: PostgresTarget,
    found: Found,
    purpose: Purpose,
    /// That of the latest transaction.
    access: Access,
    /// The rows of planned reads. They are dropped when the transaction writes.
    prefetched: HashMap<Query, Vec<Row>>,
    /// Writes that wait to share a round trip with the next read or the commit.
    unsent: Vec<Rows>,
}

impl Postgres {
    pub(in crate::service::store) fn connect(target: &PostgresTarget, purpose: Purpose) -> Result<Self, StoreError> {
        let (mut session, found) = target.find(purpose)?;
        session.link.wait = SERVICE_WAIT;
        let setup = Setup::apply(&mut session, purpose, target.application_name())?;
        if !matches!(purpose, Purpose::Writer | Purpose::Reader) {
            session.link.wait = MAINTENANCE_WAIT;
        }
        if purpose == Purpose::Writer {
            standbys::warn_of_a_choice(&mut session)?;
        }
        Ok(Self {
            session,
            setup,
            statements: HashMap::new(),
            target: target.clone(),
            found,
            purpose,
            access: Access::Read,
            prefetched: HashMap::new(),
            unsent: Vec::new(),
        })
    }

    fn prepare(&mut self, sql: &str) -> Result<Statement, StoreError> {
        if let Setup::Pooled { .. } = self.setup {
            return Ok(Statement::Text(sql.to_owned()));
        }
        if let Some(statement) = self.statements.get(sql) {
            return Ok(statement.clone());
        }
        let statement = Statement::Prepared(self.session.link.run(self.session.client.prepare(sql))?);
        self.statements.insert(sql.to_owned(), statement.clone());
        Ok(statement)
    }

    /// Takes a snapshot and runs `reads` in it, in one round trip.
    fn begin_read(&mut self, reads: &[Read<'_>]) -> Result<Vec<Vec<Row>>, StoreError> {
        let Session { client, link } = &mut self.session;
        let reads = read_all(client, reads);
        let Setup::Pooled { script } = &self.setup else {
            return Ok(link.run(try_join(client.batch_execute(BEGIN_READ), reads))?.1);
        };
        let script = format!("{BEGIN_READ}; {script}SELECT pg_is_in_recovery()");
        let (answers, rows) = link.run(try_join(client.simple_query(&script), reads))?;
        let is_standby = last_row(&answers)?.try_get(0)? != Some("f");
        if is_standby && !self.may_lag() {
            self.rollback();
            return Err(StoreError::Failed("the pooler has changed from the primary to a standby".into()));
        }
        Ok(rows)
    }

    /// Takes the log's lock and then runs `reads`, in one round trip.
    fn begin_write(&mut self, reads: &[Read<'_>]) -> Result<Vec<Vec<Row>>, StoreError> {
        let Session { client, link } = &mut self.session;
        let setup = self.setup.for_each_transaction();
        durability::begin(client, link, setup, self.target.allow_fsync_off, read_all(client, reads))
    }

    /// Sends the writes that are waiting and then `queries`, in one round trip. Gives the rows of each query.
    fn fetch(&mut self, queries: &[&Query]) -> Result<Vec<Vec<Row>>, StoreError> {
        let reads = Read::all(queries, |sql| self.prepare(sql))?;
        let unsent = std::mem::take(&mut self.unsent);
        let Session { client, link } = &mut self.session;
        let ((), rows) = link.run(try_join(write_all(client, &unsent), read_all(client, &reads)))?;
        Ok(rows)
    }
}

impl Engine for Postgres {
    fn migrate(&mut self) -> Result<(), StoreError> {
        if self.purpose == Purpose::Inspect {
            return schema::require_readable(&mut self.session);
        }
        if schema::is_current(&mut self.session)? {
            return Ok(());
        }
        self.begin(Access::Write, &[])?;
        schema::upgrade(&mut self.session)?;
        self.commit()
    }

    fn schema_version(&mut self) -> Result<i64, StoreError> {
        schema::version(&mut self.session)
    }

    fn is_remote(&self) -> bool {
        true
    }

    fn may_lag(&self) -> bool {
        matches!(self.found, Found::Other)
    }

    fn is_being_served(&mut self) -> Result<bool, StoreError> {
        let pools_the_primary = matches!(self.setup, Setup::Pooled { .. }) && !self.may_lag();
        // A search for the primary asks the server a question, and so needs a second session.
        let pool_is_full = || pools_the_primary && self.target.find(Purpose::Writer).is_err();
        locks::has_a_writer(&mut self.session, pool_is_full)
    }

    fn begin(&mut self, access: Access, planned: &[Query]) -> Result<(), StoreError> {
        self.target.require_current(self.found)?;
        self.access = access;
        let queries = Vec::from_iter(planned);
        let reads = Read::all(&queries, |sql| self.prepare(sql))?;
        let rows = match access {
            Access::Read => self.begin_read(&reads)?,
            Access::Write => self.begin_write(&reads)?,
        };
        self.prefetched = planned.iter().cloned().zip(rows).collect();
        Ok(())
    }

    fn prefetch(&mut self, planned: &[Query]) -> Result<(), StoreError> {
        let rows = self.fetch(&Vec::from_iter(planned))?;
        self.prefetched.extend(planned.iter().cloned().zip(rows));
        Ok(())
    }

    fn select(&mut self, sql: &str, parameters: &[&[Value<'_>]], each: EachRow<'_>) -> Result<(), StoreError> {
        let queries: Vec<_> = parameters.iter().map(|parameters| Query::new(sql, parameters)).collect();
        let unplanned: Vec<_> = queries.iter().filter(|query| !self.prefetched.contains_key(query)).collect();
        let fresh = self.fetch(&unplanned)?;
        let mut fresh = fresh.iter();
        for query in &queries {
            let rows = self.prefetched.get(query).or_else(|| fresh.next());
            for row in rows.into_iter().flatten() {
                each(&values(row)?)?;
            }
        }
        Ok(())
    }

    fn execute(&mut self, sql: &str, parameters: &[Value<'_>]) -> Result<(), StoreError> {
        self.prefetched.clear();
        self.fetch(&[&Query::new(sql, parameters)])?;
        Ok(())
    }

    fn write(&mut self, write: Write, table: &'static Table, values: &[Value<'_>]) -> Result<(), StoreError> {
        self.prefetched.clear();
        let rows = Rows::new(self.prepare(&write_sql(write, table))?, table, values);
        self.unsent.push(rows);
        // An operator's command writes a whole log, which must not gather in memory.
        if self.purpose != Purpose::Writer || self.unsent.len() == MAX_WRITES_AT_ONCE {
            self.session.link.run(write_all(&self.session.client, &std::mem::take(&mut self.unsent)))?;
        }
        Ok(())
    }

    fn commit(&mut self) -> Result<(), StoreError> {
        self.prefetched.clear();
        let Session { client, link } = &mut self.session;
        let unsent = std::mem::take(&mut self.unsent);
        match self.access {
            Access::Read => link.run(client.batch_execute("COMMIT")),
            Access::Write => durability::commit(client, link, self.target.allow_fsync_off, write_all(client, &unsent)),
        }
    }

    fn rollback(&mut self) {
        self.prefetched.clear();
        self.unsent.clear();
        self.session.link.rollback(&self.session.client);
    }
}
