//! The Prometheus registry.

use std::time::Duration;

use axum::http::StatusCode;
use prometheus_client::encoding::text::{encode_eof, encode_registry};
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::{ConstGauge, Gauge};
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use crate::service::dealer::Dealer;
use crate::service::witness::WitnessMetrics;

/// How long a scrape waits for the database.
const DATABASE_WAIT: Duration = Duration::from_secs(1);

pub(super) struct Metrics {
    registry: Registry,
    responses: Family<[(&'static str, u16); 1], Counter>,
    response_seconds: Histogram,
    queued: Gauge,
    ready: Gauge,
    open_shoes: Gauge,
    backup_time: Gauge,
    self_check_failed: Gauge,
    witnesses: WitnessMetrics,
    pub(super) connections: Gauge,
    pub(super) certificate_expiry: Gauge,
    pub(super) reload_failed: Gauge,
}

impl Metrics {
    pub(super) fn new(dealer: &Dealer) -> Self {
        let mut registry = Registry::with_prefix("croupier");
        dealer.metrics().register(&mut registry);
        let witnesses = WitnessMetrics::default();
        if dealer.witness_status().is_some() {
            witnesses.register(&mut registry);
        }

        let labels = [
            ("version", env!("CARGO_PKG_VERSION").to_owned()),
            ("log_key", dealer.log_key().to_string()),
            ("engine", dealer.engine_name().to_owned()),
        ];
        // A gauge, because scrapers that read only Prometheus's older format refuse OpenMetrics' type `info`.
        let info: Family<_, Gauge> = Family::default();
        info.get_or_create(&labels).set(1);
        registry.register("service_info", "Always 1; the labels say what runs and which log it serves", info);

        let responses: Family<_, Counter> = Family::default();
        // Prometheus sees no increase in a series' first value, so a first burst of 401s would raise no alert.
        responses.get_or_create(&[("status", StatusCode::UNAUTHORIZED.as_u16())]).inc_by(0);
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
            witnesses,
            queued: gauge("queued", "Commands waiting for the sequencer"),
            ready: gauge("ready", "1 while this process can deal"),
            connections: gauge("connections", "Open connections"),
            open_shoes: gauge("open_shoes", "Shoes that have yet to end, up to a million"),
            backup_time: gauge("backup_time_seconds", "The Unix time of the last recorded backup; 0 without one"),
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
        // The other metrics matter most when the database does not answer, so these two then stay as they were.
        if let Ok(overview) = dealer.overview(DATABASE_WAIT).await {
            self.open_shoes.set(overview.open_shoes);
            self.backup_time.set(overview.last_backup.map_or(0, |backup| backup.time.0 / 1000));
        }
        self.self_check_failed.set(dealer.has_failed_self_check().into());
        if let Some(status) = dealer.witness_status() {
            self.witnesses.set(status);
        }
        self.queued.set(dealer.queued() as i64);
        self.ready.set(dealer.readiness().is_ok().into());
        let mut text = String::new();
        encode_registry(&mut text, &self.registry)
            .and_then(|()| encode_registry(&mut text, &disk_gauges(dealer)))
            .and_then(|()| encode_eof(&mut text))
            .expect("writing to a string cannot fail");
        text
    }
}

/// Empty where the disk cannot be seen, as a zero would read as a full disk.
fn disk_gauges(dealer: &Dealer) -> Registry {
    let mut registry = Registry::with_prefix("croupier");
    if let Some(disk) = dealer.disk() {
        registry.register("disk_free_bytes", "Room on the database's disk", ConstGauge::new(disk.free_bytes as f64));
        registry.register("disk_size_bytes", "The size of that disk", ConstGauge::new(disk.size_bytes as f64));
    }
    registry
}
