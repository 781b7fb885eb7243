//! The service's two kinds of time: the time of day, which can be set and so can jump, and elapsed time, which cannot.

use std::time::{Duration, Instant};

use crate::log::Timestamp;

pub(crate) trait TimeSource: Send + Sync {
    /// The time of day. Entries and expiry follow it.
    fn now(&self) -> Timestamp;

    /// The time since some fixed moment.
    fn elapsed(&self) -> Duration;

    /// How often to look for work that has fallen due, or `None` if whoever moves this time will say when.
    fn tick(&self) -> Option<Duration>;
}

pub(crate) struct Clock(Box<dyn TimeSource>);

impl Clock {
    pub(crate) fn system() -> Self {
        Self::new(Instant::now())
    }

    pub(crate) fn new(source: impl TimeSource + 'static) -> Self {
        Self(Box::new(source))
    }
}

impl std::ops::Deref for Clock {
    type Target = dyn TimeSource;

    fn deref(&self) -> &Self::Target {
        &*self.0
    }
}

impl TimeSource for Instant {
    fn now(&self) -> Timestamp {
        Timestamp::now()
    }

    fn elapsed(&self) -> Duration {
        Instant::elapsed(self)
    }

    fn tick(&self) -> Option<Duration> {
        Some(Duration::from_secs(1))
    }
}
