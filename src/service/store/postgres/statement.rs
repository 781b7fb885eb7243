//! A statement in the form that its connection can use.

use tokio_postgres::types::{ToSql, Type};
use tokio_postgres::{Client, Error, Row};

/// A value, and its type in PostgreSQL.
pub(super) type Parameter<'a> = (&'a (dyn ToSql + Sync), Type);

#[derive(Clone)]
pub(super) enum Statement {
    /// Parsed once, and kept by the session.
    Prepared(tokio_postgres::Statement),
    /// Sent with each use, in the same round trip, so that it needs nothing of the session.
    Text(String),
}

impl Statement {
    /// It is sent when first polled.
    pub(super) async fn run(&self, client: &Client, parameters: &[Parameter<'_>]) -> Result<Vec<Row>, Error> {
        match self {
            Self::Prepared(prepared) => {
                let values = Vec::from_iter(parameters.iter().map(|&(value, _)| value));
                client.query(prepared, &values).await
            }
            Self::Text(sql) => client.query_typed(sql, parameters).await,
        }
    }
}
