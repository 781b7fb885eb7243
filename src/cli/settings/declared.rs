//! Every setting, declared once for the flags, the variables and the file.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::num::NonZeroU32;
use std::path::PathBuf;
use std::time::Duration;

use clap::ValueEnum;
use serde::{Deserialize, Deserializer, Serialize};

use super::path_prefix::PathPrefix;
use crate::protocol::Hash;
use crate::service::http::Limits;

pub(in crate::cli) const DEFAULT_LISTEN: SocketAddr =
    SocketAddr::new(std::net::IpAddr::V4(std::net::Ipv4Addr::LOCALHOST), 8052);

macro_rules! settings {
    ($(#[$meta:meta])* $name:ident { $($(#[$field_meta:meta])* $field:ident: $type:ty,)* }) => {
        #[derive(Clone, Default, Deserialize, clap::Args)]
        $(#[$meta])*
        pub(in crate::cli) struct $name {
            $($(#[$field_meta])* #[arg(long)] pub(in crate::cli) $field: Option<$type>,)*
        }

        impl $name {
            pub(super) const KEYS: &[&str] = &[$(stringify!($field)),*];

            pub(super) fn over(self, lower: Self) -> Self {
                Self { $($field: self.$field.or(lower.$field),)* }
            }

            /// Each setting that is not left to its default, by name.
            pub(in crate::cli) fn given(&self) -> BTreeMap<String, String> {
                let all = [$((stringify!($field), self.$field.as_ref().map(as_text)),)*];
                all.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?))).collect()
            }
        }
    };
}

fn as_text(value: &impl Serialize) -> String {
    match serde_json::to_value(value) {
        Ok(serde_json::Value::String(text)) => text,
        Ok(other) => other.to_string(),
        Err(_) => "(not UTF-8)".into(),
    }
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
        /// A file holding the database URL, whose user and password are read again at each connection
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
        /// Where to keep the latest checkpoint, apart from the database [default: KEYRING.checkpoint]
        #[arg(env = "CROUPIER_CHECKPOINT_FILE", value_name = "FILE")]
        checkpoint_file: PathBuf,
        /// Use only the log with this key, and never make a new one
        #[arg(env = "CROUPIER_LOG_KEY", value_name = "KEY")]
        log_key: String,
        /// The log's name, fixed when it is made [default: croupier/ and a random suffix]
        #[arg(env = "CROUPIER_ORIGIN", value_name = "NAME")]
        origin: String,
        /// A file with what `keys endorse` printed for this log
        #[arg(env = "CROUPIER_ENDORSEMENTS", value_name = "FILE")]
        endorsements: PathBuf,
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
        #[arg(env = "CROUPIER_LOG_FORMAT", value_name = "FORMAT", ignore_case = true)]
        #[serde(default, deserialize_with = "word_in_any_case")]
        log_format: LogFormat,
        /// debug logs every request [default: info]
        #[arg(env = "CROUPIER_LOG_LEVEL", value_name = "LEVEL", ignore_case = true)]
        #[serde(default, deserialize_with = "word_in_any_case")]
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
        /// The path that a proxy serves this log under and strips, such as /2027-01; Location then starts with it
        #[arg(env = "CROUPIER_PATH_PREFIX", value_name = "PATH")]
        path_prefix: PathPrefix,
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
        /// Deal only if the running executable has this SHA-256
        #[arg(env = "CROUPIER_EXECUTABLE_SHA256", value_name = "HEX")]
        executable_sha256: Hash,
        /// Have the witnesses in this C2SP policy file cosign the log, and ask them at each start
        #[arg(env = "CROUPIER_WITNESS_POLICY", value_name = "FILE")]
        witness_policy: PathBuf,
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub(in crate::cli) enum LogFormat {
    Text,
    Json,
}

#[derive(Clone, Copy, Serialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub(in crate::cli) enum LogLevel {
    Error,
    Warn,
    Info,
    Debug,
}

/// Reads a word from the file as its flag would take it.
fn word_in_any_case<'de, D: Deserializer<'de>, T: ValueEnum>(deserializer: D) -> Result<Option<T>, D::Error> {
    let word = String::deserialize(deserializer)?;
    if let Ok(value) = T::from_str(word.trim(), true) {
        return Ok(Some(value));
    }
    let allowed = T::value_variants().iter().filter_map(T::to_possible_value);
    let allowed: Vec<_> = allowed.map(|value| value.get_name().to_owned()).collect();
    Err(serde::de::Error::custom(format_args!("it must be one of {}", allowed.join(", "))))
}

impl Serving {
    pub(in crate::cli) fn limits(&self) -> Limits {
        let seconds = |value: Option<NonZeroU32>, default| Duration::from_secs(value.map_or(default, u32::from).into());
        Limits {
            client_rate: self.client_rate.unwrap_or(200_000),
            anonymous_rate: self.anonymous_rate.unwrap_or(200),
            behind_proxy: self.behind_proxy.unwrap_or(false),
            path_prefix: self.path_prefix.clone().map(String::from).unwrap_or_default(),
            connections: self.max_connections.map_or(4096, u32::from) as usize,
            header_timeout: seconds(self.header_timeout_seconds, 30),
            body_timeout: seconds(self.body_timeout_seconds, 10),
            drain: Duration::from_secs(self.drain_seconds.unwrap_or(0).into()),
        }
    }

    pub(in crate::cli) fn queue(&self) -> usize {
        self.queue.map_or(1024, u32::from) as usize
    }
}
