//! The tables of the operator's controls: events and pauses.

use super::engine::Kind::{Bytes, Int};
use super::engine::{StoreError, Table, Value, Write};
use super::queries::{blob, one_number};
use super::rows::{int, text};
use super::tx::Tx;

pub(super) const EVENTS: Table =
    Table { name: "events", columns: &[("seq", Int), ("kind", Bytes), ("event", Bytes), ("tag", Bytes)] };
pub(super) const PAUSES: Table =
    Table { name: "pauses", columns: &[("seq", Int), ("client", Bytes), ("reason", Bytes)] };

/// There is at most one for each client name, and one for all.
const MAX_PAUSES: u64 = 65_536;

pub(crate) struct EventRow {
    pub(crate) seq: u64,
    pub(crate) event: Vec<u8>,
    pub(crate) tag: Vec<u8>,
}

/// No new shoes for `client`, or for anyone.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Pause {
    /// That of the event which began it.
    pub(crate) seq: u64,
    pub(crate) client: Option<String>,
    pub(crate) reason: String,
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
        let sql = "SELECT seq, event, tag FROM events WHERE kind = $1 ORDER BY seq DESC LIMIT 1";
        Ok(self.select(sql, &[[text(Some(kind))]], event_row)?.pop())
    }

    /// The highest `seq` in use below `bound`.
    pub(crate) fn last_event_below(&mut self, bound: u64) -> Result<Option<u64>, StoreError> {
        let sql = "SELECT seq FROM events WHERE seq >= 0 AND seq < $1 ORDER BY seq DESC LIMIT 1";
        Ok(self.select(sql, &[[int(bound)]], one_number)?.pop().map(|seq| seq as u64))
    }

    pub(crate) fn add_event(&mut self, kind: &str, row: &EventRow) -> Result<(), StoreError> {
        let row = [int(row.seq), text(Some(kind)), Value::Bytes(&row.event), Value::Bytes(&row.tag)];
        self.engine.write(Write::Insert, &EVENTS, &row)
    }

    /// Oldest first.
    pub(crate) fn pauses(&mut self) -> Result<Vec<Pause>, StoreError> {
        self.select("SELECT seq, client, reason FROM pauses ORDER BY seq LIMIT $1", &[[int(MAX_PAUSES)]], |row| {
            let &[Value::Int(seq), client, Value::Bytes(reason)] = row else { return None };
            let utf8 = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
            Some(Pause { seq: seq as u64, client: blob(client).as_deref().map(utf8), reason: utf8(reason) })
        })
    }

    pub(crate) fn add_pause(&mut self, pause: &Pause) -> Result<(), StoreError> {
        let row = [int(pause.seq), text(pause.client.as_deref()), text(Some(&pause.reason))];
        self.engine.write(Write::Insert, &PAUSES, &row)
    }

    pub(crate) fn delete_pause(&mut self, pause: &Pause) -> Result<(), StoreError> {
        self.execute("DELETE FROM pauses WHERE seq = $1", &[[Value::Int(pause.seq as i64)]])
    }
}

fn event_row(row: &[Value<'_>]) -> Option<EventRow> {
    let &[Value::Int(seq), Value::Bytes(event), Value::Bytes(tag)] = row else { return None };
    Some(EventRow { seq: seq as u64, event: event.into(), tag: tag.into() })
}
