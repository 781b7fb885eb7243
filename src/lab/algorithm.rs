//! The catalogue of shuffles, sound and broken.

use super::broken;
use crate::shuffles;

/// A shuffle by name. Only the lab can run one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Algorithm {
    Durstenfeld,
    BottomUp,
    StrikeOut,
    InsideOut,
    PickAndRetry,
    RandomKeys,
    Sattolo,
    SwapWithAny,
    PairSwaps,
    CoinFlipSort,
    ShortKeys,
    Remainder,
    ScaledFraction,
    LowBits,
    SmallSeed,
    ClockSeed,
}

/// How many values the raw inputs of a shuffle can take.
#[derive(Clone, Copy)]
pub(super) struct Sources {
    /// A short key, a fraction, or the number that a remainder is taken of.
    pub narrow: usize,
    /// A long key, or half of a 32-bit seed.
    pub wide: usize,
}

impl Sources {
    /// The sizes met in real bugs.
    pub const REAL: Self = Self { narrow: 1 << 8, wide: 1 << 16 };
}

impl Algorithm {
    /// The uniform shuffles, then the controls.
    pub(crate) const ALL: [Self; 16] = [
        Self::Durstenfeld,
        Self::BottomUp,
        Self::StrikeOut,
        Self::InsideOut,
        Self::PickAndRetry,
        Self::RandomKeys,
        Self::Sattolo,
        Self::SwapWithAny,
        Self::PairSwaps,
        Self::CoinFlipSort,
        Self::ShortKeys,
        Self::Remainder,
        Self::ScaledFraction,
        Self::LowBits,
        Self::SmallSeed,
        Self::ClockSeed,
    ];

    /// The shuffles that the battery ought to fail.
    pub(crate) fn controls() -> &'static [Self] {
        &Self::ALL[Self::Sattolo as usize..]
    }

    pub(crate) fn name(self) -> &'static str {
        self.text().0
    }

    pub(crate) fn description(self) -> &'static str {
        self.text().1
    }

    fn text(self) -> (&'static str, &'static str) {
        match self {
            Self::Durstenfeld => ("durstenfeld", "Durstenfeld from the top down, as in protocol v1"),
            Self::BottomUp => ("bottom-up", "Durstenfeld from the bottom up"),
            Self::StrikeOut => ("strike-out", "Fisher and Yates' method of 1938"),
            Self::InsideOut => ("inside-out", "Insert each card as it arrives"),
            Self::PickAndRetry => ("pick-and-retry", "Pick any card, again if it is taken"),
            Self::RandomKeys => ("random-keys", "Sort by random keys, redrawn on ties"),
            Self::Sattolo => ("sattolo", "Off by one: no card may stay in place"),
            Self::SwapWithAny => ("swap-with-any", "Swap each card with any position"),
            Self::PairSwaps => ("pair-swaps", "As many random pair swaps as cards"),
            Self::CoinFlipSort => ("coin-flip-sort", "Merge sort with a coin for a comparator"),
            Self::ShortKeys => ("short-keys", "Sort by 8-bit keys, ties left in place"),
            Self::Remainder => ("remainder", "Index by the remainder of an 8-bit number"),
            Self::ScaledFraction => ("scaled-fraction", "Index by scaling an 8-bit fraction"),
            Self::LowBits => ("low-bits", "Low bits of a linear congruential generator"),
            Self::SmallSeed => ("small-seed", "A 32-bit seed for each shuffle"),
            Self::ClockSeed => ("clock-seed", "Seeded from the clock, ten shuffles a tick"),
        }
    }

    /// Shuffles `items` as shuffle `number` of a run. All chance comes through `roll`, so paths can be counted.
    pub(super) fn run(self, items: &mut [u16], sources: Sources, number: u64, mut roll: impl FnMut(usize) -> usize) {
        let Sources { narrow, wide } = sources;
        let mut seed = |digits| (0..digits).fold(0, |seed, _| seed * wide as u64 + roll(wide) as u64);
        match self {
            Self::Durstenfeld => shuffles::durstenfeld(items, roll),
            Self::BottomUp => shuffles::bottom_up(items, roll).for_each(drop),
            Self::StrikeOut => shuffles::strike_out(items, roll),
            Self::InsideOut => items.copy_from_slice(&shuffles::inside_out(items.to_vec(), roll)),
            Self::PickAndRetry => items.copy_from_slice(&shuffles::pick_and_retry(items.to_vec(), roll)),
            Self::RandomKeys => items.copy_from_slice(&shuffles::sort_by_random_keys(items.to_vec(), || roll(wide))),
            Self::Sattolo => shuffles::sattolo(items, roll),
            Self::SwapWithAny => broken::swap_with_any(items, roll),
            Self::PairSwaps => broken::pair_swaps(items, items.len(), roll),
            Self::CoinFlipSort => broken::coin_flip_sort(items, &mut roll),
            Self::ShortKeys => broken::short_keys(items, || roll(narrow)),
            Self::Remainder => shuffles::durstenfeld(items, |bound| broken::remainder(roll(narrow), bound)),
            Self::ScaledFraction => shuffles::durstenfeld(items, |bound| broken::scaled(roll(narrow), narrow, bound)),
            Self::LowBits => broken::low_bits(items, seed(4)),
            Self::SmallSeed => broken::seeded(items, seed(2)),
            Self::ClockSeed => broken::clock_seeded(items, number),
        }
    }
}
