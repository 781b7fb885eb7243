//! From the storage settings to a database and a keyring.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, bail, ensure};

use super::settings::{Storage, read_small};
use crate::files::folder_of;
use crate::service::records::Location;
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
            (None, Some(file)) => {
                let url =
                    read_small(file).with_context(|| format!("cannot read database_url_file {}", file.display()))?;
                Ok(Some(url.trim().to_owned()))
            }
            // It may have come from a file all the same, as in `--database-url "$(cat url)"`.
            (url, None) => Ok(url.as_deref().map(|url| url.trim_start_matches('\u{feff}').trim().to_owned())),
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

    /// The location of a log that may not exist yet, with its folders made.
    pub(super) fn new_location(&self) -> anyhow::Result<Location> {
        self.keyring().parent().map(private_folder).transpose()?;
        if self.database_url()?.is_none() {
            private_folder(self.data_dir())?;
        }
        self.location()
    }

    /// The location of a log that must exist, so that a mistyped folder is not quietly given an empty database.
    pub(super) fn existing_location(&self) -> anyhow::Result<Location> {
        let file = self.data_dir().join(DATABASE_FILE);
        ensure!(
            self.database_url()?.is_some() || file.exists(),
            "there is no database at {}; see --data-dir",
            file.display()
        );
        self.location()
    }

    fn location(&self) -> anyhow::Result<Location> {
        let store = match self.database_url()? {
            Some(url) => {
                let target = PostgresTarget::new(&url, self.database_ca.as_deref())?;
                Store::postgres(target.allowing_fsync_off(self.database_allow_fsync_off.unwrap_or(false)))
            }
            None => Store::sqlite(self.data_dir().join(DATABASE_FILE)),
        };
        Ok(Location { store, keyring: self.keyring(), origin: self.origin.clone() })
    }
}

/// Makes a folder that only its owner can enter, if it is not there.
pub(super) fn private_folder(path: &Path) -> anyhow::Result<()> {
    let mut builder = std::fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    let missing: Vec<_> =
        path.ancestors().take_while(|folder| folder.file_name().is_some() && !folder.exists()).collect();
    let made = builder.recursive(true).create(path).and_then(|()| missing.into_iter().try_for_each(sync_name));
    made.with_context(|| format!("cannot make the folder {}", path.display()))
}

/// A new folder, and all that is then synced into it, outlasts a power cut only once its parent is synced.
fn sync_name(path: &Path) -> std::io::Result<()> {
    if cfg!(unix) { std::fs::File::open(folder_of(path))?.sync_all() } else { Ok(()) }
}

/// Keeps out the other processes that write a configuration in this folder, where the system can lock one.
pub(super) fn lock_folder(folder: &Path) -> std::io::Result<Option<std::fs::File>> {
    if !cfg!(unix) {
        return Ok(None);
    }
    let folder = std::fs::File::open(folder)?;
    folder.lock()?;
    Ok(Some(folder))
}
