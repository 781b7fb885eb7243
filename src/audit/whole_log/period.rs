//! The span of time that a report covers.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::log::Timestamp;

/// A span of time. A shoe belongs to the period in which it was made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Period {
    /// Its first instant.
    pub since: Option<Timestamp>,
    /// The first instant after it.
    pub until: Option<Timestamp>,
}

impl Period {
    /// Whether it has a start or an end.
    pub(super) fn is_limited(self) -> bool {
        self != Self::default()
    }

    /// Whether a log that is known `up_to` that time shows the period. One with no end need only have begun.
    pub(super) fn is_covered(self, up_to: Timestamp) -> bool {
        self.until.or(self.since).is_none_or(|time| time <= up_to)
    }

    /// In milliseconds.
    pub(super) fn bounds(self) -> std::ops::Range<i64> {
        self.since.map_or(i64::MIN, |time| time.0)..self.until.map_or(i64::MAX, |time| time.0)
    }
}

/// Continues the word "shoes".
impl fmt::Display for Period {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.since, self.until) {
            (None, None) => write!(f, "made at any time"),
            (Some(since), None) => write!(f, "made from {since} on"),
            (None, Some(until)) => write!(f, "made before {until}"),
            (Some(since), Some(until)) => write!(f, "made from {since} and before {until}"),
        }
    }
}
