//! The store's reads and writes, in PostgreSQL's terms. A batch takes two round trips: one for the lock and the planned
//! reads, and one for the writes and the commit.

use std::collections::HashMap;
use std::time::Duration;

use futures_util::future::try_join;
use tokio_postgres::{Row, Statement};

use super::reads::{Read, read_all, values};
use super::search::Found;
use super::session::Session;
use super::target::PostgresTarget;
use super::writes::{MAX_WRITES_AT_ONCE, Rows, write_all, write_sql};
use super::{durability, locks, schema, standbys};
use crate::service::store::engine::{Access, EachRow, Engine, Purpose, Query, StoreError, Table, Value, Write};

const BEGIN_READ: &str = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY";

/// A process cut off while it holds the lock cannot give it back, so the server must notice, even in mid-statement.
const EVERY_SESSION: &str =
    "SET tcp_keepalives_idle = 1; SET tcp_keepalives_interval = 1; SET tcp_keepalives_count = 2";
/// The timeouts also cover a replica that is frozen, whose kernel still answers. Every query has an index, and a plan
/// cached while a table was still small must not go on scanning it.
const SERVICE_SESSION: &str = "SET idle_in_transaction_session_timeout = '3s'; SET statement_timeout = '8s';
    SET tcp_user_timeout = 3000; SET enable_seqscan = off; SET enable_bitmapscan = off; SET enable_hashjoin = off;
    SET enable_mergejoin = off; SET jit = off";
const SERVICE_WAIT: Duration = Duration::from_secs(10);
const MAINTENANCE_WAIT: Duration = Duration::from_secs(600);

pub(in crate::service::store) struct Postgres {
    session: Session,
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
        session.script(EVERY_SESSION)?;
        if matches!(purpose, Purpose::Writer | Purpose::Maintenance) {
            durability::outwait_start_up(&mut session)?;
        }
        match purpose {
            Purpose::Writer | Purpose::Reader => session.script(SERVICE_SESSION)?,
            _ => session.link.wait = MAINTENANCE_WAIT,
        }
        if purpose == Purpose::Writer {
            standbys::warn_of_a_choice(&mut session)?;
        }
        Ok(Self {
            session,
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
        if let Some(statement) = self.statements.get(sql) {
            return Ok(statement.clone());
        }
        let statement = self.session.link.run(self.session.client.prepare(sql))?;
        self.statements.insert(sql.to_owned(), statement.clone());
        Ok(statement)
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
        locks::has_a_writer(&mut self.session)
    }

    fn begin(&mut self, access: Access, planned: &[Query]) -> Result<(), StoreError> {
        self.target.require_current(self.found)?;
        self.access = access;
        let queries = Vec::from_iter(planned);
        let reads = Read::all(&queries, |sql| self.prepare(sql))?;
        let Session { client, link } = &mut self.session;
        let reads = read_all(client, &reads);
        let rows = match access {
            Access::Read => link.run(try_join(client.batch_execute(BEGIN_READ), reads))?.1,
            Access::Write => durability::begin(client, link, self.target.allow_fsync_off, reads)?,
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
