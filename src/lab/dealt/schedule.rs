//! When a group's shoes are looked at, and with what chance of a false alarm.
//!
//! The shoes are taken in rounds of a million, so that years of honest dealing cannot hide a later change. A round is
//! cut into stages, and a look after each stage covers the round so far.

use crate::lab::assessment::FALSE_ALARM_RATE;

/// The bits of a ticket that number a shoe within its group.
pub(super) const SHOE_BITS: u32 = 48;
const ROUND: u64 = 1_000_000;
/// Where the stages of the first round end. Each look has about a quarter more shoes than the one before.
#[rustfmt::skip]
const FIRST_ROUND: &[u64] = &[
    250, 320, 400, 500, 640, 800, 1_000,
    1_250, 1_600, 2_000, 2_500, 3_200, 4_000, 5_000, 6_400, 8_000, 10_000,
    12_500, 16_000, 20_000, 25_000, 32_000, 40_000, 50_000, 64_000, 80_000, 100_000,
    125_000, 160_000, 200_000, 250_000, 320_000, 400_000, 500_000, 640_000, 800_000, ROUND,
];
const LATER_ROUNDS: &[u64] = &[250_000, 500_000, 750_000, ROUND];
/// Far in its tail, chi-square understates the chance of a rare class being overfull. This allows for that.
const MARGIN: f64 = 10.0;

/// A run of a group's shoes, known by the number of its first. Shoes are numbered from 0 as they are committed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Span {
    pub start: u64,
    pub end: u64,
}

fn ends(round: u64) -> &'static [u64] {
    if round == 0 { FIRST_ROUND } else { LATER_ROUNDS }
}

impl Span {
    /// The stage that has shoe `number`.
    pub fn around(number: u64) -> Self {
        let round = number / ROUND;
        let ends = ends(round);
        let stage = ends.partition_point(|&end| end <= number % ROUND);
        let start = stage.checked_sub(1).map_or(0, |before| ends[before]);
        Self { start: round * ROUND + start, end: round * ROUND + ends[stage] }
    }

    pub fn starts_a_round(self) -> bool {
        self.start.is_multiple_of(ROUND)
    }

    pub fn ends_a_round(self) -> bool {
        self.end.is_multiple_of(ROUND)
    }

    /// The chance of a false alarm that the look after this stage may take, in the group numbered `group`.
    pub fn false_alarm_rate(self, group: usize) -> f64 {
        // 1/2, 1/6, 1/12, … add up to 1 however many there come to be.
        let share = |number: f64| 1.0 / ((number + 1.0) * (number + 2.0));
        let round = self.start / ROUND;
        FALSE_ALARM_RATE / MARGIN * share(group as f64) * share(round as f64) / ends(round).len() as f64
    }
}
