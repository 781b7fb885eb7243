//! Learning which reads are to come, so that they can share one round trip.
//!
//! The caller makes the very calls that it will make later, against an engine that notes them and finds no rows. It is
//! only ever a hint: a read that was not rehearsed costs a round trip of its own, and gives the same answer.

use super::engine::{Access, EachRow, Engine, Query, StoreError, Table, Value, Write};
use super::tx::Tx;

/// Calls whose results are thrown away.
pub(crate) type Reads<'a> = &'a dyn Fn(&mut Tx<'_>);

/// The queries that `reads` makes, if `engine` gains by being told of them.
pub(super) fn rehearse(engine: &dyn Engine, reads: Reads<'_>) -> Vec<Query> {
    let mut rehearsal = Rehearsal(Vec::new());
    if engine.is_remote() {
        reads(&mut Tx::new(&mut rehearsal));
    }
    rehearsal.0
}

impl Tx<'_> {
    /// Fetches in one round trip what `reads` will ask for.
    pub(crate) fn expect(&mut self, reads: Reads<'_>) -> Result<(), StoreError> {
        let expected = rehearse(self.engine, reads);
        self.engine.expect(&expected)
    }
}

struct Rehearsal(Vec<Query>);

fn only_reads<T>() -> Result<T, StoreError> {
    Err(StoreError::Failed("a rehearsal only reads".into()))
}

impl Engine for Rehearsal {
    fn select(&mut self, sql: &str, parameters: &[&[Value<'_>]], _: EachRow<'_>) -> Result<(), StoreError> {
        self.0.extend(parameters.iter().map(|parameters| Query::new(sql, parameters)));
        Ok(())
    }

    fn migrate(&mut self) -> Result<(), StoreError> {
        only_reads()
    }

    fn schema_version(&mut self) -> Result<i64, StoreError> {
        only_reads()
    }

    fn begin(&mut self, _: Access, _: &[Query]) -> Result<(), StoreError> {
        only_reads()
    }

    fn write(&mut self, _: Write, _: &'static Table, _: &[Value<'_>]) -> Result<(), StoreError> {
        only_reads()
    }

    fn commit(&mut self) -> Result<(), StoreError> {
        only_reads()
    }

    fn rollback(&mut self) {}
}
