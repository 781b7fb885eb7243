//! Taking turns at the log's lock with other replicas.
//!
//! A batch is closed before its lock is asked for, because its reads travel with that request. Asking while another
//! replica has the lock would close it early for nothing, and leave what arrives meanwhile to wait a whole turn more.

use std::time::Duration;

const LONGEST_PAUSE: Duration = Duration::from_millis(10);

#[derive(Default)]
pub(super) struct Turns {
    /// The least time that taking the lock has needed, which is about one round trip.
    quickest: Option<Duration>,
    pause: Duration,
}

impl Turns {
    /// How long to let commands gather after a batch. It is zero unless replicas are queueing for the lock.
    pub(super) fn pause(&self) -> Duration {
        self.pause
    }

    /// Notes how long the lock took to get, and whether another replica had written since our last turn.
    pub(super) fn note(&mut self, took: Duration, another_wrote: bool) {
        let quickest = self.quickest.map_or(took, |quickest| quickest.min(took));
        self.quickest = Some(quickest);
        // The next pause is only part of the time that was to spare, so the lock is never left idle, and the pause
        // dies away once the other replica does.
        let to_spare = self.pause + (took - quickest);
        self.pause = if another_wrote { (to_spare * 3 / 4).min(LONGEST_PAUSE) } else { Duration::ZERO };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_replica_pauses_only_while_another_keeps_it_waiting() {
        let mut turns = Turns::default();
        let mut pause_after = |millis, another_wrote| {
            turns.note(Duration::from_millis(millis), another_wrote);
            turns.pause().as_micros()
        };
        assert_eq!([pause_after(2, true), pause_after(50, false)], [0, 0]);
        assert_eq!([pause_after(10, true), pause_after(4, true)], [6000, 6000]);
        assert_eq!([pause_after(2, true), pause_after(2, true)], [4500, 3375]);
        assert_eq!([pause_after(3000, true), pause_after(3000, false)], [10_000, 0]);
    }
}
