//! Reads that are ready to send. A batch looks up many keys with one query, and a statement costs the server far more
//! than a row does, so those go as one statement with an array for each parameter.

use futures_util::future::try_join_all;
use tokio_postgres::types::Type;
use tokio_postgres::{Client, Column, Error, Row};

use super::statement::{Parameter, Statement};
use super::writes::{Array, array_parameters};
use crate::service::store::engine::{Kind, Owned, Query, StoreError, Value};

/// The column that a joint statement adds to each row: which of its queries, counting from 1, the row answers.
const ASKER: &str = "asker";

/// One query, or several that differ only in the values of their parameters.
pub(super) struct Read<'q> {
    statement: Statement,
    queries: &'q [&'q Query],
}

impl<'q> Read<'q> {
    pub(super) fn all(
        queries: &'q [&'q Query],
        mut prepare: impl FnMut(&str) -> Result<Statement, StoreError>,
    ) -> Result<Vec<Self>, StoreError> {
        let read = |queries: &'q [&'q Query]| {
            let statement = match queries {
                [only] => prepare(&only.sql)?,
                _ => prepare(&joint_sql(queries[0]))?,
            };
            Ok(Self { statement, queries })
        };
        queries.chunk_by(|a, b| can_join(a, b)).map(read).collect()
    }

    /// The rows of each query.
    async fn run(&self, client: &Client) -> Result<Vec<Vec<Row>>, Error> {
        if let [only] = self.queries {
            let parameters = Vec::from_iter(only.parameters.iter().map(parameter));
            return Ok(vec![self.statement.run(client, &parameters).await?]);
        }
        let column = |(place, kind): (usize, Kind)| {
            Array::new(kind, self.queries.iter().map(|query| query.parameters[place].as_value()))
        };
        let arrays = Vec::from_iter(kinds(self.queries[0]).enumerate().map(column));
        let mut answers = vec![Vec::new(); self.queries.len()];
        let parameters = Vec::from_iter(arrays.iter().map(Array::parameter));
        for row in self.statement.run(client, &parameters).await? {
            let asker: i64 = row.try_get(row.len() - 1)?;
            if let Some(rows) = answers.get_mut((asker as usize).wrapping_sub(1)) {
                rows.push(row);
            }
        }
        Ok(answers)
    }
}

/// The rows of each query of each read, in order.
pub(super) async fn read_all(client: &Client, reads: &[Read<'_>]) -> Result<Vec<Vec<Row>>, Error> {
    Ok(try_join_all(reads.iter().map(|read| read.run(client))).await?.into_iter().flatten().collect())
}

fn can_join(a: &Query, b: &Query) -> bool {
    a.sql == b.sql && !a.parameters.is_empty() && kinds(a).eq(kinds(b))
}

fn kinds(query: &Query) -> impl Iterator<Item = Kind> {
    query.parameters.iter().map(|value| if let Owned::Int(_) = value { Kind::Int } else { Kind::Bytes })
}

/// `OFFSET 0` keeps the planner from turning the lookups into a join, which it might run by scanning the table.
fn joint_sql(query: &Query) -> String {
    let arrays = array_parameters(kinds(query));
    let each = query.sql.replace('$', "asked.p");
    let names: String = (1..=query.parameters.len()).map(|n| format!("p{n}, ")).collect();
    format!(
        "SELECT found.*, asked.{ASKER} FROM unnest({arrays}) WITH ORDINALITY AS asked ({names}{ASKER}), \
         LATERAL (({each}) OFFSET 0) AS found"
    )
}

fn parameter(value: &Owned) -> Parameter<'_> {
    match value {
        Owned::Null => (&None::<&[u8]>, Type::BYTEA),
        Owned::Int(number) => (number, Type::INT8),
        Owned::Bytes(bytes) => (bytes, Type::BYTEA),
    }
}

/// A value for each column that the row's query selects.
pub(super) fn values(row: &Row) -> Result<Vec<Value<'_>>, StoreError> {
    let columns = row.columns().iter().enumerate().filter(|(_, column)| column.name() != ASKER);
    let value = |(index, column): (usize, &Column)| match *column.type_() {
        Type::INT8 => Ok(row.try_get::<_, Option<i64>>(index)?.map_or(Value::Null, Value::Int)),
        _ => Ok(row.try_get::<_, Option<&[u8]>>(index)?.map_or(Value::Null, Value::Bytes)),
    };
    columns.map(value).collect()
}
