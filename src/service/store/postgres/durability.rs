//! When a commit may be believed: it is on the primary's disk, and on that of every standby the operator asked for.
//!
//! Settings change under a live session, by a reload or by `ALTER ROLE`, so each write transaction looks for itself.
//! All of it travels with the BEGIN and the COMMIT, and costs no round trip.

use futures_util::future::{try_join, try_join3};
use tokio_postgres::{Client, SimpleQueryMessage};

use super::locks::take_write_lock;
use super::session::{Link, Session, last_row};
use crate::service::store::engine::StoreError;

/// READ COMMITTED makes each later statement see what the lock's last holder wrote.
const BEGIN: &str = "BEGIN ISOLATION LEVEL READ COMMITTED";

/// Only `remote_apply` is stronger than `on`. A wait for the standby that is cancelled still answers "COMMIT", with
/// only a warning, so warnings must reach us. A bare COMMIT of a failed transaction would roll back with no error; the
/// SELECT raises one.
const COMMIT: &str = "SELECT set_config('client_min_messages', 'warning', true), set_config('synchronous_commit', \
    CASE current_setting('synchronous_commit') WHEN 'remote_apply' THEN 'remote_apply' ELSE 'on' END, true); COMMIT";

/// The settings that a session cannot override. With no WAL senders, PostgreSQL waits for no standby that is named.
const HAZARDS: &str = "SELECT current_setting('transaction_read_only') = 'on', current_setting('fsync') = 'off', \
    current_setting('synchronous_standby_names') <> '' AND current_setting('max_wal_senders') = '0'";

/// Lets a session grow two seconds old, and so the server too.
const START_UP_GRACE: &str = "SELECT pg_sleep_until(coalesce(backend_start, now()) + '2 s') \
    FROM pg_stat_get_activity(pg_backend_pid()); ";

/// Begins a transaction that runs `setup` and takes the log's lock, and sends `then` behind it without waiting.
pub(super) fn begin<T>(
    client: &Client,
    link: &mut Link,
    setup: &str,
    allow_fsync_off: bool,
    then: impl Future<Output = Result<T, tokio_postgres::Error>>,
) -> Result<T, StoreError> {
    let script = format!("{BEGIN}; {setup}{}; {HAZARDS}", take_write_lock());
    let (answers, then) = link.run(try_join(client.simple_query(&script), then))?;
    require_no_hazard(&answers, allow_fsync_off).inspect_err(|_| link.rollback(client))?;
    Ok(then)
}

/// Sends the commit behind `first`, whose failure on the server makes it fail too. After an error the transaction may
/// be visible, and yet be lost in a crash or a failover.
pub(super) fn commit<T>(
    client: &Client,
    link: &mut Link,
    allow_fsync_off: bool,
    first: impl Future<Output = Result<T, tokio_postgres::Error>>,
) -> Result<(), StoreError> {
    // A session takes in a reload between messages, so the last sees one that came during the commit.
    let (_, (), answers) = link.run(try_join3(first, client.batch_execute(COMMIT), client.simple_query(HAZARDS)))?;
    if link.was_warned() {
        return Err(StoreError::Failed(
            "PostgreSQL answered a commit with a warning, so it may not have reached the standby".into(),
        ));
    }
    require_no_hazard(&answers, allow_fsync_off)
}

fn require_no_hazard(answers: &[SimpleQueryMessage], allow_fsync_off: bool) -> Result<(), StoreError> {
    let row = last_row(answers)?;
    let holds = |column: usize| !matches!(row.try_get(column), Ok(Some("f")));
    let read_only = holds(0);
    let fsync_off = holds(1);
    let standby_ignored = holds(2);
    // Failing here, and not at the first write, makes the caller look for the primary again.
    if read_only {
        return Err(StoreError::Failed("PostgreSQL has been made read-only".into()));
    }
    if fsync_off && !allow_fsync_off {
        return Err(StoreError::Unusable(
            "PostgreSQL runs with fsync = off, so it could lose dealt cards; only if its storage does the syncing \
             instead, set database_allow_fsync_off"
                .into(),
        ));
    }
    if standby_ignored {
        return Err(StoreError::Unusable(
            "PostgreSQL has synchronous_standby_names with max_wal_senders = 0, so it waits for no standby".into(),
        ));
    }
    Ok(())
}

/// In some releases, a server waits for no standby until its checkpointer has read the settings, a moment after it
/// starts. A session cannot see whether that has happened, but a restart ends every session, so a new one waits.
/// This gives the statement that does so, where one is needed.
pub(super) fn wait_for_start_up(session: &mut Session) -> Result<Option<&'static str>, StoreError> {
    let sql = "SELECT current_setting('server_version_num')::int, current_setting('synchronous_standby_names') <> ''";
    let row = session.link.run(session.client.query_typed_one(sql, &[]))?;
    let version = row.try_get(0)?;
    let has_standbys = row.try_get(1)?;
    if has_standbys && has_start_up_race(version) {
        tracing::warn!(version, "just after it starts, this PostgreSQL may not wait for its standby; update it");
        return Ok(Some(START_UP_GRACE));
    }
    Ok(None)
}

/// Mended by the updates of May 2025.
pub(super) fn has_start_up_race(server_version_num: i32) -> bool {
    let major = server_version_num / 10_000;
    let minor = server_version_num % 10_000;
    match major {
        ..=12 => true,
        13 => minor < 21,
        14 => minor < 18,
        15 => minor < 13,
        16 => minor < 9,
        17 => minor < 5,
        18.. => false,
    }
}
