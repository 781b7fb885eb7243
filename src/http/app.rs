//! What every handler shares.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::auth::Clients;
use super::limits::Limits;
use super::metrics::Metrics;
use super::rate::Rates;
use super::request_id::RequestIds;
use crate::dealer::Dealer;

pub(crate) struct App {
    pub(crate) dealer: Dealer,
    pub(super) clients: Clients,
    pub(super) limits: Limits,
    pub(super) rates: Rates,
    pub(super) metrics: Metrics,
    pub(super) request_ids: RequestIds,
    pub(super) draining: AtomicBool,
}

impl App {
    pub(crate) fn new(dealer: Dealer, clients: Clients, limits: Limits) -> Arc<Self> {
        Arc::new(Self {
            rates: Rates::new(&limits, clients.names()),
            metrics: Metrics::new(dealer.metrics()),
            request_ids: RequestIds::new(),
            draining: AtomicBool::new(false),
            dealer,
            clients,
            limits,
        })
    }
}
