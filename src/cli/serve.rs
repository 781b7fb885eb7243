//! `croupier serve`.

use std::net::{SocketAddr, ToSocketAddrs};
use std::process::ExitCode;

use anyhow::{Context, anyhow, bail, ensure};
use tokio::net::{TcpListener, TcpSocket};

use super::settings::{DEFAULT_LISTEN, Located, Serving, Settings};
use super::{init, logging};
use crate::clock::Clock;
use crate::dealer::Dealer;
use crate::entropy::Entropy;
use crate::http::{self, App, Clients, Listeners};

/// Run the service
///
/// Flags override CROUPIER_* variables, which override the file.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  croupier serve\n  croupier serve --config casino/croupier.toml --listen 0.0.0.0:8052"
)]
pub(super) struct Serve {
    /// If the --config file is missing, first write it and its tokens as `croupier init` does
    #[arg(long, requires = "config")]
    init: bool,
    #[command(flatten)]
    located: Located,
    #[command(flatten)]
    serving: Serving,
}

impl Serve {
    pub(super) fn run(self) -> anyhow::Result<ExitCode> {
        let initialised =
            self.located.config.as_deref().filter(|_| self.init).map(init::write_if_missing).transpose()?;
        let Settings { storage, serving, clients } = self.located.settings(self.serving)?;
        logging::start(&serving);
        if initialised == Some(true) {
            tracing::info!("wrote a configuration, with dealer.token and auditor.token beside it");
        }
        let clients = Clients::new(&clients).map_err(|error| anyhow!(error))?;
        let mut limits = serving.limits();
        limits.connections = limits.connections.min(harden_process());

        let runtime = tokio::runtime::Builder::new_multi_thread().thread_name("worker").enable_all().build()?;
        // Bound before the log is opened, so that a mistake here makes no files.
        let (listeners, stop) =
            runtime.block_on(async { anyhow::Ok((listen(&serving, &clients)?, stop_signal()?)) })?;
        let dealer = Dealer::start(&storage.new_site()?, serving.queue(), Entropy::new()?, Clock::system())?;

        let url =
            format!("{}://{}", if listeners.tls.is_some() { "https" } else { "http" }, listeners.service.local_addr()?);
        tracing::info!(%url, log_key = %dealer.log_key(), "listening");
        if clients.is_open() {
            tracing::warn!("no tokens are configured, so anyone on this machine may deal; do not put a proxy in front");
        }
        if let Some(metrics) = &listeners.metrics {
            tracing::info!(address = %metrics.local_addr()?, "serving metrics");
        }
        let app = App::new(dealer, clients, limits);
        runtime.block_on(http::serve(&app, listeners, stop));
        drop((runtime, app));
        tracing::info!("stopped");
        Ok(ExitCode::SUCCESS)
    }
}

fn listen(serving: &Serving, clients: &Clients) -> anyhow::Result<Listeners> {
    let tls = match (&serving.tls_cert, &serving.tls_key) {
        (Some(certificate), Some(key)) => Some(http::tls::acceptor(certificate, key)?),
        (None, None) => None,
        _ => bail!("TLS needs both tls_cert and tls_key"),
    };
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
        tls,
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

/// Turns off core dumps, which would put live seeds on disk, and raises the limit on open files. Returns how many
/// connections that limit leaves room for.
fn harden_process() -> usize {
    #[cfg(unix)]
    {
        use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
        /// The database, the listeners and the metrics connections.
        const OTHER_FILES: u64 = 128;
        if let Err(error) = setrlimit(Resource::Core, Rlimit { current: Some(0), maximum: Some(0) }) {
            tracing::warn!(%error, "core dumps could not be turned off");
        }
        let maximum = getrlimit(Resource::Nofile).maximum;
        if let Err(error) = setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum }) {
            tracing::debug!(%error, "the limit on open files could not be raised");
        }
        if let Some(files) = getrlimit(Resource::Nofile).current {
            return files.saturating_sub(OTHER_FILES).max(1).try_into().unwrap_or(usize::MAX);
        }
    }
    usize::MAX
}

/// Finishes on SIGTERM or Ctrl-C. The handlers are in place as soon as this returns.
#[cfg(unix)]
fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut terminate, mut interrupt) = (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
