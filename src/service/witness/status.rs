//! How witnessing is going, for the operator.

use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::Registry;

#[derive(Clone, Copy, Debug)]
pub(crate) struct WitnessStatus {
    /// The age of the quorum's cosignatures. While there are none, the time since this process started.
    pub(crate) age_seconds: u64,
    /// The entries under the witnessed checkpoint, if there is one.
    pub(crate) size: Option<u64>,
    /// How many witnesses are down, slow, unaware of the log or answering nonsense.
    pub(crate) failing: usize,
    /// How many say that they have seen entries which the database lacks.
    pub(crate) disagreeing: usize,
}

#[derive(Default)]
pub(crate) struct WitnessMetrics {
    age_seconds: Gauge,
    size: Gauge,
    failing: Gauge,
    disagreeing: Gauge,
}

impl WitnessMetrics {
    pub(crate) fn register(&self, registry: &mut Registry) {
        let mut add = |name: &str, help: &str, gauge: &Gauge| registry.register(name, help, gauge.clone());
        add("witnessed_age_seconds", "The age of the witnessed checkpoint's cosignatures", &self.age_seconds);
        add("witnessed_size", "Entries under the witnessed checkpoint", &self.size);
        add("witnesses_failing", "Witnesses that gave no usable answer when last asked", &self.failing);
        add("witnesses_disagreeing", "Witnesses that have seen entries which the database lacks", &self.disagreeing);
    }

    pub(crate) fn set(&self, status: WitnessStatus) {
        self.age_seconds.set(status.age_seconds as i64);
        self.size.set(status.size.unwrap_or(0) as i64);
        self.failing.set(status.failing as i64);
        self.disagreeing.set(status.disagreeing as i64);
    }
}
