//! Accepting connections, with a bound on every wait, and stopping without dropping an answer.

use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::{GracefulShutdown, Watcher};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio_io_timeout::TimeoutWriter;
use tokio_rustls::TlsAcceptor;

use super::app::App;
use super::connections::ConnectionCap;
use super::gate::Gate;
use super::router::Router;
use super::table;

/// The size of a connection's read buffer, and so the most that a request's line and headers may take.
const BUFFER_BYTES: usize = 32 << 10;
const METRICS_CONNECTIONS: usize = 16;
/// Longer than a request can wait for the sequencer.
const FINISH_WITHIN: Duration = Duration::from_secs(20);

pub(crate) struct Listeners {
    pub(crate) service: TcpListener,
    pub(crate) tls: Option<TlsAcceptor>,
    /// Serves `/metrics` alone, in plain HTTP and without a token.
    pub(crate) metrics: Option<TcpListener>,
}

/// Serves until `stop` finishes, then answers the requests under way.
pub(crate) async fn serve(app: &Arc<App>, listeners: Listeners, stop: impl Future<Output = ()>) {
    let graceful = GracefulShutdown::new();
    let service_port = Port::new(app, table::service_port(app), app.limits.connections, listeners.tls);
    let metrics_port = Port::new(app, table::metrics_port(), METRICS_CONNECTIONS, None);
    let serve_metrics = async {
        match listeners.metrics {
            Some(listener) => metrics_port.accept_forever(listener, &graceful).await,
            None => std::future::pending().await,
        }
    };
    let drained = async {
        stop.await;
        tracing::info!("stopping");
        app.draining.store(true, Relaxed);
        tokio::time::sleep(app.limits.drain).await;
    };
    // Only `drained` can finish. The others are then dropped, which closes the listeners.
    tokio::select! {
        () = drained => {}
        never = service_port.accept_forever(listeners.service, &graceful) => match never {},
        never = serve_metrics => match never {},
        never = app.dealer.run_upkeep() => match never {},
        never = app.dealer.run_witnessing() => match never {},
    }
    if tokio::time::timeout(FINISH_WITHIN, graceful.shutdown()).await.is_err() {
        tracing::warn!("some connections did not finish in time");
    }
}

/// What the connections to one listener share.
struct Port {
    app: Arc<App>,
    router: Arc<Router>,
    cap: Arc<ConnectionCap>,
    tls: Option<TlsAcceptor>,
}

impl Port {
    fn new(app: &Arc<App>, router: Router, connections: usize, tls: Option<TlsAcceptor>) -> Self {
        let cap = ConnectionCap::new(connections, app.metrics.connections.clone());
        Self { app: app.clone(), router: Arc::new(router), cap, tls }
    }

    async fn accept_forever(self, listener: TcpListener, graceful: &GracefulShutdown) -> Infallible {
        loop {
            let (stream, peer) = match listener.accept().await {
                Ok(accepted) => accepted,
                Err(error) => {
                    // Usually no file descriptor is free, which a busy loop would not mend.
                    tracing::warn!(%error, "cannot accept a connection");
                    tokio::time::sleep(Duration::from_millis(100)).await;
                    continue;
                }
            };
            // A connection that finds no place is dropped, which closes it.
            let Some((place, eviction)) = self.cap.admit(peer.ip()).await else { continue };
            let gate = Gate { app: self.app.clone(), router: self.router.clone(), place };
            let serving = serve_connection(gate, stream, self.tls.clone(), graceful.watcher());
            tokio::spawn(async {
                tokio::select! {
                    biased;
                    outcome = serving => outcome.unwrap_or_else(|error| tracing::debug!(%error, "connection ended")),
                    () = eviction.wait_until_evicted() => tracing::debug!("connection closed to make room"),
                }
            });
        }
    }
}

/// Bounds the waits on a new connection, does the TLS handshake if there is one, and serves its requests.
async fn serve_connection(
    gate: Gate,
    stream: TcpStream,
    tls: Option<TlsAcceptor>,
    watcher: Watcher,
) -> anyhow::Result<()> {
    stream.set_nodelay(true)?;
    let mut stream = TimeoutWriter::new(stream);
    stream.set_timeout(Some(gate.app.limits.body_timeout));
    let stream = Box::pin(stream);
    let Some(tls) = tls else { return serve_requests(gate, stream, watcher).await };
    // Boxed so that plain connections do not carry room for TLS state.
    Box::pin(async move {
        let stream = tokio::time::timeout(gate.app.limits.header_timeout, tls.accept(stream)).await??;
        serve_requests(gate, stream, watcher).await
    })
    .await
}

async fn serve_requests(
    gate: Gate,
    stream: impl AsyncRead + AsyncWrite + Send + Unpin + 'static,
    watcher: Watcher,
) -> anyhow::Result<()> {
    let mut builder = http1::Builder::new();
    builder.timer(TokioTimer::new());
    builder.header_read_timeout(gate.app.limits.header_timeout);
    builder.max_buf_size(BUFFER_BYTES);
    // Without this, hyper may copy a body into the connection's own buffer, where it is not counted and never freed.
    builder.writev(true);
    let gate = Arc::new(gate);
    let service = hyper::service::service_fn(move |request| {
        let gate = gate.clone();
        async move { Ok::<_, Infallible>(gate.pass(request).await) }
    });
    let connection = builder.serve_connection(TokioIo::new(stream), service);
    Ok(watcher.watch(connection).await?)
}
