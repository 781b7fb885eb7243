//! Which of the log's entries are surely old, whatever any clock has been set to.
//!
//! A clock that jumps forward expires shoes in mid-hand, and would make their hour of grace seem over as well. So the
//! hour is also counted in elapsed time, from when this process first saw the entry.

use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::log::Timestamp;
use crate::service::clock::Clock;
use crate::shoe::EXPIRY_GRACE_SECONDS;

/// A minute short of the grace, which counts from a shoe's time and not from the sweep that follows it.
const OLD: Duration = Duration::from_secs(EXPIRY_GRACE_SECONDS as u64 - 60);

pub(crate) struct EntryAges {
    start: Start,
    /// The log's size at the end of each second of elapsed time in which it grew, oldest first. Only the first may be
    /// [`OLD`].
    sizes: Mutex<VecDeque<(u64, u64)>>,
}

struct Start {
    log_size: u64,
    time: Timestamp,
    elapsed: Duration,
}

impl EntryAges {
    pub(crate) fn new(log_size: u64, clock: &Clock) -> Self {
        Self { start: Start { log_size, time: clock.now(), elapsed: clock.elapsed() }, sizes: Mutex::default() }
    }

    pub(crate) fn note(&self, log_size: u64, clock: &Clock) {
        let second = clock.elapsed().as_secs();
        let mut sizes = self.sizes(clock);
        match sizes.back_mut() {
            Some((_, size)) if *size == log_size => {}
            Some((last, size)) if *last == second => *size = log_size,
            _ => sizes.push_back((second, log_size)),
        }
    }

    /// Whether the entry at `index`, which says that it was written at `time`, has surely had its hour.
    pub(crate) fn has_had_its_grace(&self, index: u64, time: Timestamp, clock: &Clock) -> bool {
        if index < self.start.log_size {
            // Only the time of day can tell how old it was at the start. No later jump counts.
            let age_at_start = u64::try_from(self.start.time.0.saturating_sub(time.0)).unwrap_or(0);
            return Duration::from_millis(age_at_start) + (clock.elapsed() - self.start.elapsed) >= OLD;
        }
        self.sizes(clock).front().is_some_and(|&(second, size)| index < size && has_aged(second, clock))
    }

    fn sizes(&self, clock: &Clock) -> MutexGuard<'_, VecDeque<(u64, u64)>> {
        let mut sizes = self.sizes.lock().unwrap_or_else(PoisonError::into_inner);
        while sizes.get(1).is_some_and(|&(second, _)| has_aged(second, clock)) {
            sizes.pop_front();
        }
        sizes
    }
}

fn has_aged(second: u64, clock: &Clock) -> bool {
    clock.elapsed() >= Duration::from_secs(second + 1) + OLD
}
