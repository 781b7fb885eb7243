//! The service's HTTP: routes, who may call them, problems, limits and the verifier page.

mod auth;
mod connections;
mod extract;
mod gate;
mod metrics;
mod openapi;
mod page;
mod problem;
mod rate;
mod routes;
mod server;
mod tls;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use axum::body::Bytes;

pub(crate) use self::auth::{Client, Clients, Role, token_hash};
pub(crate) use self::server::{Listeners, serve};
pub(crate) use self::tls::acceptor as tls_acceptor;
use crate::dealer::Dealer;

/// The bounds on callers.
#[derive(Clone, Debug)]
pub(crate) struct Limits {
    /// Requests a second for each client name, and for each address without a token. 0 means no limit.
    pub(crate) client_rate: u32,
    pub(crate) anonymous_rate: u32,
    /// Whether the last address in `X-Forwarded-For` is the caller's.
    pub(crate) behind_proxy: bool,
    pub(crate) connections: usize,
    /// For a request's headers to arrive, which also ends an idle connection.
    pub(crate) header_timeout: Duration,
    /// For a request's body to arrive, and for the peer to take more of an answer.
    pub(crate) body_timeout: Duration,
    /// Between being told to stop and refusing connections, for a load balancer to see `/readyz` fail.
    pub(crate) drain: Duration,
}

/// What every handler shares.
pub(crate) struct App {
    pub(crate) dealer: Dealer,
    clients: Clients,
    limits: Limits,
    rates: rate::Rates,
    metrics: metrics::Metrics,
    request_ids: gate::RequestIds,
    page: (Bytes, String),
    openapi: Bytes,
    draining: AtomicBool,
}

impl App {
    pub(crate) fn new(dealer: Dealer, clients: Clients, limits: Limits) -> Arc<Self> {
        let page = page::render(&dealer.log_key().to_string(), clients.is_open());
        Arc::new(Self {
            rates: rate::Rates::new(&limits, clients.names()),
            metrics: metrics::Metrics::new(dealer.metrics()),
            request_ids: gate::RequestIds::new(),
            page: (page.html.into(), page.content_security_policy),
            openapi: openapi::document(clients.is_open()).into(),
            draining: AtomicBool::new(false),
            dealer,
            clients,
            limits,
        })
    }
}
