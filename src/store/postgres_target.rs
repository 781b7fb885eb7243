//! A PostgreSQL URL, and the TLS that goes with it.

use std::net::IpAddr;
use std::path::Path;
use std::time::Duration;

use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use tokio_postgres::config::{Config, Host, SslMode};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::engine::StoreError;

/// How long the server's machine may leave a packet unacknowledged. A slow query is not silence.
const SILENCE: Duration = Duration::from_secs(3);
const PROBE_EVERY: Duration = Duration::from_secs(1);

/// How to reach a database. It has no `Debug`, as it may hold a password.
#[derive(Clone)]
pub(crate) struct PostgresTarget {
    pub(super) config: Config,
    pub(super) tls: MakeRustlsConnect,
}

impl PostgresTarget {
    /// TLS always verifies the server's certificate and name, against `ca` or else the system's roots. It is on unless
    /// the URL says `sslmode=disable`, or says nothing and names only this machine.
    pub(crate) fn new(url: &str, ca: Option<&Path>) -> Result<Self, StoreError> {
        let url = url.replace("sslmode=verify-full", "sslmode=require").replace("sslmode=verify-ca", "sslmode=require");
        let wanted = "database_url must be like postgres://user:password@host:5432/database";
        let mut config: Config = match url.split_once("://") {
            Some(("postgres" | "postgresql", _)) => url.parse().map_err(|error| unusable(wanted, &error))?,
            _ => return Err(StoreError::Unusable(wanted.into())),
        };
        if config.get_ssl_mode() == SslMode::Prefer {
            // libpq's `prefer` would let anyone on the path strip the TLS.
            let local =
                config.get_hosts().iter().all(is_local) && config.get_hostaddrs().iter().all(IpAddr::is_loopback);
            config.ssl_mode(if local && ca.is_none() { SslMode::Disable } else { SslMode::Require });
        }
        if config.get_application_name().is_none() {
            config.application_name("croupier");
        }
        // A replica that is cut off must learn it soon, so that it fails `/readyz` and the balancer routes around it.
        config.connect_timeout(SILENCE).tcp_user_timeout(SILENCE);
        config.keepalives_idle(PROBE_EVERY).keepalives_interval(PROBE_EVERY);

        let mut roots = rustls::RootCertStore::empty();
        if let Some(ca) = ca {
            let unreadable = |error| unusable(&format!("cannot read database_ca {}", ca.display()), &error);
            let certificates: Result<Vec<_>, _> = CertificateDer::pem_file_iter(ca).map_err(unreadable)?.collect();
            if roots.add_parsable_certificates(certificates.map_err(unreadable)?).0 == 0 {
                return Err(StoreError::Unusable(format!("database_ca {} holds no PEM certificate", ca.display())));
            }
        } else if config.get_ssl_mode() != SslMode::Disable {
            roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
        }
        let tls = rustls::ClientConfig::builder_with_provider(crate::tls::provider());
        let tls = tls.with_safe_default_protocol_versions().map_err(|error| unusable("cannot set up TLS", &error))?;
        let tls = tls.with_root_certificates(roots).with_no_client_auth();
        Ok(Self { config, tls: MakeRustlsConnect::new(tls) })
    }
}

fn is_local(host: &Host) -> bool {
    match host {
        Host::Tcp(name) => name == "localhost" || name.parse().is_ok_and(|address: IpAddr| address.is_loopback()),
        #[cfg(unix)]
        Host::Unix(_) => true,
    }
}

fn unusable(what: &str, error: &dyn std::error::Error) -> StoreError {
    StoreError::Unusable(format!("{what}: {}", error.source().unwrap_or(error)))
}
