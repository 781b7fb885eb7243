//! What counts as evidence that cards have been sorted.

use std::cmp::Ordering;

/// Two neighbouring cards are in order by chance this many times running once in four billion.
const CARDS_IN_ORDER: usize = 32;
/// An order is learnt for hands of up to this size, if each label has come up so many times.
pub(super) const LARGEST_LEARNT_HAND: usize = 26;
pub(super) const SIGHTINGS_TO_LEARN: usize = 20;

/// How often two neighbours followed an order, and how often they went against it.
#[derive(Clone, Copy, Default)]
pub(super) struct Steps {
    pub with: usize,
    pub against: usize,
}

impl Steps {
    pub fn add(&mut self, step: Ordering) {
        self.with += usize::from(step.is_lt());
        self.against += usize::from(step.is_gt());
    }

    pub fn reversed(self) -> Self {
        Self { with: self.against, against: self.with }
    }

    /// One slip in fifty is allowed, for hands that were typed in.
    pub fn are_sorted(self) -> bool {
        self.with >= CARDS_IN_ORDER && 50 * self.against <= self.with
    }

    pub fn cross_hands(self) -> bool {
        5 * self.against > 3 * self.with
    }
}
