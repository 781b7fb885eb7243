//! What a URL's options mean: the servers, their TLS, and which of them a connection may use.

use std::net::IpAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use tokio_postgres::config::{Config, SslMode};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::login;
use super::url::{Options, UrlError, refuse};
use crate::service::store::engine::StoreError;
use crate::tls::{self, NameCheck};

const DEFAULT_PORT: u16 = 5432;
/// Where the distributions' packages put the socket.
const DEFAULT_SOCKET_FOLDER: &str = "/var/run/postgresql";

/// How to reach a database. It has no `Debug`, as it may hold a password.
#[derive(Clone)]
pub(crate) struct PostgresTarget {
    pub(super) servers: Vec<Server>,
    pub(super) wanted: Wanted,
    /// The index in `servers` of the primary that a connection last found. Clones share it.
    pub(super) primary: Arc<AtomicUsize>,
    pub(super) allow_fsync_off: bool,
    /// The URL's options, apart from who logs in.
    destination: Options,
}

/// Why a later URL's login was not taken. It says nothing of that URL, where a password cut short may read as any part.
#[derive(Debug, thiserror::Error)]
#[error("it is half-written, or more than its user and password has changed, which takes a restart")]
pub(crate) struct AnotherDestination;

/// One host of the URL.
#[derive(Clone)]
pub(super) struct Server {
    /// For messages.
    pub(super) name: String,
    pub(super) config: Config,
    /// `None` for a connection in the clear.
    pub(super) tls: Option<MakeRustlsConnect>,
}

/// The URL's `target_session_attrs`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Wanted {
    Any,
    Primary,
    Standby,
    PreferStandby,
}

impl PostgresTarget {
    /// TLS always verifies the server's certificate, against the URL's `sslrootcert`, `ca`, or else the system's
    /// roots. It is on unless the URL says `sslmode=disable`, or demands nothing and names only this machine.
    pub(crate) fn new(url: &str, ca: Option<&Path>) -> Result<Self, StoreError> {
        let mut options = Options::parse(url)?;
        let destination = options.without_login();
        let shared = login::config(&mut options)?;
        let places = places(&mut options)?;
        let wanted = wanted(&mut options)?;
        let trust = trust(&mut options, ca, places.iter().all(Place::is_local))?;
        options.refuse_the_rest()?;

        let over_network = places.iter().any(|place| !place.is_socket());
        let tls = trust.filter(|_| over_network).map(connector).transpose()?;
        let server = |place: &Place| place.server(shared.clone(), tls.clone());
        Ok(Self {
            servers: places.iter().map(server).collect(),
            wanted,
            primary: Arc::default(),
            allow_fsync_off: false,
            destination,
        })
    }

    /// Logs in as `url` says from now on, if it differs from this target's URL in nothing else.
    pub(crate) fn take_login_from(&mut self, url: &str) -> Result<(), AnotherDestination> {
        let mut options = Options::parse(url).map_err(|_| AnotherDestination)?;
        if options.without_login() != self.destination {
            return Err(AnotherDestination);
        }
        let shared = login::config(&mut options).map_err(|_| AnotherDestination)?;
        let places = places(&mut options).map_err(|_| AnotherDestination)?;
        for (server, place) in self.servers.iter_mut().zip(places) {
            *server = place.server(shared.clone(), server.tls.take());
        }
        Ok(())
    }

    /// The name that connections give themselves.
    pub(super) fn application_name(&self) -> &str {
        self.servers.first().and_then(|server| server.config.get_application_name()).unwrap_or_default()
    }

    /// What a URL says, apart from its password.
    pub(crate) fn describe(url: &str) -> Result<String, StoreError> {
        let options = Options::parse(url)?;
        // In a URL that was cut short before its `@`, the password reads as the port.
        places(&mut options.clone())?;
        Ok(options.without_password())
    }

    /// For a hosted server that reports `fsync = off` because its storage does the syncing.
    pub(crate) fn allowing_fsync_off(self, allow_fsync_off: bool) -> Self {
        Self { allow_fsync_off, ..self }
    }
}

struct Place {
    /// A name, an address, or the folder of a socket.
    host: String,
    /// Where to connect, if not where `host` resolves to.
    address: Option<IpAddr>,
    port: u16,
}

impl Place {
    fn is_socket(&self) -> bool {
        self.host.starts_with('/') && self.address.is_none()
    }

    fn is_local(&self) -> bool {
        let is_loopback = self.host.parse().is_ok_and(|address: IpAddr| address.is_loopback());
        let named_local = is_loopback || self.host == "localhost" || self.host.starts_with('/');
        named_local && self.address.is_none_or(|address| address.is_loopback())
    }

