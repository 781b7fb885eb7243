//! The service's time. Entries and expiry follow the system's clock. The wait before an expired shoe's reveal must not
//! be cut short by that clock jumping, so it follows [`Clock::surely_now`].

use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::log::Timestamp;
use crate::shoe::EXPIRY_GRACE_SECONDS;

/// A jump forward is believed once as much time has really passed as the wait that it could have cut short.
const DOUBT: Duration = Duration::from_secs(EXPIRY_GRACE_SECONDS as u64);
/// Smaller corrections are what time services make every day, and are believed at once.
const SLEW_MILLIS: i64 = 5000;

pub(crate) trait TimeSource: Send + Sync {
    /// The time of day, which can be set.
    fn wall(&self) -> Timestamp;

    /// The time since some fixed moment, which cannot.
    fn elapsed(&self) -> Duration;
}

impl TimeSource for Instant {
    fn wall(&self) -> Timestamp {
        Timestamp::now()
    }

    fn elapsed(&self) -> Duration {
        Instant::elapsed(self)
    }
}

/// How far the wall clock stood from the elapsed time, and when it last did.
struct Setting {
    offset_millis: i64,
    until: Duration,
}

pub(crate) struct Clock {
    source: Box<dyn TimeSource>,
    /// The last hour's settings that were behind all later ones, oldest and so slowest first.
    settings: Mutex<VecDeque<Setting>>,
}

impl Clock {
    pub(crate) fn system() -> Self {
        Self::new(Instant::now())
    }

    pub(crate) fn new(source: impl TimeSource + 'static) -> Self {
        let clock = Self { source: Box::new(source), settings: Mutex::default() };
        clock.surely_now();
        clock
    }

    pub(crate) fn now(&self) -> Timestamp {
        self.source.wall()
    }

    /// The time since some fixed moment, which no setting changes.
    pub(crate) fn elapsed(&self) -> Duration {
        self.source.elapsed()
    }

    /// The time by the slowest setting that the clock has had in the last hour. It knows only the settings that it
    /// has seen, so the sweep calls it every second.
    pub(crate) fn surely_now(&self) -> Timestamp {
        let mut settings = self.settings.lock().unwrap_or_else(PoisonError::into_inner);
        let (wall, elapsed) = (self.source.wall(), self.source.elapsed());
        let offset_millis = wall.0.saturating_sub(elapsed.as_millis() as i64);
        settings.retain(|setting| setting.offset_millis < offset_millis && elapsed < setting.until + DOUBT);
        settings.push_back(Setting { offset_millis, until: elapsed });
        match offset_millis - settings[0].offset_millis {
            jump if jump > SLEW_MILLIS => Timestamp(wall.0 - jump),
            _ => wall,
        }
    }
}
