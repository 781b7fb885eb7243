use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering::SeqCst};
use std::time::Duration;

use crate::clock::TimeSource;
use crate::log::Timestamp;

/// Time that stands still until it is moved. Clones share it.
#[derive(Clone)]
pub struct Time {
    elapsed: Arc<AtomicI64>,
    /// What the wall clock read when no time had elapsed.
    setting: Arc<AtomicI64>,
}

impl Time {
    pub fn new() -> Self {
        Self { elapsed: Arc::default(), setting: Arc::new(Timestamp::now().0.into()) }
    }

    /// The same time on another machine, whose wall clock can be set apart from this one's.
    pub fn elsewhere(&self) -> Self {
        Self { elapsed: self.elapsed.clone(), setting: Arc::new(self.setting.load(SeqCst).into()) }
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
    fn wall(&self) -> Timestamp {
        Timestamp(self.setting.load(SeqCst) + self.elapsed.load(SeqCst))
    }

    fn elapsed(&self) -> Duration {
        Duration::from_millis(self.elapsed.load(SeqCst) as u64)
    }
}
