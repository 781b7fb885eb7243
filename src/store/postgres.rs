//! The engine that replicas share.

use std::collections::HashMap;
use std::error::Error as _;
use std::time::{Duration, Instant};

use futures_util::future::try_join_all;
use tokio::runtime::Runtime;
use tokio_postgres::error::SqlState;
use tokio_postgres::types::{ToSql, Type};
use tokio_postgres::{Client, Row, Statement};

use super::engine::{Access, EachRow, Engine, Kind, Purpose, StoreError, Table, Value, Write};
use super::migrations::{POSTGRES, pending};
use super::postgres_target::PostgresTarget;

/// An advisory lock queues its waiters fairly and exists before any table does. The number is "CROUPIER" in ASCII.
/// READ COMMITTED makes each later statement see what the lock's last holder wrote.
const BEGIN_WRITE: &str = "BEGIN ISOLATION LEVEL READ COMMITTED; SELECT pg_advisory_xact_lock(4851026976469239122)";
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
/// A connection that closes after this long a wait timed out in the kernel. It is reported at once, where one that was
/// found closed is first opened again.
const LONG_SILENCE: Duration = Duration::from_secs(2);

pub(super) struct Postgres {
    client: Client,
    statements: HashMap<String, Statement>,
    link: Link,
}

/// Drives the connection on the calling thread, with a bound on each wait.
struct Link {
    runtime: Runtime,
    wait: Duration,
    /// Set by a timeout, after which nobody knows what the server has done.
    lost: bool,
}

impl Link {
    fn run<T>(&mut self, work: impl Future<Output = Result<T, tokio_postgres::Error>>) -> Result<T, StoreError> {
        if self.lost {
            return Err(StoreError::Failed("the connection was given up after a timeout".into()));
        }
        let started = Instant::now();
        match self.runtime.block_on(async { tokio::time::timeout(self.wait, work).await }) {
            Ok(Ok(value)) => Ok(value),
            Ok(Err(error)) if !error.is_closed() || started.elapsed() < LONG_SILENCE => Err(error.into()),
            _ => {
                self.lost = true;
                Err(StoreError::Busy(format!("no answer for {} s", started.elapsed().as_secs())))
            }
        }
    }
}

impl Postgres {
    pub(super) fn connect(target: &PostgresTarget, purpose: Purpose) -> Result<Self, StoreError> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
        let runtime = runtime.map_err(|error| StoreError::Failed(error.to_string()))?;
        let mut link = Link { runtime, wait: SERVICE_WAIT, lost: false };
        let (client, connection) = link.run(target.config.connect(target.tls.clone()))?;
        link.runtime.spawn(connection);
        link.run(client.batch_execute(EVERY_SESSION))?;
        match purpose {
            Purpose::Writer | Purpose::Reader => link.run(client.batch_execute(SERVICE_SESSION))?,
            _ => link.wait = MAINTENANCE_WAIT,
        }
        // An asynchronous commit could be lost after its checkpoint was published. Stronger settings are kept.
        let durability = "SELECT current_setting('fsync')::boolean, CASE WHEN current_setting('synchronous_commit') = 'off' \
                          THEN set_config('synchronous_commit', 'on', false) END";
        if !link.run(client.query_one(durability, &[]))?.try_get::<_, bool>(0)? {
            return Err(StoreError::Unusable("PostgreSQL runs with fsync = off, so it could lose dealt cards".into()));
        }
        Ok(Self { client, statements: HashMap::new(), link })
    }

    fn script(&mut self, sql: &str) -> Result<(), StoreError> {
        self.link.run(self.client.batch_execute(sql))
    }

    fn prepare(&mut self, sql: &str) -> Result<Statement, StoreError> {
        if let Some(statement) = self.statements.get(sql) {
            return Ok(statement.clone());
        }
        let statement = self.link.run(self.client.prepare(sql))?;
        self.statements.insert(sql.to_owned(), statement.clone());
        Ok(statement)
    }
}

impl Engine for Postgres {
    fn migrate(&mut self) -> Result<(), StoreError> {
        self.begin(Access::Write)?;
        self.script("SET LOCAL client_min_messages = warning; CREATE TABLE IF NOT EXISTS schema_versions (version bigint PRIMARY KEY)")?;
        let latest =
            self.link.run(self.client.query_one("SELECT coalesce(max(version), 0) FROM schema_versions", &[]))?;
        for (version, sql) in pending(POSTGRES, latest.try_get(0)?)? {
            self.script(&format!("{sql}\nINSERT INTO schema_versions VALUES ({version})"))?;
        }
        self.commit()
    }

    fn begin(&mut self, access: Access) -> Result<(), StoreError> {
        self.script(if access == Access::Write { BEGIN_WRITE } else { BEGIN_READ })
    }

    fn select(&mut self, sql: &str, parameters: &[&[Value<'_>]], each: EachRow<'_>) -> Result<(), StoreError> {
        let statement = self.prepare(sql)?;
        let parameters: Vec<Vec<_>> = parameters.iter().map(|values| values.iter().map(parameter).collect()).collect();
        let queries = parameters.iter().map(|values| self.client.query(&statement, values));
        for row in self.link.run(try_join_all(queries))?.iter().flatten() {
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
        if self.link.run(self.client.execute(&statement, &arrays))? != (values.len() / width) as u64 {
            return Err(StoreError::Failed(format!("a row of {} is missing", table.name)));
        }
        Ok(())
    }

    /// PostgreSQL answers a bare COMMIT of a failed transaction with a rollback and no error; the SELECT raises one.
    fn commit(&mut self) -> Result<(), StoreError> {
        self.script("SELECT; COMMIT")
    }

    fn rollback(&mut self) {
        self.link.lost |= self.script("ROLLBACK").is_err();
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

impl From<tokio_postgres::Error> for StoreError {
    fn from(error: tokio_postgres::Error) -> Self {
        // Only the message: the server's DETAIL quotes rows.
        let Some(server) = error.as_db_error() else {
            return Self::Failed(error.source().map_or_else(|| error.to_string(), |cause| format!("{error}: {cause}")));
        };
        let message = server.message().to_owned();
        match *server.code() {
            SqlState::DISK_FULL => Self::Full(message),
            SqlState::QUERY_CANCELED => Self::Busy(message),
            SqlState::INVALID_PASSWORD | SqlState::INVALID_CATALOG_NAME => {
                Self::Unusable(format!("PostgreSQL says: {message}"))
            }
            _ => Self::Failed(message),
        }
    }
}
