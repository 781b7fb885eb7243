//! The Prometheus registry.

use std::time::Duration;

use axum::http::StatusCode;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use crate::service::dealer::Dealer;
use crate::service::read::Lane;

const COUNT_WAIT: Duration = Duration::from_secs(1);

pub(super) struct Metrics {
    registry: Registry,
    responses: Family<[(&'static str, u16); 1], Counter>,
    seconds: Histogram,
    queued: Gauge,
    ready: Gauge,
    open_shoes: Gauge,
    self_check_failed: Gauge,
    pub(super) connections: Gauge,
    pub(super) certificate_expiry: Gauge,
    pub(super) reload_failed: Gauge,
}

impl Metrics {
    pub(super) fn new(dealer: &crate::service::write::Metrics) -> Self {
        let (responses, seconds) = (Family::default(), Histogram::new(exponential_buckets(0.000_125, 2.0, 18)));
        let [queued, ready, open_shoes, self_check_failed, connections, certificate_expiry, reload_failed] =
            std::array::from_fn(|_| Gauge::default());
        let mut registry = Registry::with_prefix("croupier");
        dealer.register(&mut registry);
        registry.register("responses", "HTTP responses by status", responses.clone());
        registry.register("response_seconds", "Time from a request's headers to its answer", seconds.clone());
        registry.register("queued", "Commands waiting for the sequencer", queued.clone());
        registry.register("ready", "1 while this process can deal", ready.clone());
        registry.register("connections", "Open connections", connections.clone());
        registry.register("open_shoes", "Shoes that have yet to end, up to a million", open_shoes.clone());
        registry.register("self_check_failed", "1 once a self-check has failed", self_check_failed.clone());
        registry.register(
            "certificate_expiry_seconds",
            "The Unix time at which the TLS certificate expires; 0 without one",
            certificate_expiry.clone(),
        );
        registry.register("reload_failed", "1 if the last reload was refused", reload_failed.clone());
        Self {
            registry,
            responses,
            seconds,
            queued,
            ready,
            open_shoes,
            self_check_failed,
            connections,
            certificate_expiry,
            reload_failed,
        }
    }

    pub(super) fn answered(&self, status: StatusCode, took: Duration) {
        self.responses.get_or_create(&[("status", status.as_u16())]).inc();
        self.seconds.observe(took.as_secs_f64());
    }

    pub(super) async fn render(&self, dealer: &Dealer) -> String {
        // The other metrics matter most when the database does not answer, so the count then stays as it was.
        let counted =
            tokio::time::timeout(COUNT_WAIT, dealer.read(Lane::Clients, None, |reader| reader.live_shoes())).await;
        if let Ok(Ok(count)) = counted {
            self.open_shoes.set(count);
        }
        self.self_check_failed.set(dealer.has_failed_self_check().into());
        self.queued.set(dealer.queued() as i64);
        self.ready.set(dealer.readiness().is_ok().into());
        let mut text = String::new();
        prometheus_client::encoding::text::encode(&mut text, &self.registry).expect("writing to a string cannot fail");
        text
    }
}
