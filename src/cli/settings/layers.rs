//! A flag beats its `CROUPIER_*` variable, which beats the file, which beats the default.

use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow, ensure};
use clap::{Args, FromArgMatches};
use serde::Deserialize;

use super::declared::{Serving, Storage};
use crate::input;
use crate::service::http::Client;

/// The flags of every command that opens the log.
#[derive(clap::Args)]
pub(in crate::cli) struct Located {
    /// A TOML file with the same settings as the flags, and the [[clients]]
    #[arg(long, env = "CROUPIER_CONFIG", value_name = "FILE")]
    pub(in crate::cli) config: Option<PathBuf>,
    #[command(flatten)]
    storage: Storage,
}

#[derive(Default)]
pub(in crate::cli) struct Settings {
    pub(in crate::cli) storage: Storage,
    pub(in crate::cli) serving: Serving,
    pub(in crate::cli) clients: Vec<Client>,
}

impl Located {
    pub(in crate::cli) fn settings(&self, serving: Serving) -> anyhow::Result<Settings> {
        let file = self.file()?;
        let storage = self.storage.clone().over_file(file.storage);
        let has_no_effect = storage.is_postgres() && storage.keyring.is_some();
        ensure!(
            !(has_no_effect && self.has_flag(|storage| &storage.data_dir)),
            "--data-dir would have no effect, because database_url names the database and keyring names the keyring. \
             To use that PostgreSQL database, leave --data-dir out. To use SQLite in that folder, give --data-dir and \
             --keyring without the configuration or variable that sets database_url"
        );
        Ok(Settings { storage, serving: serving.over(file.serving), clients: file.clients })
    }

    pub(in crate::cli) fn storage(&self) -> anyhow::Result<Storage> {
        Ok(self.settings(Serving::default())?.storage)
    }

    /// The storage that the variables and the file give without the flags, which is likely to be the service's own.
    pub(in crate::cli) fn usual_storage(&self) -> anyhow::Result<Storage> {
        Ok(Storage::from_variables().over_file(self.file()?.storage))
    }

    /// Whether a flag on the command line sets this path, and not only its variable.
    pub(in crate::cli) fn has_flag(&self, setting: impl Fn(&Storage) -> &Option<PathBuf>) -> bool {
        setting(&self.storage) != setting(&Storage::from_variables())
    }

    /// Whether a flag or a variable says that the log exists already, and so that its configuration does too.
    pub(in crate::cli) fn names_a_log_key(&self) -> bool {
        self.storage.log_key.is_some()
    }

    fn file(&self) -> anyhow::Result<Settings> {
        match &self.config {
            Some(path) => Settings::read(path),
            None => Ok(Settings::default()),
        }
    }
}

impl Storage {
    /// What the `CROUPIER_*` variables alone set, which is what a command line with no flags would give.
    fn from_variables() -> Self {
        let no_flags = Self::augment_args(clap::Command::new("croupier")).try_get_matches_from(["croupier"]);
        no_flags.and_then(|matches| Self::from_arg_matches(&matches)).unwrap_or_default()
    }

    fn over_file(self, mut file: Self) -> Self {
        // These two are one setting, so either one in a higher layer beats both in the file.
        if self.is_postgres() {
            file.database_url = None;
            file.database_url_file = None;
        }
        self.over(file)
    }

    pub(in crate::cli) fn is_postgres(&self) -> bool {
        self.database_url.is_some() || self.database_url_file.is_some()
    }
}

/// The `[[clients]]` of a configuration, which must be well formed in its other settings too.
pub(in crate::cli) fn read_clients(path: &Path) -> anyhow::Result<Vec<Client>> {
    Ok(Settings::read(path)?.clients)
}

impl Settings {
    fn read(path: &Path) -> anyhow::Result<Self> {
        Self::from_file(path).with_context(|| format!("cannot use {}", path.display()))
    }

    fn from_file(path: &Path) -> anyhow::Result<Self> {
        #[derive(Deserialize)]
        struct Clients {
            #[serde(default)]
            clients: Vec<Client>,
        }
        let text = read_small(path)?;
        require_settings_in_place(&parse(&text)?)?;
        let mut file =
            Self { storage: parse(&text)?, serving: parse(&text)?, clients: parse::<Clients>(&text)?.clients };
        let Storage { data_dir, database_url_file, database_ca, keyring, checkpoint_file, endorsements, .. } =
            &mut file.storage;
        let Serving { tls_cert, tls_key, witness_policy, .. } = &mut file.serving;
        let paths = [
            data_dir,
            database_url_file,
            database_ca,
            keyring,
            checkpoint_file,
            endorsements,
            tls_cert,
            tls_key,
            witness_policy,
        ];
        for relative in paths.into_iter().flatten() {
            *relative = path.with_file_name("").join(&relative);
        }
        Ok(file)
    }
}

/// Refuses an unknown setting, and one that was added at the end of the file, where TOML makes it part of a client.
fn require_settings_in_place(file: &toml::Table) -> anyhow::Result<()> {
    let known = [Storage::KEYS, Serving::KEYS, &["clients"]].concat();
    for key in file.keys().map(String::as_str) {
        ensure!(known.contains(&key), "the setting {} is unknown; there are {}", input::quoted(key), known.join(", "));
    }
    let clients = file.get("clients").and_then(toml::Value::as_array).into_iter().flatten();
    for key in clients.filter_map(toml::Value::as_table).flat_map(toml::Table::keys) {
        ensure!(!known.contains(&key.as_str()), "move the setting `{key}` above the first [[clients]]");
    }
    Ok(())
}

/// The parser's own report quotes the line, which may hold a password.
fn parse<T: serde::de::DeserializeOwned>(text: &str) -> anyhow::Result<T> {
    toml::from_str(text).map_err(|error| {
        let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
        anyhow!("line {}: {}", before.matches('\n').count() + 1, error.message())
    })
}

/// A file of settings or secrets, however it was saved.
pub(in crate::cli) fn read_small(path: &Path) -> anyhow::Result<String> {
    const MAX_BYTES: u64 = 4 << 20;
    let mut bytes = Vec::new();
    std::fs::File::open(path)?.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= MAX_BYTES, "the file is over {} MiB", MAX_BYTES >> 20);
    Ok(input::decode(&bytes)?.into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_example_file_shows_every_setting_at_a_value_that_loads() {
        let example = include_str!("../../../config/croupier.toml");
        let uncommented: String = example
            .lines()
            .flat_map(|line| [line.strip_prefix("#").filter(|l| !l.starts_with(' ')).unwrap_or(line), "\n"])
            .collect();
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, &uncommented).unwrap();
        let settings = Settings::read(file.path()).unwrap();
        for key in [Storage::KEYS, Serving::KEYS].concat() {
            assert!(uncommented.contains(&format!("\n{key} = ")), "{key}");
        }
        assert_eq!(format!("{:?}", settings.serving.limits()), format!("{:?}", Serving::default().limits()));
        assert_eq!(settings.serving.queue(), Serving::default().queue());
    }
}
