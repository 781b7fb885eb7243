//! Where a shoe stands, and how that counts in its dealer's tally.

use serde::{Deserialize, Serialize};

use crate::audit::whole_log::report::Tally;

/// How a shoe counts in its dealer's tally.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Status {
    pub(crate) outcome: Outcome,
    pub(crate) abandoned: bool,
    /// `None` also for an abandoned shoe that a state of format 1 or 2 saw end.
    #[serde(default)]
    pub(crate) abandoned_when: Option<AbandonedWhen>,
    /// Whether it had a draw with `play`, and its hand was then called off.
    #[serde(default)]
    pub(crate) void: bool,
    pub(crate) handed_over_whole: bool,
    pub(crate) reveal: RevealStatus,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Outcome {
    Open,
    Closed,
    /// Out of time, whether or not closed later.
    Expired,
    /// Expired by a restore from backup.
    Restored,
}

/// How far an abandoned shoe had got.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum AbandonedWhen {
    BeforeSeeds,
    AfterShuffle,
}

impl Status {
    /// A shoe that has just been made.
    pub(super) const OPEN: Self = Self {
        outcome: Outcome::Open,
        abandoned: false,
        abandoned_when: None,
        void: false,
        handed_over_whole: false,
        reveal: RevealStatus::Live,
    };
}

/// Where a shoe's reveal stands.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum RevealStatus {
    Live,
    NotDue,
    NotAllowed,
    Verified,
    Withheld,
    Wrong,
    /// Verified or reported in a state of format 1, which does not say which.
    Settled,
}

impl RevealStatus {
    pub(crate) fn is_final(self) -> bool {
        !matches!(self, Self::Live | Self::NotDue | Self::NotAllowed)
    }
}

impl Tally {
    /// Adds `change` shoes with this status, or takes them away if it is negative.
    pub(crate) fn count(&mut self, status: Status, change: i64) {
        let counts = [
            (&mut self.shoes, true),
            (&mut self.open, status.outcome == Outcome::Open),
            (&mut self.closed, status.outcome == Outcome::Closed),
            (&mut self.expired, matches!(status.outcome, Outcome::Expired | Outcome::Restored)),
            (&mut self.restored, status.outcome == Outcome::Restored),
            (&mut self.abandoned, status.abandoned),
            (&mut self.abandoned_before_seeds, status.abandoned_when == Some(AbandonedWhen::BeforeSeeds)),
            (&mut self.abandoned_after_shuffle, status.abandoned_when == Some(AbandonedWhen::AfterShuffle)),
            (&mut self.void, status.void),
            (&mut self.handed_over_whole, status.handed_over_whole),
            (&mut self.reveals_verified, status.reveal == RevealStatus::Verified),
            (&mut self.reveals_not_allowed, status.reveal == RevealStatus::NotAllowed),
            (&mut self.reveals_not_due, status.reveal == RevealStatus::NotDue),
        ];
        for (count, applies) in counts {
            if applies {
                *count = count.saturating_add_signed(change);
            }
        }
    }
}
