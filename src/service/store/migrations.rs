//! The schema's versions. A released migration is never edited; a change is a new one at the end of both lists.

use super::engine::StoreError;

pub(super) const SQLITE: &[&str] = &[include_str!("migrations/sqlite_1.sql"), include_str!("migrations/sqlite_2.sql")];
pub(super) const POSTGRES: &[&str] =
    &[include_str!("migrations/postgres_1.sql"), include_str!("migrations/postgres_2.sql")];

/// The migrations that a database at `version` still needs, each with the version it leads to.
pub(super) fn pending(
    migrations: &'static [&'static str],
    version: i64,
) -> Result<impl Iterator<Item = (usize, &'static str)>, StoreError> {
    let known = migrations.len();
    match usize::try_from(version) {
        Ok(version) if version <= known => Ok((1..).zip(migrations.iter().copied()).skip(version)),
        _ => Err(StoreError::Unusable(format!(
            "the database has schema version {version}, and this release knows only up to {known}: run a newer croupier"
        ))),
    }
}
