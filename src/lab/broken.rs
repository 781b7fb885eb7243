//! Shuffles with known faults: the battery's controls. Nothing outside the lab can call them.

use rand_chacha::ChaCha20Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

use crate::shuffles::{below, durstenfeld};

/// The clock is simulated, so that runs repeat: a millisecond timer on a server that deals 10,000 shoes a second.
const SHUFFLES_PER_TICK: u64 = 10;

pub(super) fn swap_with_any(items: &mut [u16], mut roll: impl FnMut(usize) -> usize) {
    for position in 0..items.len() {
        items.swap(position, roll(items.len()));
    }
}

pub(super) fn pair_swaps(items: &mut [u16], swaps: usize, mut roll: impl FnMut(usize) -> usize) {
    for _ in 0..swaps {
        items.swap(roll(items.len()), roll(items.len()));
    }
}

/// A merge sort of our own, because the standard library's may panic when a comparator contradicts itself.
pub(super) fn coin_flip_sort(items: &mut [u16], roll: &mut impl FnMut(usize) -> usize) {
    if items.len() < 2 {
        return;
    }
    let mut left = 0;
    let mut right = items.len() / 2;
    coin_flip_sort(&mut items[..right], roll);
    coin_flip_sort(&mut items[right..], roll);
    while left < right && right < items.len() {
        if roll(2) == 1 {
            items[left..=right].rotate_right(1);
            right += 1;
        }
        left += 1;
    }
}

/// The sort is stable, so tied cards keep their order.
pub(super) fn short_keys(items: &mut [u16], mut key: impl FnMut() -> usize) {
    items.sort_by_cached_key(|_| key());
}

pub(super) fn remainder(value: usize, bound: usize) -> usize {
    value % bound
}

/// `floor(value / source * bound)`.
pub(super) fn scaled(value: usize, source: usize, bound: usize) -> usize {
    value * bound / source
}

/// Knuth's 64-bit linear congruential generator.
fn congruential(state: u64) -> u64 {
    state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407)
}

pub(super) fn low_bits(items: &mut [u16], mut state: u64) {
    durstenfeld(items, |bound| {
        state = congruential(state);
        (state % bound as u64) as usize
    });
}

/// A sound shuffle on a sound generator, with too little to start from.
pub(super) fn seeded(items: &mut [u16], seed: u64) {
    let mut generator = ChaCha20Rng::seed_from_u64(seed);
    durstenfeld(items, |bound| below(bound as u32, || generator.next_u32()) as usize);
}

pub(super) fn clock_seeded(items: &mut [u16], shuffle_number: u64) {
    seeded(items, shuffle_number / SHUFFLES_PER_TICK);
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tally(index: impl Fn(usize) -> usize) -> [u8; 16] {
        let mut counts = [0; 16];
        (0..100).for_each(|value| counts[index(value)] += 1);
        counts
    }

    fn deck(shuffle: impl FnOnce(&mut [u16])) -> Vec<u16> {
        let mut items: Vec<_> = (0..52).collect();
        shuffle(&mut items);
        items
    }

    #[test]
    fn a_remainder_favours_the_low_values_and_scaling_spreads_the_same_excess() {
        assert_eq!(tally(|value| remainder(value, 16)), [7, 7, 7, 7, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6]);
        assert_eq!(tally(|value| scaled(value, 100, 16)), [7, 6, 6, 6, 7, 6, 6, 6, 7, 6, 6, 6, 7, 6, 6, 6]);
    }

    #[test]
    fn tied_cards_keep_their_order() {
        let mut items = [0, 1, 2, 3, 4];
        let mut keys = [9, 3, 9, 3, 9].into_iter();
        short_keys(&mut items, || keys.next().unwrap());
        assert_eq!(items, [1, 3, 0, 2, 4]);
    }

    #[test]
    fn the_low_k_bits_repeat_within_two_to_the_k_steps() {
        let states: Vec<_> = std::iter::successors(Some(2026), |&state| Some(congruential(state))).take(3000).collect();
        for k in 1..=10 {
            let period = 1 << k;
            assert!(states.iter().zip(&states[period..]).all(|(a, b)| a % period as u64 == b % period as u64), "{k}");
        }
    }

    #[test]
    fn shuffles_in_one_tick_are_identical() {
        let at = |number| deck(|items| clock_seeded(items, number));
        assert!((1..SHUFFLES_PER_TICK).all(|number| at(number) == at(0)));
        assert_ne!(at(SHUFFLES_PER_TICK), at(0));
    }
}
