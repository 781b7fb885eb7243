//! What every handler shares, and what a reload can change of it.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, PoisonError, RwLock};

use super::auth::Clients;
use super::limits::Limits;
use super::metrics::Metrics;
use super::rate::OncePerSecond;
use super::request_id::RequestIds;
use super::roster::Roster;
use crate::service::dealer::{Dealer, Setup};
use crate::service::records::Occasion;

pub(crate) struct App {
    pub(crate) dealer: Dealer,
    roster: RwLock<Arc<Roster>>,
    pub(super) limits: Limits,
    pub(super) metrics: Metrics,
    pub(super) request_ids: RequestIds,
    /// Spaces out the warnings about failed requests, so that an outage under load does not flood the log.
    pub(super) failure_warnings: OncePerSecond,
    /// Set once the process has been told to stop.
    pub(super) draining: AtomicBool,
}

impl App {
    pub(crate) fn new(dealer: Dealer, clients: Clients, limits: Limits) -> Arc<Self> {
        Arc::new(Self {
            roster: RwLock::new(Arc::new(Roster::new(clients, &limits, None))),
            metrics: Metrics::new(&dealer),
            request_ids: RequestIds::new(),
            failure_warnings: OncePerSecond::default(),
            draining: AtomicBool::new(false),
            dealer,
            limits,
        })
    }

    pub(super) fn roster(&self) -> Arc<Roster> {
        self.roster.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Whether no clients are configured, so that every caller is `local`.
    pub(crate) fn is_open(&self) -> bool {
        self.roster().clients.is_open()
    }

    /// The new clients apply from the next request on, even on connections that are already open. A service must not
    /// change between having tokens and having none, as its schema and its verifier page were made for one of the two.
    pub(crate) fn replace_clients(&self, clients: Clients) {
        let roster = Arc::new(Roster::new(clients, &self.limits, Some(&self.roster())));
        *self.roster.write().unwrap_or_else(PoisonError::into_inner) = roster;
    }

    /// Checks and records what this process has just started with or reloaded. It blocks.
    pub(crate) fn announce(&self, occasion: Occasion, mut setup: Setup) {
        setup.settings.extend(self.roster().clients.as_settings());
        self.dealer.announce(occasion, setup);
    }

    pub(crate) fn reload_failed(&self, failed: bool) {
        self.metrics.reload_failed.set(failed.into());
        if failed {
            self.dealer.record_failed_reload();
        }
    }

    pub(crate) fn certificate_expires_at(&self, unix_seconds: i64) {
        self.metrics.certificate_expiry.set(unix_seconds);
    }
}
