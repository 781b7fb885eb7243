//! Writes that are ready to send. Each is sent when first polled, so those joined together share a round trip and
//! run in order.

use futures_util::future::try_join_all;
use tokio_postgres::types::ToSql;
use tokio_postgres::{Client, Error, Statement};

use crate::service::store::engine::{Kind, Table, Value, Write};

/// `try_join_all` polls up to 30 futures strictly in order, and stops at one that fails before it is sent. A commit
/// sent behind more could overtake them.
pub(super) const MAX_WRITES_AT_ONCE: usize = 16;

/// The rows of one write, as an array for each column.
pub(super) struct Rows {
    statement: Statement,
    columns: Vec<Box<dyn ToSql + Send + Sync>>,
}

impl Rows {
    /// `statement` is that of [`write_sql`].
    pub(super) fn new(statement: Statement, table: &Table, values: &[Value<'_>]) -> Self {
        let width = table.columns.len();
        let column =
            |(place, &(_, kind)): (usize, &(&str, Kind))| array(kind, values[place..].iter().copied().step_by(width));
        Self { statement, columns: table.columns.iter().enumerate().map(column).collect() }
    }
}

pub(super) async fn write_all(client: &Client, writes: &[Rows]) -> Result<(), Error> {
    let write = async |rows: &Rows| {
        let columns: Vec<_> = rows.columns.iter().map(|column| &**column as &(dyn ToSql + Sync)).collect();
        client.execute(&rows.statement, &columns).await
    };
    try_join_all(writes.iter().map(write)).await.map(drop)
}

/// The commit is sent before this is answered, so it is the server that must fail it if a row is left out.
pub(super) fn write_sql(write: Write, table: &Table) -> String {
    let arrays = array_parameters(table.columns.iter().map(|&(_, kind)| kind));
    let name = table.name;
    let columns = table.column_list();
    let key = table.columns[0].0;
    let change = match write {
        Write::Insert => format!("INSERT INTO {name} ({columns}) SELECT * FROM unnest({arrays})"),
        Write::Update => {
            let sets: Vec<_> =
                table.columns[1..].iter().map(|(column, _)| format!("{column} = new.{column}")).collect();
            let sets = sets.join(", ");
            format!("UPDATE {name} SET {sets} FROM unnest({arrays}) AS new ({columns}) WHERE {name}.{key} = new.{key}")
        }
    };
    format!(
        "WITH changed AS ({change} RETURNING 1) SELECT 1 / (count(*) = cardinality($1::bigint[]))::int FROM changed"
    )
}

/// The parameters `$1`, `$2`, … as arrays of `kinds`.
pub(super) fn array_parameters(kinds: impl Iterator<Item = Kind>) -> String {
    let parameter = |(n, kind): (usize, Kind)| match kind {
        Kind::Int => format!("${n}::bigint[]"),
        Kind::Bytes => format!("${n}::bytea[]"),
    };
    (1..).zip(kinds).map(parameter).collect::<Vec<_>>().join(", ")
}

pub(super) fn array<'a>(kind: Kind, values: impl Iterator<Item = Value<'a>>) -> Box<dyn ToSql + Send + Sync> {
    match kind {
        Kind::Int => {
            Box::new(Vec::from_iter(values.map(|v| if let Value::Int(number) = v { Some(number) } else { None })))
        }
        Kind::Bytes => Box::new(Vec::from_iter(
            values.map(|v| if let Value::Bytes(bytes) = v { Some(bytes.to_vec()) } else { None }),
        )),
    }
}
