//! Whose tables these are, and bringing ours up to date.

use super::session::Session;
use crate::service::store::engine::StoreError;
use crate::service::store::migrations::{POSTGRES, pending};

/// Other programs have tables called `schema_versions` too. Ours is only ever made together with `head`.
const OWNERSHIP: &str = "SELECT to_regclass('schema_versions') IS NOT NULL, \
    ARRAY(SELECT attname::text FROM pg_attribute WHERE attrelid = to_regclass('schema_versions') \
          AND attnum > 0 AND NOT attisdropped) = '{version}' \
    AND EXISTS (SELECT FROM pg_attribute WHERE attrelid = to_regclass('head') AND attname = 'frontier')";

/// Zero for an empty database. It refuses another program's tables and a newer schema, and needs no right but SELECT.
pub(super) fn version(session: &mut Session) -> Result<i64, StoreError> {
    let row = session.link.run(session.client.query_typed_one(OWNERSHIP, &[]))?;
    let (exists, is_ours): (bool, bool) = (row.try_get(0)?, row.try_get(1)?);
    if !exists {
        return Ok(0);
    }
    if !is_ours {
        return Err(StoreError::Unusable(
            "the table schema_versions is another program's; give Croupier a database or a schema of its own".into(),
        ));
    }
    let latest = "SELECT coalesce(max(version), 0) FROM schema_versions";
    let version = session.link.run(session.client.query_typed_one(latest, &[]))?.try_get(0)?;
    pending(POSTGRES, version).map(|_| version)
}

/// For a command that only reads, an older schema will do.
pub(super) fn require_readable(session: &mut Session) -> Result<(), StoreError> {
    match version(session)? {
        0 => Err(StoreError::Unusable("the database holds no log".into())),
        _ => Ok(()),
    }
}

pub(super) fn is_current(session: &mut Session) -> Result<bool, StoreError> {
    Ok(pending(POSTGRES, version(session)?)?.next().is_none())
}

/// Applies what is missing. The caller holds the log's lock.
pub(super) fn upgrade(session: &mut Session) -> Result<(), StoreError> {
    let found = version(session)?;
    if found == 0 {
        session.script("CREATE TABLE schema_versions (version bigint PRIMARY KEY)")?;
    }
    for (version, sql) in pending(POSTGRES, found)? {
        session.script(&format!("{sql}\nINSERT INTO schema_versions VALUES ({version})"))?;
    }
    Ok(())
}
