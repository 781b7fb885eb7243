use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering::SeqCst};
use std::time::Duration;

use crate::log::Timestamp;
use crate::service::clock::TimeSource;

/// Time that stands still until it is moved. Clones share it.
#[derive(Clone)]
pub struct Time {
    elapsed: Arc<AtomicI64>,
    /// What the wall clock read when no time had elapsed.
    setting: Arc<AtomicI64>,
    ticks: bool,
}

impl Time {
    pub fn new() -> Self {
        Self { elapsed: Arc::default(), setting: Arc::new(Timestamp::now().0.into()), ticks: true }
    }

    /// A time under which a service does nothing unasked, and which starts at the same moment in every run.
    pub fn scripted() -> Self {
        Self { elapsed: Arc::default(), setting: Arc::new(1_700_000_000_000.into()), ticks: false }
    }

    /// The same time on another machine, whose wall clock can be set apart from this one's.
    pub fn elsewhere(&self) -> Self {
        Self { setting: Arc::new(self.setting.load(SeqCst).into()), ..self.clone() }
    }

    pub fn pass(&self, millis: i64) {
        self.elapsed.fetch_add(millis, SeqCst);
    }

    /// Sets the wall clock forward or back, with no time passing.
    pub fn jump(&self, millis: i64) {
        self.setting.fetch_add(millis, SeqCst);
    }
}

impl TimeSource for Time {
    fn now(&self) -> Timestamp {
        Timestamp(self.setting.load(SeqCst) + self.elapsed.load(SeqCst))
    }

    fn elapsed(&self) -> Duration {
        Duration::from_millis(self.elapsed.load(SeqCst) as u64)
    }

    fn tick(&self) -> Option<Duration> {
        self.ticks.then_some(Duration::from_secs(1))
    }
}

/// An auditor's waits take no time.
impl crate::audit::whole_log::Clock for Time {
    fn now(&self) -> Timestamp {
        TimeSource::now(self)
    }

    fn sleep(&self, _: Duration) {}
}
