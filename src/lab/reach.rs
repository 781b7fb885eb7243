//! Counting: a shuffle cannot have more outcomes than its seed has values.

use super::shape::Shape;
use crate::protocol::Pack;

/// The base-2 logarithms of 1!, 2!, 3!, …
fn factorial_bits() -> impl Iterator<Item = f64> {
    (1u32..).scan(0.0, |bits, items| {
        *bits += f64::from(items).log2();
        Some(*bits)
    })
}

/// The longest list whose orders a seed of `bits` can all reach.
pub(crate) fn longest_list(bits: u32) -> usize {
    factorial_bits().take_while(|&needed| needed <= f64::from(bits)).count()
}

/// The base-2 logarithm of the number of orders of a list of different `items`.
pub(crate) fn list_bits(items: usize) -> f64 {
    factorial_bits().take(items).last().unwrap_or(0.0)
}

/// The same for a pack, whose equal labels cannot be told apart.
pub(crate) fn pack_bits(pack: &Pack) -> f64 {
    Shape::of(pack, str::to_owned).order_bits().max(0.0)
}

/// The shortest seed for 2^`bits` orders. The allowance keeps rounding from adding a bit to an exact power of two.
pub(crate) fn bits_needed(bits: f64) -> u32 {
    (bits - 1e-9).ceil() as u32
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::protocol::{Deck, PackName};

    #[test]
    fn seeds_reach_the_known_lengths() {
        let bits = [0, 1, 3, 5, 7, 10, 13, 16, 24, 32, 48, 64, 128, 160, 226, 256, 512, 1024, 1600, 19937, 44497];
        let items = [1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 20, 34, 40, 52, 57, 98, 170, 245, 2080, 4199];
        assert_eq!(bits.map(longest_list), items);
        for (bits, items) in bits.into_iter().zip(items) {
            assert!(bits_needed(list_bits(items)) <= bits && bits < bits_needed(list_bits(items + 1)), "{bits}");
        }
    }

    #[test]
    fn a_shoe_counts_only_the_orders_that_can_be_told_apart() {
        let shoe = |decks| Pack::new(PackName { deck: Deck::Standard, decks, jokers: 0 }, None).unwrap();
        assert_eq!([1, 6, 8].map(|decks| pack_bits(&shoe(decks)).round()), [226.0, 1647.0, 2229.0]);
    }
}
