//! `database_url_file`, read again for each new connection, so that a rotated password needs no restart.
//!
//! Only the user and the password are followed. Were the rest, a process could write to one database and read from
//! another, and two replicas could each extend their own copy of one log.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, ensure};

use super::settings::read_small;
use crate::input::pasted;
use crate::service::store::{PostgresTarget, Store, StoreError};

pub(super) fn read_url(file: &Path) -> anyhow::Result<String> {
    let text = read_small(file).with_context(|| format!("cannot read database_url_file {}", file.display()))?;
    let url = pasted(&text);
    ensure!(!url.is_empty(), "database_url_file {} is empty, and may be half-written", file.display());
    Ok(url.to_owned())
}

/// The database that `file` named when `target` was made from it. While the file cannot be used, connections are tried
/// with the last login that it held.
pub(super) fn store_following(file: PathBuf, target: PostgresTarget) -> Store {
    let latest = Mutex::new(target);
    Store::new(move |purpose| {
        let mut latest = latest.lock().unwrap_or_else(PoisonError::into_inner);
        let followed = follow(&file, &mut latest);
        let store = Store::postgres(latest.clone());
        drop(latest);

        let connected = store.engine(purpose);
        let Err(problem) = followed else { return connected };
        match connected {
            Ok(engine) => {
                tracing::warn!("{problem:#}; connected with the URL that it held before");
                Ok(engine)
            }
            Err(error) => Err(StoreError::Failed(format!("{problem:#}; with the URL that it held before, {error}"))),
        }
    })
}

fn follow(file: &Path, target: &mut PostgresTarget) -> anyhow::Result<()> {
    // Opening a pipe would wait for a writer.
    ensure!(file.is_file(), "database_url_file {} is missing, or is not a regular file", file.display());
    let url = read_url(file)?;
    target.take_login_from(&url).with_context(|| format!("cannot follow database_url_file {}", file.display()))
}
