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

/// How long a scrape waits for the database to count the open shoes.
const COUNT_WAIT: Duration = Duration::from_secs(1);

pub(super) struct Metrics {
    registry: Registry,
    responses: Family<[(&'static str, u16); 1], Counter>,
    response_seconds: Histogram,
    queued: Gauge,
    ready: Gauge,
    open_shoes: Gauge,
    self_check_failed: Gauge,
    pub(super) connections: Gauge,
    pub(super) certificate_expiry: Gauge,
    pub(super) reload_failed: Gauge,
}

impl Metrics {
    pub(super) fn new(dealer: &Dealer) -> Self {
        let mut registry = Registry::with_prefix("croupier");
        dealer.metrics().register(&mut registry);

        let responses = Family::default();
        registry.register("responses", "HTTP responses by status", responses.clone());
        let response_seconds = Histogram::new(exponential_buckets(0.000_125, 2.0, 18));
        registry.register("response_seconds", "Time from a request's headers to its answer", response_seconds.clone());

        let mut gauge = |name: &str, help: &str| {
            let gauge = Gauge::default();
            registry.register(name, help, gauge.clone());
            gauge
        };
        Self {
            responses,
            response_seconds,
            queued: gauge("queued", "Commands waiting for the sequencer"),
            ready: gauge("ready", "1 while this process can deal"),
            connections: gauge("connections", "Open connections"),
            open_shoes: gauge("open_shoes", "Shoes that have yet to end, up to a million"),
            self_check_failed: gauge("self_check_failed", "1 once a self-check has failed"),
            certificate_expiry: gauge(
                "certificate_expiry_seconds",
                "The Unix time at which the TLS certificate expires; 0 without one",
            ),
            reload_failed: gauge("reload_failed", "1 if the last reload was refused"),
            registry,
        }
    }

    pub(super) fn answered(&self, status: StatusCode, took: Duration) {
        self.responses.get_or_create(&[("status", status.as_u16())]).inc();
        self.response_seconds.observe(took.as_secs_f64());
    }

    pub(super) async fn render(&self, dealer: &Dealer) -> String {
        // The other metrics matter most when the database does not answer, so the count then stays as it was.
        let counting = dealer.read(Lane::Clients, None, |reader| reader.live_shoes());
        if let Ok(Ok(count)) = tokio::time::timeout(COUNT_WAIT, counting).await {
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
