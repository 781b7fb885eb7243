//! The log's write lock. An advisory lock queues its waiters fairly, and exists before any table does.
//!
//! A database may hold several logs, each in a schema of its own, so the lock is named after its log's schema.

use std::time::{Duration, Instant};

use super::session::Session;
use crate::service::store::engine::StoreError;

/// A number for the schema that has the log's tables, or that will have them.
const SCHEMA: &str = "hashtext(coalesce((pg_identify_object('pg_class'::regclass, to_regclass('head'), 0)).schema, \
                      quote_ident(current_schema())))";

/// "CROUPIER" in ASCII. Releases before 0.2.0 take this one lock, exclusively, for every log in the database.
const ALL_LOGS: i64 = 4_851_026_976_469_239_122;
/// "CROU" in ASCII.
const WRITING: i32 = 0x4352_4f55;
/// Twice the time between an idle service's sweeps.
const LISTEN_FOR: Duration = Duration::from_secs(2);

/// Takes the log's write lock until the transaction ends. Sharing the older releases' lock as well keeps their replicas
/// and ours from writing at once during an upgrade.
pub(super) fn take_write_lock() -> String {
    format!("SELECT pg_advisory_xact_lock_shared({ALL_LOGS}), pg_advisory_xact_lock({WRITING}, {SCHEMA})")
}

/// Whether a service is writing to the log, which each does once a second even when idle. This takes the log's lock,
/// and lets go as soon as anybody waits for it.
///
/// A writer that is queueing in a pooler cannot be seen, so one is assumed if `pool_is_full` while the lock is held.
pub(super) fn has_a_writer(session: &mut Session, pool_is_full: impl FnOnce() -> bool) -> Result<bool, StoreError> {
    let somebody_waits = "SELECT EXISTS (SELECT FROM pg_locks WHERE locktype = 'advisory' AND NOT granted \
                          AND pg_backend_pid() = ANY (pg_blocking_pids(pid)))";
    session.script(&format!("BEGIN; SET LOCAL lock_timeout = '10s'; {}", take_write_lock()))?;
    let mut has_a_writer = pool_is_full();
    let started = Instant::now();
    while !has_a_writer && started.elapsed() < LISTEN_FOR {
        std::thread::sleep(Duration::from_millis(5));
        has_a_writer = session.link.run(session.client.query_typed_one(somebody_waits, &[]))?.try_get(0)?;
    }
    session.script("ROLLBACK")?;
    Ok(has_a_writer)
}
