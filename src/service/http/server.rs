//! Accepting connections, with a bound on every wait, and stopping without dropping an answer.

use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use axum::Router;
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
use super::router;

/// Also the most that a request's line and headers may take.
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
    let port = |router, connections, tls| Port {
        app,
        router,
        cap: ConnectionCap::new(connections, app.metrics.connections.clone()),
        tls,
        graceful: &graceful,
    };
    let metrics = async {
        match listeners.metrics {
            Some(listener) => port(router::metrics_only(app), METRICS_CONNECTIONS, None).open(listener).await,
            None => std::future::pending().await,
        }
    };
    let drained = async {
        stop.await;
        tracing::info!("stopping");
        app.draining.store(true, Relaxed);
        tokio::time::sleep(app.limits.drain).await;
    };
    tokio::select! {
        () = drained => {}
        never = port(router::all(app), app.limits.connections, listeners.tls).open(listeners.service) => match never {},
        never = metrics => match never {},
        never = app.dealer.keep_house() => match never {},
    }
    if tokio::time::timeout(FINISH_WITHIN, graceful.shutdown()).await.is_err() {
        tracing::warn!("some connections did not finish in time");
    }
}

struct Port<'a> {
    app: &'a Arc<App>,
    router: Router,
    cap: Arc<ConnectionCap>,
    tls: Option<TlsAcceptor>,
    graceful: &'a GracefulShutdown,
}

impl Port<'_> {
    async fn open(self, listener: TcpListener) -> Infallible {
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
            let Some((admission, evicted)) = self.cap.admit(peer.ip()).await else { continue };
            let gate = Gate { app: self.app.clone(), router: self.router.clone(), admission };
            let talk = greet(gate, stream, self.tls.clone(), self.graceful.watcher());
            tokio::spawn(async {
                tokio::select! {
                    biased;
                    outcome = talk => outcome.unwrap_or_else(|error| tracing::debug!(%error, "connection ended")),
                    () = evicted => tracing::debug!("connection closed to make room"),
                }
            });
        }
    }
}

async fn greet(gate: Gate, stream: TcpStream, tls: Option<TlsAcceptor>, watcher: Watcher) -> anyhow::Result<()> {
    stream.set_nodelay(true)?;
    let mut stream = TimeoutWriter::new(stream);
    stream.set_timeout(Some(gate.app.limits.body_timeout));
    let stream = Box::pin(stream);
    let Some(tls) = tls else { return converse(gate, stream, watcher).await };
    // Boxed so that plain connections do not carry room for TLS state.
    Box::pin(async move {
        let stream = tokio::time::timeout(gate.app.limits.header_timeout, tls.accept(stream)).await??;
        converse(gate, stream, watcher).await
    })
    .await
}

async fn converse(
    gate: Gate,
    stream: impl AsyncRead + AsyncWrite + Send + Unpin + 'static,
    watcher: Watcher,
) -> anyhow::Result<()> {
    let mut builder = http1::Builder::new();
    builder.timer(TokioTimer::new()).header_read_timeout(gate.app.limits.header_timeout).max_buf_size(BUFFER_BYTES);
    // Otherwise a body may be copied into the connection's own buffer, where it is not counted and never freed.
    builder.writev(true);
    let gate = Arc::new(gate);
    let service = hyper::service::service_fn(move |request| {
        let gate = gate.clone();
        async move { Ok::<_, Infallible>(gate.pass(request).await) }
    });
    Ok(watcher.watch(builder.serve_connection(TokioIo::new(stream), service)).await?)
}
