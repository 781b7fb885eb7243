//! What every handler shares.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::auth::{Caller, Clients};
use super::limits::Limits;
use super::metrics::Metrics;
use super::rate::Rates;
use super::request_id::RequestIds;
use super::unsent::Unsent;
use crate::dealer::Dealer;

const UNSENT_BYTES: usize = 16 << 20;

pub(crate) struct App {
    pub(crate) dealer: Dealer,
    pub(super) clients: Clients,
    pub(super) limits: Limits,
    pub(super) rates: Rates,
    /// For each client name, and last for everyone without a token.
    unsent: Vec<Unsent>,
    pub(super) metrics: Metrics,
    pub(super) request_ids: RequestIds,
    pub(super) draining: AtomicBool,
}

impl App {
    pub(crate) fn new(dealer: Dealer, clients: Clients, limits: Limits) -> Arc<Self> {
        Arc::new(Self {
            rates: Rates::new(&limits, clients.names()),
            unsent: (0..=clients.names().len()).map(|_| Unsent::new(UNSENT_BYTES)).collect(),
            metrics: Metrics::new(dealer.metrics()),
            request_ids: RequestIds::new(),
            draining: AtomicBool::new(false),
            dealer,
            clients,
            limits,
        })
    }

    pub(super) fn unsent(&self, caller: Caller) -> &Unsent {
        &self.unsent[caller.name().unwrap_or(self.unsent.len() - 1)]
    }
}