    fn server(&self, mut config: Config, tls: Option<MakeRustlsConnect>) -> Server {
        // PostgreSQL has no TLS on a socket, so libpq passes over `sslmode` there.
        let tls = tls.filter(|_| !self.is_socket());
        config.ssl_mode(if tls.is_some() { SslMode::Require } else { SslMode::Disable });
        config.host(&self.host).port(self.port);
        if let Some(address) = self.address {
            config.hostaddr(address);
        }
        Server { name: format!("{}:{}", self.host.escape_debug(), self.port), config, tls }
    }
}

fn places(options: &mut Options) -> Result<Vec<Place>, UrlError> {
    let hosts = options.take_list("host")?;
    let addresses = options.take_list("hostaddr")?;
    let ports = options.take_list("port")?;
    let count = hosts.len().max(addresses.len()).max(1);
    if !hosts.is_empty() && !addresses.is_empty() && hosts.len() != addresses.len() {
        return Err(UrlError::Uneven("hostaddr"));
    }
    if ports.len() > 1 && ports.len() != count {
        return Err(UrlError::Uneven("port"));
    }
    let place = |index: usize| {
        let given = |item: &&String| !item.is_empty();
        let host = hosts.get(index).filter(given);
        let address = addresses.get(index).filter(given);
        let port = ports.get(index).or(ports.first()).filter(given);
        Ok(Place {
            host: host.or(address).map_or(DEFAULT_SOCKET_FOLDER, String::as_str).to_owned(),
            address: address.map(|address| address.parse()).transpose().map_err(|_| UrlError::Invalid("hostaddr"))?,
            port: port.map_or(Ok(DEFAULT_PORT), |port| port.parse()).map_err(|_| UrlError::Invalid("port"))?,
        })
    };
    (0..count).map(place).collect()
}

fn wanted(options: &mut Options) -> Result<Wanted, UrlError> {
    match options.take("target_session_attrs")?.as_deref() {
        None | Some("any") => Ok(Wanted::Any),
        Some("primary" | "read-write") => Ok(Wanted::Primary),
        Some("standby" | "read-only") => Ok(Wanted::Standby),
        Some("prefer-standby") => Ok(Wanted::PreferStandby),
        Some(_) => refuse("target_session_attrs", "any, primary, read-write, standby, read-only or prefer-standby"),
    }
}

/// Whose certificates a server may show.
enum Trust {
    System,
    File { setting: &'static str, path: PathBuf, name_check: NameCheck },
}

/// `None` is no TLS. The modes below `verify-ca` are read as `verify-full`: in libpq each lets someone on the path
/// strip the TLS or stand in for the server.
fn trust(options: &mut Options, ca: Option<&Path>, all_local: bool) -> Result<Option<Trust>, UrlError> {
    let mode = options.take("sslmode")?;
    let name_check = if mode.as_deref() == Some("verify-ca") { NameCheck::UnlessPrivate } else { NameCheck::Always };
    let named = match options.take("sslrootcert")?.as_deref() {
        Some("system") => Some(Trust::System),
        Some(path) => Some(Trust::File { setting: "sslrootcert", path: path.into(), name_check }),
        None => ca.map(|path| Trust::File { setting: "database_ca", path: path.into(), name_check }),
    };
    match mode.as_deref() {
        Some("disable") => Ok(None),
        None | Some("allow" | "prefer") if all_local => Ok(named),
        None | Some("allow" | "prefer" | "require" | "verify-ca" | "verify-full") => Ok(named.or(Some(Trust::System))),
        Some(_) => refuse("sslmode", "disable, allow, prefer, require, verify-ca or verify-full"),
    }
}

fn connector(trust: Trust) -> Result<MakeRustlsConnect, StoreError> {
    let unusable = |what: &str, why: &dyn std::fmt::Display| StoreError::Unusable(format!("{what}: {why}"));
    let mut config = match trust {
        Trust::System => tls::database_config(tls::system_certificates(), NameCheck::Always)
            .map_err(|error| unusable("cannot use this machine's certificates, so set database_ca", &error))?,
        Trust::File { setting, path, name_check } => tls::read(&path)
            .and_then(|pem| tls::database_config(tls::certificates(&pem)?, name_check))
            .map_err(|error| unusable(&format!("cannot use {setting} {}", path.display()), &error))?,
    };
    // A server reached with `sslnegotiation=direct` insists on it.
    config.alpn_protocols = vec![b"postgresql".to_vec()];
    Ok(MakeRustlsConnect::new(config))
}
