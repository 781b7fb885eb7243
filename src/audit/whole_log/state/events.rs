//! The events that a state has seen.

use rusqlite::{Connection, Result, params};

use super::column::{Json, Unsigned};
use crate::audit::whole_log::event::SeenEvent;

/// In the order of their `seq`, with one that has gone before any that took its place.
pub(crate) fn all(db: &Connection) -> Result<Vec<SeenEvent>> {
    let mut statement = db.prepare_cached("SELECT event, gone FROM events ORDER BY seq, gone DESC, event")?;
    let rows = statement.query_map([], |row| {
        let Json(event) = row.get("event")?;
        Ok(SeenEvent { event, gone: row.get("gone")? })
    })?;
    rows.collect()
}

/// Does nothing if the event has been seen before.
pub(crate) fn add(db: &Connection, seen: &SeenEvent) -> Result<()> {
    let mut statement = db.prepare_cached("INSERT OR IGNORE INTO events VALUES (?, ?, 0)")?;
    statement.execute(params![Unsigned(seen.seq()), Json(&seen.event)])?;
    Ok(())
}

/// False if it was marked already.
pub(crate) fn mark_gone(db: &Connection, seen: &SeenEvent) -> Result<bool> {
    let mut statement = db.prepare_cached("UPDATE events SET gone = 1 WHERE event = ? AND NOT gone")?;
    Ok(statement.execute([Json(&seen.event)])? == 1)
}
