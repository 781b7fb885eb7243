//! Statements that are ready to send. Each is sent when first polled, so those joined together share a round trip and
//! run in order.

use futures_util::future::try_join_all;
use tokio_postgres::types::{ToSql, Type};
use tokio_postgres::{Client, Error, Row, Statement};

use crate::store::engine::{Kind, Owned, Query, StoreError, Table, Value, Write};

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
        let column = |(place, &(_, kind)): (usize, &(&str, Kind))| array(kind, values[place..].iter().step_by(width));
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

pub(super) async fn read_all(client: &Client, queries: &[(Statement, &Query)]) -> Result<Vec<Vec<Row>>, Error> {
    let read = async |(statement, query): &(Statement, &Query)| {
        client.query(statement, &Vec::from_iter(query.parameters.iter().map(parameter))).await
    };
    try_join_all(queries.iter().map(read)).await
}

/// The commit is sent before this is answered, so it is the server that must fail it if a row is left out.
pub(super) fn write_sql(write: Write, table: &Table) -> String {
    let array = |(n, (_, kind)): (usize, &(&str, Kind))| match kind {
        Kind::Int => format!("${n}::bigint[]"),
        Kind::Bytes => format!("${n}::bytea[]"),
    };
    let arrays = (1..).zip(table.columns).map(array).collect::<Vec<_>>().join(", ");
    let (name, columns, key) = (table.name, table.column_list(), table.columns[0].0);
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

fn array<'a>(kind: Kind, values: impl Iterator<Item = &'a Value<'a>>) -> Box<dyn ToSql + Send + Sync> {
    match kind {
        Kind::Int => {
            Box::new(Vec::from_iter(values.map(|v| if let Value::Int(number) = v { Some(*number) } else { None })))
        }
        Kind::Bytes => Box::new(Vec::from_iter(
            values.map(|v| if let Value::Bytes(bytes) = v { Some(bytes.to_vec()) } else { None }),
        )),
    }
}

fn parameter(value: &Owned) -> &(dyn ToSql + Sync) {
    match value {
        Owned::Null => &None::<&[u8]>,
        Owned::Int(number) => number,
        Owned::Bytes(bytes) => bytes,
    }
}

pub(super) fn values(row: &Row) -> Result<Vec<Value<'_>>, StoreError> {
    let value = |index: usize| match *row.columns()[index].type_() {
        Type::INT8 => Ok(row.try_get::<_, Option<i64>>(index)?.map_or(Value::Null, Value::Int)),
        _ => Ok(row.try_get::<_, Option<&[u8]>>(index)?.map_or(Value::Null, Value::Bytes)),
    };
    (0..row.len()).map(value).collect()
}
