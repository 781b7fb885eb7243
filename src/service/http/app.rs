//! What every handler shares, and what a reload can change of it.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, PoisonError, RwLock};

use super::access::Access;
use super::auth::Clients;
use super::limits::Limits;
use super::metrics::Metrics;
use super::request_id::RequestIds;
use crate::service::dealer::{Dealer, Setup};
use crate::service::records::{Occasion, Significant};

pub(crate) struct App {
    pub(crate) dealer: Dealer,
    access: RwLock<Arc<Access>>,
    pub(super) limits: Limits,
    pub(super) metrics: Metrics,
    pub(super) request_ids: RequestIds,
    pub(super) draining: AtomicBool,
}

impl App {
    pub(crate) fn new(dealer: Dealer, clients: Clients, limits: Limits) -> Arc<Self> {
        Arc::new(Self {
            access: RwLock::new(Arc::new(Access::new(clients, &limits, None))),
            metrics: Metrics::new(dealer.metrics()),
            request_ids: RequestIds::new(),
            draining: AtomicBool::new(false),
            dealer,
            limits,
        })
    }

    pub(super) fn access(&self) -> Arc<Access> {
        self.access.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Whether no clients are configured, so that every caller is `local`.
    pub(crate) fn is_open(&self) -> bool {
        self.access().clients.is_open()
    }

    /// From the next request on, on connections that are already open too. `clients` must be as open as those before.
    pub(crate) fn replace_clients(&self, clients: Clients) {
        let access = Arc::new(Access::new(clients, &self.limits, Some(&self.access())));
        *self.access.write().unwrap_or_else(PoisonError::into_inner) = access;
    }

    /// Checks and records what this process has just started with or reloaded. It blocks.
    pub(crate) fn announce(&self, occasion: Occasion, mut setup: Setup) {
        setup.settings.extend(self.access().clients.summary());
        self.dealer.announce(occasion, setup);
    }

    pub(crate) fn reload_failed(&self, failed: bool) {
        self.metrics.reload_failed.set(failed.into());
        if failed {
            self.dealer.record(Significant::ReloadFailed);
        }
    }

    pub(crate) fn certificate_expires_at(&self, unix_seconds: i64) {
        self.metrics.certificate_expiry.set(unix_seconds);
    }
}
