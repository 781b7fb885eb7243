//! Settings in layers: a flag beats its `CROUPIER_*` variable, which beats the file, which beats the default.

use std::net::SocketAddr;
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, anyhow, ensure};
use serde::Deserialize;

use crate::http::{Client, Limits};
use crate::input;

pub(super) const DEFAULT_LISTEN: SocketAddr =
    SocketAddr::new(std::net::IpAddr::V4(std::net::Ipv4Addr::LOCALHOST), 8052);

/// Declares settings once for the flags, the variables and the file.
macro_rules! settings {
    ($(#[$meta:meta])* $name:ident { $($(#[$field_meta:meta])* $field:ident: $type:ty,)* }) => {
        #[derive(Default, Deserialize, clap::Args)]
        $(#[$meta])*
        pub(super) struct $name {
            $($(#[$field_meta])* #[arg(long)] pub(super) $field: Option<$type>,)*
        }

        impl $name {
            const KEYS: &[&str] = &[$(stringify!($field)),*];

            fn over(self, lower: Self) -> Self {
                Self { $($field: self.$field.or(lower.$field),)* }
            }
        }
    };
}

settings! {
    #[command(next_help_heading = "Storage")]
    Storage {
        /// The folder for the SQLite database and the keyring [default: ./data]
        #[arg(env = "CROUPIER_DATA_DIR", value_name = "DIR")]
        data_dir: PathBuf,
        /// Use PostgreSQL: postgres://user:password@host/database
        #[arg(env = "CROUPIER_DATABASE_URL", value_name = "URL", hide_env_values = true)]
        database_url: String,
        /// A file holding the database URL, to keep its password out of the environment
        #[arg(env = "CROUPIER_DATABASE_URL_FILE", value_name = "FILE")]
        database_url_file: PathBuf,
        /// PEM certificates to trust for PostgreSQL [default: the system's]
        #[arg(env = "CROUPIER_DATABASE_CA", value_name = "FILE")]
        database_ca: PathBuf,
        /// Accept PostgreSQL with fsync = off, where its storage does the syncing [default: false]
        #[arg(env = "CROUPIER_DATABASE_ALLOW_FSYNC_OFF", value_name = "BOOL")]
        #[arg(num_args = 0..=1, default_missing_value = "true")]
        database_allow_fsync_off: bool,
        /// The keyring; in production keep it apart from the data [default: DATA_DIR/keyring]
        #[arg(env = "CROUPIER_KEYRING", value_name = "FILE")]
        keyring: PathBuf,
        /// The log's name, fixed when it is made [default: croupier/ and a random suffix]
        #[arg(env = "CROUPIER_ORIGIN", value_name = "NAME")]
        origin: String,
    }
}

settings! {
    #[command(next_help_heading = "Serving")]
    Serving {
        /// Where to listen; beyond loopback needs [[clients]] [default: 127.0.0.1:8052]
        #[arg(env = "CROUPIER_LISTEN", value_name = "ADDR")]
        listen: String,
        /// Also serve /metrics here, without a token
        #[arg(env = "CROUPIER_METRICS_LISTEN", value_name = "ADDR")]
        metrics_listen: String,
        /// Serve TLS with this PEM certificate chain
        #[arg(env = "CROUPIER_TLS_CERT", value_name = "FILE")]
        tls_cert: PathBuf,
        /// The certificate's PEM private key
        #[arg(env = "CROUPIER_TLS_KEY", value_name = "FILE")]
        tls_key: PathBuf,
        /// [default: text]
        #[arg(env = "CROUPIER_LOG_FORMAT", value_name = "FORMAT")]
        log_format: LogFormat,
        /// debug logs every request [default: info]
        #[arg(env = "CROUPIER_LOG_LEVEL", value_name = "LEVEL")]
        log_level: LogLevel,
        /// Requests a second for each client name; 0 for no limit [default: 200000]
        #[arg(env = "CROUPIER_CLIENT_RATE", value_name = "N")]
        client_rate: u32,
        /// Requests a second for each address without a token; 0 for no limit [default: 200]
        #[arg(env = "CROUPIER_ANONYMOUS_RATE", value_name = "N")]
        anonymous_rate: u32,
        /// Take a caller's address from the end of X-Forwarded-For [default: false]
        #[arg(env = "CROUPIER_BEHIND_PROXY", value_name = "BOOL", num_args = 0..=1, default_missing_value = "true")]
        behind_proxy: bool,
        /// The most open connections [default: 4096]
        #[arg(env = "CROUPIER_MAX_CONNECTIONS", value_name = "N")]
        max_connections: NonZeroU32,
        /// The most commands waiting to be written before others get 503 [default: 1024]
        #[arg(env = "CROUPIER_QUEUE", value_name = "N")]
        queue: NonZeroU32,
        /// For a request's headers; also ends an idle connection [default: 30]
        #[arg(env = "CROUPIER_HEADER_TIMEOUT_SECONDS", value_name = "N")]
        header_timeout_seconds: NonZeroU32,
        /// For a request's body, and for a stalled answer [default: 10]
        #[arg(env = "CROUPIER_BODY_TIMEOUT_SECONDS", value_name = "N")]
        body_timeout_seconds: NonZeroU32,
        /// How long /readyz fails before a stopping process refuses connections [default: 0]
        #[arg(env = "CROUPIER_DRAIN_SECONDS", value_name = "N")]
        drain_seconds: u32,
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub(super) enum LogFormat {
    Text,
    Json,
}

#[derive(Clone, Copy, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub(super) enum LogLevel {
    Error,
    Warn,
    Info,
    Debug,
}

/// The flags of every command that opens the log.
#[derive(clap::Args)]
pub(super) struct Located {
    /// A TOML file with the same settings as the flags, and the [[clients]]
    #[arg(long, env = "CROUPIER_CONFIG", value_name = "FILE")]
    pub(super) config: Option<PathBuf>,
    #[command(flatten)]
    storage: Storage,
}

#[derive(Default)]
pub(super) struct Settings {
    pub(super) storage: Storage,
    pub(super) serving: Serving,
    pub(super) clients: Vec<Client>,
}

impl Located {
    pub(super) fn settings(self, serving: Serving) -> anyhow::Result<Settings> {
        let file =
            self.config.map(|path| Settings::read(&path).with_context(|| format!("cannot use {}", path.display())));
        let mut file = file.transpose()?.unwrap_or_default();
        // These two are one setting, so either one in a higher layer beats both in the file.
        if self.storage.database_url.is_some() || self.storage.database_url_file.is_some() {
            (file.storage.database_url, file.storage.database_url_file) = (None, None);
        }
        Ok(Settings {
            storage: self.storage.over(file.storage),
            serving: serving.over(file.serving),
            clients: file.clients,
        })
    }

    pub(super) fn storage(self) -> anyhow::Result<Storage> {
        Ok(self.settings(Serving::default())?.storage)
    }
}

impl Settings {
    fn read(path: &Path) -> anyhow::Result<Self> {
        #[derive(Deserialize)]
        struct Clients {
            #[serde(default)]
            clients: Vec<Client>,
        }
        let text = read_small(path)?;
        for key in parse::<toml::Table>(&text)?.keys().map(String::as_str) {
            let known = [Storage::KEYS, Serving::KEYS, &["clients"]].concat();
            ensure!(
                known.contains(&key),
                "the setting {} is unknown; there are {}",
                input::quoted(key),
                known.join(", ")
            );
        }
        let mut file =
            Self { storage: parse(&text)?, serving: parse(&text)?, clients: parse::<Clients>(&text)?.clients };
        let Storage { data_dir, database_url_file, database_ca, keyring, .. } = &mut file.storage;
        let Serving { tls_cert, tls_key, .. } = &mut file.serving;
        for relative in [data_dir, database_url_file, database_ca, keyring, tls_cert, tls_key].into_iter().flatten() {
            *relative = path.with_file_name("").join(&relative);
        }
        Ok(file)
    }
}

/// The parser's own report quotes the line, which may hold a password.
fn parse<T: serde::de::DeserializeOwned>(text: &str) -> anyhow::Result<T> {
    toml::from_str(text).map_err(|error| {
        let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
        anyhow!("line {}: {}", before.matches('\n').count() + 1, error.message())
    })
}

/// A file of settings or secrets, however it was saved.
pub(super) fn read_small(path: &Path) -> anyhow::Result<String> {
    const MAX_BYTES: u64 = 4 << 20;
    let mut bytes = Vec::new();
    std::io::Read::read_to_end(&mut std::io::Read::take(std::fs::File::open(path)?, MAX_BYTES + 1), &mut bytes)?;
    ensure!(bytes.len() as u64 <= MAX_BYTES, "the file is over {} MiB", MAX_BYTES >> 20);
    Ok(input::decode(&bytes)?.into_owned())
}

impl Serving {
    pub(super) fn limits(&self) -> Limits {
        let seconds = |value: Option<NonZeroU32>, default| Duration::from_secs(value.map_or(default, u32::from).into());
        Limits {
            client_rate: self.client_rate.unwrap_or(200_000),
            anonymous_rate: self.anonymous_rate.unwrap_or(200),
            behind_proxy: self.behind_proxy.unwrap_or(false),
            connections: self.max_connections.map_or(4096, u32::from) as usize,
            header_timeout: seconds(self.header_timeout_seconds, 30),
            body_timeout: seconds(self.body_timeout_seconds, 10),
            drain: Duration::from_secs(self.drain_seconds.unwrap_or(0).into()),
        }
    }

    pub(super) fn queue(&self) -> usize {
        self.queue.map_or(1024, u32::from) as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_example_file_shows_every_setting_at_a_value_that_loads() {
        let example = include_str!("../../config/croupier.toml");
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
