//! The Prometheus registry.

use std::time::Duration;

use axum::http::StatusCode;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use crate::dealer::Dealer;

pub(super) struct Metrics {
    registry: Registry,
    responses: Family<[(&'static str, u16); 1], Counter>,
    seconds: Histogram,
    queued: Gauge,
    ready: Gauge,
    pub(super) connections: Gauge,
}

impl Metrics {
    pub(super) fn new(dealer: &crate::write::Metrics) -> Self {
        let (responses, seconds) = (Family::default(), Histogram::new(exponential_buckets(0.000_125, 2.0, 18)));
        let [queued, ready, connections] = std::array::from_fn(|_| Gauge::default());
        let mut registry = Registry::with_prefix("croupier");
        dealer.register(&mut registry);
        registry.register("responses", "HTTP responses by status", responses.clone());
        registry.register("response_seconds", "Time from a request's headers to its answer", seconds.clone());
        registry.register("queued", "Commands waiting for the sequencer", queued.clone());
        registry.register("ready", "1 while this process can deal", ready.clone());
        registry.register("connections", "Open connections", connections.clone());
        Self { registry, responses, seconds, queued, ready, connections }
    }

    pub(super) fn answered(&self, status: StatusCode, took: Duration) {
        self.responses.get_or_create(&[("status", status.as_u16())]).inc();
        self.seconds.observe(took.as_secs_f64());
    }

    pub(super) fn render(&self, dealer: &Dealer) -> String {
        self.queued.set(dealer.queued() as i64);
        self.ready.set(dealer.readiness().is_ok().into());
        let mut text = String::new();
        prometheus_client::encoding::text::encode(&mut text, &self.registry).expect("writing to a string cannot fail");
        text
    }
}
