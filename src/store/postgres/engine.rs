//! The store's reads and writes, in PostgreSQL's terms.

use std::collections::HashMap;
use std::time::Duration;

use futures_util::future::try_join_all;
use tokio_postgres::types::{ToSql, Type};
use tokio_postgres::{Row, Statement};

use super::search::Found;
use super::session::Session;
use super::target::PostgresTarget;
use super::{durability, schema};
use crate::store::engine::{Access, EachRow, Engine, Kind, Purpose, StoreError, Table, Value, Write};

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

pub(in crate::store) struct Postgres {
    session: Session,
    statements: HashMap<String, Statement>,
    target: PostgresTarget,
    found: Found,
    purpose: Purpose,
    /// That of the latest transaction.
    access: Access,
}

impl Postgres {
    pub(in crate::store) fn connect(target: &PostgresTarget, purpose: Purpose) -> Result<Self, StoreError> {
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
        Ok(Self { session, statements: HashMap::new(), target: target.clone(), found, purpose, access: Access::Read })
    }

    fn prepare(&mut self, sql: &str) -> Result<Statement, StoreError> {
        if let Some(statement) = self.statements.get(sql) {
            return Ok(statement.clone());
        }
        let statement = self.session.link.run(self.session.client.prepare(sql))?;
        self.statements.insert(sql.to_owned(), statement.clone());
        Ok(statement)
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
        self.begin(Access::Write)?;
        schema::upgrade(&mut self.session)?;
        self.commit()
    }

    fn schema_version(&mut self) -> Result<i64, StoreError> {
        schema::version(&mut self.session)
    }

    fn begin(&mut self, access: Access) -> Result<(), StoreError> {
        self.target.require_current(self.found)?;
        self.access = access;
        match access {
            Access::Read => self.session.script(BEGIN_READ),
            Access::Write => durability::begin(&mut self.session, self.target.allow_fsync_off),
        }
    }

    fn select(&mut self, sql: &str, parameters: &[&[Value<'_>]], each: EachRow<'_>) -> Result<(), StoreError> {
        let statement = self.prepare(sql)?;
        let parameters: Vec<Vec<_>> = parameters.iter().map(|values| values.iter().map(parameter).collect()).collect();
        let queries = parameters.iter().map(|values| self.session.client.query(&statement, values));
        for row in self.session.link.run(try_join_all(queries))?.iter().flatten() {
            each(&(0..row.len()).map(|index| column(row, index)).collect::<Result<Vec<_>, _>>()?)?;
        }
        Ok(())
    }

    /// One statement for all the rows, with an array for each column.
    fn write(&mut self, write: Write, table: &'static Table, values: &[Value<'_>]) -> Result<(), StoreError> {
        let width = table.columns.len();
        let arrays: Vec<_> = (0..width).map(|n| array(table.columns[n].1, values[n..].iter().step_by(width))).collect();
        let arrays: Vec<_> = arrays.iter().map(AsRef::as_ref).collect();
        let statement = self.prepare(&write_sql(write, table))?;
        if self.session.link.run(self.session.client.execute(&statement, &arrays))? != (values.len() / width) as u64 {
            return Err(StoreError::Failed(format!("a row of {} is missing", table.name)));
        }
        Ok(())
    }

    fn commit(&mut self) -> Result<(), StoreError> {
        match self.access {
            Access::Read => self.session.script("COMMIT"),
            Access::Write => durability::commit(&mut self.session, self.target.allow_fsync_off),
        }
    }

    fn rollback(&mut self) {
        self.session.rollback();
    }
}

fn write_sql(write: Write, table: &Table) -> String {
    let array = |(n, (_, kind)): (usize, &(&str, Kind))| match kind {
        Kind::Int => format!("${n}::bigint[]"),
        Kind::Bytes => format!("${n}::bytea[]"),
    };
    let arrays = (1..).zip(table.columns).map(array).collect::<Vec<_>>().join(", ");
    let (name, columns, key) = (table.name, table.column_list(), table.columns[0].0);
    match write {
        Write::Insert => format!("INSERT INTO {name} ({columns}) SELECT * FROM unnest({arrays})"),
        Write::Update => {
            let sets: Vec<_> =
                table.columns[1..].iter().map(|(column, _)| format!("{column} = new.{column}")).collect();
            let sets = sets.join(", ");
            format!("UPDATE {name} SET {sets} FROM unnest({arrays}) AS new ({columns}) WHERE {name}.{key} = new.{key}")
        }
    }
}

fn array<'a>(kind: Kind, values: impl Iterator<Item = &'a Value<'a>>) -> Box<dyn ToSql + Sync + 'a> {
    match kind {
        Kind::Int => {
            Box::new(Vec::from_iter(values.map(|v| if let Value::Int(number) = v { Some(*number) } else { None })))
        }
        Kind::Bytes => {
            Box::new(Vec::from_iter(values.map(|v| if let Value::Bytes(bytes) = v { Some(*bytes) } else { None })))
        }
    }
}

fn parameter<'a>(value: &'a Value<'_>) -> &'a (dyn ToSql + Sync) {
    match value {
        Value::Null => &None::<&[u8]>,
        Value::Int(number) => number,
        Value::Bytes(bytes) => bytes,
    }
}

fn column(row: &Row, index: usize) -> Result<Value<'_>, StoreError> {
    Ok(match *row.columns()[index].type_() {
        Type::INT8 => row.try_get::<_, Option<i64>>(index)?.map_or(Value::Null, Value::Int),
        _ => row.try_get::<_, Option<&[u8]>>(index)?.map_or(Value::Null, Value::Bytes),
    })
}
