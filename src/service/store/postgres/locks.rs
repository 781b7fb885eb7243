//! The advisory locks of a log. An advisory lock queues its waiters fairly, and exists before any table does.
//!
//! A database may hold several logs, each in a schema of its own, so each lock is named after its log's schema.

use super::session::Session;
use crate::service::store::engine::StoreError;

/// A number for the schema that has the log's tables, or that will have them.
const SCHEMA: &str = "hashtext(coalesce((pg_identify_object('pg_class'::regclass, to_regclass('head'), 0)).schema, \
                      quote_ident(current_schema())))";

/// "CROUPIER" in ASCII. Releases before 0.2.0 take this one lock, exclusively, for every log in the database.
const ALL_LOGS: i64 = 4_851_026_976_469_239_122;
/// "CROU" in ASCII.
const WRITING: i32 = 0x4352_4f55;
/// "PIER" in ASCII.
const SERVING: i32 = 0x5049_4552;

/// Takes the log's write lock until the transaction ends. Sharing the older releases' lock as well keeps their replicas
/// and ours from writing at once during an upgrade.
pub(super) fn take_write_lock() -> String {
    format!("SELECT pg_advisory_xact_lock_shared({ALL_LOGS}); SELECT pg_advisory_xact_lock({WRITING}, {SCHEMA})")
}

/// Shows that a service is connected, for as long as the session lasts. It keeps nobody from anything.
pub(super) fn mark_as_served(session: &mut Session) -> Result<(), StoreError> {
    session.script(&format!("SELECT pg_advisory_lock_shared({SERVING}, {SCHEMA})"))
}

pub(super) fn is_marked_as_served(session: &mut Session) -> Result<bool, StoreError> {
    let sql = format!("SELECT coalesce(NOT pg_try_advisory_xact_lock({SERVING}, {SCHEMA}), false)");
    Ok(session.link.run(session.client.query_typed_one(&sql, &[]))?.try_get(0)?)
}
