//! What the sequencer counts. No label or value comes from a shoe.

use std::time::Duration;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use crate::service::records::DAMAGE_MET;

/// How one batch's shoes ended.
#[derive(Clone, Copy, Default)]
pub(crate) struct Endings {
    pub(super) expired: u64,
    pub(super) abandoned: u64,
}

pub(crate) struct Metrics {
    pub(crate) log_size: Gauge,
    batch_entries: Histogram,
    batch_seconds: Histogram,
    pub(super) failed_batches: Counter,
    expired: Counter,
    abandoned: Counter,
    pub(super) pauses: Gauge,
    pub(crate) keyring_unfit: Gauge,
    pub(crate) checkpoint_file_failed: Gauge,
}

impl Metrics {
    pub(crate) fn new() -> Self {
        Self {
            log_size: Gauge::default(),
            batch_entries: Histogram::new(exponential_buckets(1.0, 2.0, 11)),
            batch_seconds: Histogram::new(exponential_buckets(0.000_125, 2.0, 17)),
            failed_batches: Counter::default(),
            expired: Counter::default(),
            abandoned: Counter::default(),
            pauses: Gauge::default(),
            keyring_unfit: Gauge::default(),
            checkpoint_file_failed: Gauge::default(),
        }
    }

    pub(crate) fn register(&self, registry: &mut Registry) {
        registry.register("log_size", "Entries in the log when this process last held its lock", self.log_size.clone());
        registry.register("batch_entries", "Entries in each batch this process wrote", self.batch_entries.clone());
        registry.register(
            "batch_seconds",
            "Time from asking for the log's lock to a synced commit",
            self.batch_seconds.clone(),
        );
        registry.register("failed_batches", "Batches whose transaction failed", self.failed_batches.clone());
        registry.register("expired_shoes", "Shoes whose expiry this process logged", self.expired.clone());
        registry.register(
            "abandoned_shoes",
            "Shoes that this process ended with no card dealt",
            self.abandoned.clone(),
        );
        registry.register("paused", "Pauses in force", self.pauses.clone());
        registry.register(
            "keyring_unfit",
            "1 while the keyring on disk lacks a key in use",
            self.keyring_unfit.clone(),
        );
        registry.register(
            "checkpoint_file_failed",
            "1 while the checkpoint file cannot be kept",
            self.checkpoint_file_failed.clone(),
        );
        registry.register("damage_met", "Times that this process met a damaged row", DAMAGE_MET.clone());
    }

    pub(super) fn ended(&self, endings: Endings) {
        self.expired.inc_by(endings.expired);
        self.abandoned.inc_by(endings.abandoned);
    }

    pub(super) fn committed(&self, log_size: u64, entries: u64, took: Duration) {
        self.log_size.set(log_size as i64);
        if entries > 0 {
            self.batch_entries.observe(entries as f64);
            self.batch_seconds.observe(took.as_secs_f64());
        }
    }
}
