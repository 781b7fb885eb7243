//! The sockets that the service listens on.

use std::net::{SocketAddr, ToSocketAddrs};
use std::sync::Arc;

use anyhow::{Context, bail, ensure};
use tokio::net::{TcpListener, TcpSocket};

use crate::cli::settings::{DEFAULT_LISTEN, Serving};
use crate::service::http::tls::Certificate;
use crate::service::http::{Clients, Listeners};

pub(super) fn certificate(serving: &Serving) -> anyhow::Result<Option<Arc<Certificate>>> {
    match (&serving.tls_cert, &serving.tls_key) {
        (Some(chain), Some(key)) => Certificate::load(chain, key).map(Some),
        (None, None) => Ok(None),
        _ => bail!("TLS needs both tls_cert and tls_key"),
    }
}

pub(super) fn listen(
    serving: &Serving,
    clients: &Clients,
    certificate: Option<Arc<Certificate>>,
) -> anyhow::Result<Listeners> {
    let bind = |address: SocketAddr| {
        ensure!(
            address.ip().is_loopback() || !clients.is_open(),
            "refusing to listen on {address} without tokens, as anyone who can reach it could deal. Run `croupier init DIR` \
             and serve with `--config DIR/croupier.toml`, or listen on {DEFAULT_LISTEN}"
        );
        bind(address).with_context(|| format!("cannot listen on {address}"))
    };
    Ok(Listeners {
        service: bind(serving.listen.as_deref().map_or(Ok(DEFAULT_LISTEN), resolve)?)?,
        metrics: serving.metrics_listen.as_deref().map(|address| bind(resolve(address)?)).transpose()?,
        tls: certificate.map(Certificate::acceptor).transpose()?,
    })
}

/// Prefers IPv4, which is what most callers mean by `localhost`.
fn resolve(address: &str) -> anyhow::Result<SocketAddr> {
    let found = address.to_socket_addrs().ok().and_then(|addresses| addresses.min_by_key(SocketAddr::is_ipv6));
    found.with_context(|| format!("cannot listen on {address:?}: it must be a host and port, such as {DEFAULT_LISTEN}"))
}

fn bind(address: SocketAddr) -> std::io::Result<TcpListener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    socket.listen(4096)
}
