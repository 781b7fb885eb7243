//! From the storage settings to a database and a keyring.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, bail, ensure};

use super::outcome::say;
use super::settings::Storage;
use super::url_file::{read_url, store_following};
use crate::files::folder_of;
use crate::input::{pasted, quoted};
use crate::service::admin;
use crate::service::records::{Location, is_rehearsal};
use crate::service::store::{PostgresTarget, Store};

const DATABASE_FILE: &str = "croupier.db";

impl Storage {
    fn data_dir(&self) -> &Path {
        self.data_dir.as_deref().unwrap_or(Path::new("data"))
    }

    pub(super) fn keyring(&self) -> PathBuf {
        self.keyring.clone().unwrap_or_else(|| self.data_dir().join("keyring"))
    }

    fn database_url(&self) -> anyhow::Result<Option<String>> {
        match (&self.database_url, &self.database_url_file) {
            (Some(_), Some(_)) => bail!("set database_url or database_url_file, not both"),
            (None, Some(file)) => read_url(file).map(Some),
            // It may have come from a file all the same, as in `--database-url "$(cat url)"`.
            (url, None) => Ok(url.as_deref().map(|url| pasted(url).to_owned())),
        }
    }

    /// The settings that are given, with the database's URL in a form that has no password.
    pub(super) fn without_secrets(&self) -> anyhow::Result<BTreeMap<String, String>> {
        let mut settings = self.given();
        if let Some(url) = self.database_url()? {
            settings.insert("database_url".into(), PostgresTarget::describe(&url)?);
        }
        Ok(settings)
    }

    /// The database, as an operator would recognise it. It has no password.
    pub(super) fn database_name(&self) -> anyhow::Result<String> {
        match self.database_url()? {
            Some(url) => Ok(format!("PostgreSQL {}", quoted(&PostgresTarget::describe(&url)?))),
            None => Ok(format!("SQLite {}", shown_whole(&self.database_file()))),
        }
    }

    fn database_file(&self) -> PathBuf {
        self.data_dir().join(DATABASE_FILE)
    }

    /// The location of a log that may not exist yet, with its folders made.
    pub(super) fn new_location(&self) -> anyhow::Result<Location> {
        let location = self.location()?;
        private_folder(folder_of(&location.keyring))?;
        if !self.is_postgres() {
            private_folder(self.data_dir())?;
        }
        Ok(location)
    }

    /// The location to serve. Under `log_key` the log must exist, so a mistyped folder gets no files.
    pub(super) fn location_to_serve(&self) -> anyhow::Result<Location> {
        if self.log_key.is_none() {
            return self.new_location();
        }
        self.require_database().context("`log_key` is set, so no new log is made")?;
        self.location()
    }

    /// The location of a log that must exist, so that a mistyped folder is not quietly given an empty database. It says
    /// which log and which database that is, before the command acts on them.
    pub(super) fn existing_log(&self) -> anyhow::Result<ExistingLog> {
        self.require_database()?;
        let location = self.location()?;
        let database = self.database_name()?;
        let origin = admin::identify(&location).with_context(|| format!("cannot use {database}"))?;
        let log = origin.as_deref().map_or("whose name cannot be read".into(), quoted);
        say(format_args!("Using the log {log} in {database}."));
        Ok(ExistingLog { location, is_rehearsal: origin.as_deref().is_some_and(is_rehearsal) })
    }

    pub(super) fn require_database(&self) -> anyhow::Result<()> {
        let file = self.database_file();
        ensure!(self.is_postgres() || file.exists(), "there is no database at {}; see --data-dir", file.display());
        Ok(())
    }

    /// It opens and makes nothing.
    pub(super) fn location(&self) -> anyhow::Result<Location> {
        let store = match self.database_url()? {
            Some(url) => {
                let target = PostgresTarget::new(&url, self.database_ca.as_deref())?;
                let target = target.allowing_fsync_off(self.database_allow_fsync_off.unwrap_or(false));
                match &self.database_url_file {
                    Some(file) => store_following(file.clone(), target),
                    None => Store::postgres(target),
                }
            }
            None => Store::sqlite(self.database_file()),
        };
        let log_key = self.log_key.as_deref().map(|key| pasted(key).parse()).transpose();
        Ok(Location {
            checkpoint_file: self.checkpoint_file.clone(),
            origin: self.origin.clone(),
            log_key: log_key.context("cannot use log_key; give the whole line that /log/key answers")?,
            ..Location::new(store, self.keyring())
        })
    }
}

pub(super) struct ExistingLog {
    pub(super) location: Location,
    pub(super) is_rehearsal: bool,
}

/// A path from the root, in quotes, so that it says the same wherever the command was run.
pub(super) fn shown_whole(path: &Path) -> String {
    let whole = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    quoted(&whole.to_string_lossy())
}

/// Makes a folder that only its owner can enter, if it is not there.
pub(super) fn private_folder(path: &Path) -> anyhow::Result<()> {
    let mut builder = std::fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    let missing: Vec<_> =
        path.ancestors().take_while(|folder| folder.file_name().is_some() && !folder.exists()).collect();
    let failure = || format!("cannot make the folder {}", path.display());
    builder.recursive(true).create(path).with_context(failure)?;
    missing.into_iter().try_for_each(sync_name).with_context(failure)
}

/// A new folder, and all that is then synced into it, outlasts a power cut only once its parent is synced.
fn sync_name(path: &Path) -> std::io::Result<()> {
    if cfg!(unix) { std::fs::File::open(folder_of(path))?.sync_all() } else { Ok(()) }
}
