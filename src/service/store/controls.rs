//! The tables of the operator's controls: events and pauses.

use super::engine::Kind::{Bytes, Int};
use super::engine::{StoreError, Table, Value, Write};
use super::lookups::{LATEST_EVENT, PAUSE_EVENTS};
use super::queries::one_number;
use super::rows::{int, text};
use super::tx::Tx;

pub(super) const EVENTS: Table =
    Table { name: "events", columns: &[("seq", Int), ("kind", Bytes), ("event", Bytes), ("tag", Bytes)] };
pub(super) const PAUSES: Table = Table { name: "pauses", columns: &[("seq", Int)] };

pub(crate) struct EventRow {
    pub(crate) seq: u64,
    pub(crate) event: Vec<u8>,
    pub(crate) tag: Vec<u8>,
}

impl Tx<'_> {
    /// Whether these tables are there. A backup or a database from before them can still be read.
    pub(crate) fn has_controls(&mut self) -> Result<bool, StoreError> {
        Ok(self.engine.schema_version()? >= 2)
    }

    /// Up to `limit` events in order, from `from` on.
    pub(crate) fn events(&mut self, from: u64, limit: u64) -> Result<Vec<EventRow>, StoreError> {
        let sql = "SELECT seq, event, tag FROM events WHERE seq >= $1 ORDER BY seq LIMIT $2";
        self.select(sql, &[[int(from), int(limit)]], event_row)
    }

    pub(crate) fn latest_event_of(&mut self, kind: &str) -> Result<Option<EventRow>, StoreError> {
        Ok(self.select(LATEST_EVENT, &[[text(kind)]], event_row)?.pop())
    }

    /// The highest `seq` in use below `bound`.
    pub(crate) fn last_event_below(&mut self, bound: u64) -> Result<Option<u64>, StoreError> {
        let sql = "SELECT seq FROM events WHERE seq >= 0 AND seq < $1 ORDER BY seq DESC LIMIT 1";
        Ok(self.select(sql, &[[int(bound)]], one_number)?.pop().map(|seq| seq as u64))
    }

    pub(crate) fn add_event(&mut self, kind: &str, row: &EventRow) -> Result<(), StoreError> {
        let row = [int(row.seq), text(kind), Value::Bytes(&row.event), Value::Bytes(&row.tag)];
        self.engine.write(Write::Insert, &EVENTS, &row)
    }

    /// The event of each pause in force, oldest first. One that is missing is empty.
    pub(crate) fn pause_events(&mut self) -> Result<Vec<EventRow>, StoreError> {
        self.select(PAUSE_EVENTS, &[[]], event_row)
    }

    pub(crate) fn add_pause(&mut self, seq: u64) -> Result<(), StoreError> {
        self.engine.write(Write::Insert, &PAUSES, &[int(seq)])
    }

    pub(crate) fn delete_pause(&mut self, seq: u64) -> Result<(), StoreError> {
        self.engine.execute("DELETE FROM pauses WHERE seq = $1", &[Value::Int(seq as i64)])
    }
}

fn event_row(row: &[Value<'_>]) -> EventRow {
    EventRow { seq: row[0].int() as u64, event: row[1].bytes(), tag: row[2].bytes() }
}
