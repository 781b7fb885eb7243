//! The auditor's clock, the service's, and what may be concluded from the two.

use std::time::Duration;

use crate::log::Timestamp;

/// Nothing counts as late or early by less than this, since clocks differ and the service takes time to end a shoe.
pub(super) const LEEWAY_SECONDS: u32 = 300;

/// Where an audit takes the time from, and how it waits.
pub trait Clock: Send + Sync {
    /// The present.
    fn now(&self) -> Timestamp;
    /// Lets `duration` pass, before a request is repeated.
    fn sleep(&self, duration: Duration);
}

pub(super) struct SystemClock;

impl Clock for SystemClock {
    fn now(&self) -> Timestamp {
        Timestamp::now()
    }

    fn sleep(&self, duration: Duration) {
        std::thread::sleep(duration);
    }
}

/// A quarter of a second, and twice as long after each wait before it, up to 16 seconds.
pub(super) fn backoff(earlier_waits: u32) -> Duration {
    Duration::from_millis(250 << earlier_waits.min(6))
}

/// When a checkpoint was read, by the auditor's clock and by the service's. Either may be wrong, and the service may
/// lie about its own. So a finding of lateness needs both clocks, and the auditor's alone gives only a doubt.
#[derive(Clone, Copy)]
pub(crate) struct ReadTimes {
    /// By the auditor's clock, a time at which the log had no later checkpoint.
    pub(super) asked_at: Timestamp,
    /// By the auditor's clock, a time after all the checkpoint's entries were written.
    pub(super) answered_at: Timestamp,
    /// What the server said the time was.
    pub(super) service: Option<Timestamp>,
}

impl ReadTimes {
    /// The earlier of the two clocks. If the server gave no time, all that is known of its clock is `last_logged`.
    pub(super) fn by_both_clocks(self, last_logged: Option<Timestamp>) -> Timestamp {
        let by_service = self.service.or(last_logged).unwrap_or(Timestamp(i64::MIN));
        self.asked_at.min(by_service)
    }

    /// The time up to which the checkpoint shows the log. The service's time is rounded down to a second.
    pub(super) fn up_to(self) -> Timestamp {
        self.service.map_or(self.asked_at, |service| service.plus_seconds(1).min(self.asked_at))
    }
}

/// What fell due before this time is late at `now`.
pub(super) fn late_before(now: Timestamp) -> Timestamp {
    Timestamp(now.0.saturating_sub(i64::from(LEEWAY_SECONDS) * 1000))
}
