//! When a witness's trouble is worth an event. One that stays wrong makes one event, and one that comes and goes makes
//! at most one an hour, so no witness can fill the table.

use std::time::Duration;

const QUIET: Duration = Duration::from_secs(3600);

#[derive(Default)]
pub(super) struct Alarm {
    is_on: bool,
    /// Whether the present trouble has had its event.
    is_reported: bool,
    /// The elapsed time of the last event.
    reported_at: Option<Duration>,
}

impl Alarm {
    pub(super) fn is_on(&self) -> bool {
        self.is_on
    }

    /// Returns whether to report the trouble now.
    pub(super) fn raise(&mut self, now: Duration) -> bool {
        self.is_on = true;
        if self.is_reported || self.reported_at.is_some_and(|earlier| now < earlier + QUIET) {
            return false;
        }
        self.is_reported = true;
        self.reported_at = Some(now);
        true
    }

    /// Returns whether this ends a trouble that was reported.
    pub(super) fn clear(&mut self) -> bool {
        self.is_on = false;
        std::mem::take(&mut self.is_reported)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const DAY: u64 = 86_400;

    #[test]
    fn a_lasting_trouble_is_reported_once_and_a_flickering_one_once_an_hour() {
        let mut lasting = Alarm::default();
        let reports = (0..DAY).filter(|&second| lasting.raise(Duration::from_secs(second)));
        assert_eq!(reports.count(), 1);

        let mut flickering = Alarm::default();
        let reports = (0..DAY).filter(|&second| {
            flickering.clear();
            flickering.raise(Duration::from_secs(second))
        });
        assert_eq!(reports.count(), 24);
    }

    #[test]
    fn a_trouble_that_begins_in_the_quiet_hour_shows_at_once_and_is_reported_after_it() {
        let mut alarm = Alarm::default();
        assert!(alarm.raise(Duration::ZERO));
        assert!(alarm.clear());
        assert!(!alarm.raise(Duration::from_secs(5)));
        assert!(alarm.is_on());
        assert!(alarm.raise(QUIET));
    }
}
