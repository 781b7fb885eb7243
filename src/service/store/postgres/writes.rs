//! Writes that are ready to send. Each is sent when first polled, so those joined together share a round trip and
//! run in order.

use futures_util::future::try_join_all;
use tokio_postgres::types::Type;
use tokio_postgres::{Client, Error};

use super::statement::{Parameter, Statement};
use crate::service::store::engine::{Kind, Table, Value, Write};

/// `try_join_all` polls up to 30 futures strictly in order, and stops at one that fails before it is sent. A commit
/// sent behind more could overtake them.
pub(super) const MAX_WRITES_AT_ONCE: usize = 16;

/// The rows of one write, as an array for each column.
pub(super) struct Rows {
    statement: Statement,
    columns: Vec<Array>,
}

impl Rows {
    /// `statement` is that of [`write_sql`].
    pub(super) fn new(statement: Statement, table: &Table, values: &[Value<'_>]) -> Self {
        let width = table.columns.len();
        let column = |(place, &(_, kind)): (usize, &(&str, Kind))| {
            Array::new(kind, values[place..].iter().copied().step_by(width))
        };
        Self { statement, columns: table.columns.iter().enumerate().map(column).collect() }
    }
}

pub(super) async fn write_all(client: &Client, writes: &[Rows]) -> Result<(), Error> {
    let write = async |rows: &Rows| {
        let columns = Vec::from_iter(rows.columns.iter().map(Array::parameter));
        rows.statement.run(client, &columns).await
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

/// The values of one column, or of one parameter in several queries.
pub(super) enum Array {
    Int(Vec<Option<i64>>),
    Bytes(Vec<Option<Vec<u8>>>),
}

impl Array {
    pub(super) fn new<'a>(kind: Kind, values: impl Iterator<Item = Value<'a>>) -> Self {
        let int = |value| if let Value::Int(number) = value { Some(number) } else { None };
        let bytes = |value| if let Value::Bytes(bytes) = value { Some(bytes.to_vec()) } else { None };
        match kind {
            Kind::Int => Self::Int(values.map(int).collect()),
            Kind::Bytes => Self::Bytes(values.map(bytes).collect()),
        }
    }

    pub(super) fn parameter(&self) -> Parameter<'_> {
        match self {
            Self::Int(numbers) => (numbers, Type::INT8_ARRAY),
            Self::Bytes(strings) => (strings, Type::BYTEA_ARRAY),
        }
    }
}
