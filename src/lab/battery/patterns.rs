//! The shapes of hands that players know: suit lengths, cards of a kind, and high-card points.

use std::collections::BTreeMap;

use statrs::function::factorial::binomial;

use super::hands::{Seats, playing_cards};
use super::histogram;
use super::measure::Built;
use crate::lab::card::{Card, RANKS, SUITS};
use crate::lab::shape::Shape;

/// Nobody reads a pattern in more cards than half a deck, and their patterns are too many to list.
const LARGEST_HAND: usize = 26;
const BRIDGE_HAND: usize = 13;

/// What a hand is counted as. Patterns are pooled in their own order, so that rare ones meet their like.
type Pattern = Vec<usize>;

/// A way to sum a hand up from how many cards it holds of each group.
struct Summary {
    groups: usize,
    group_of: fn(Card) -> usize,
    /// Takes in that the hand holds so many cards of this group.
    add: fn(&mut Pattern, usize, usize),
}

pub(super) fn suits(shape: &Shape) -> Built {
    new(shape, Summary { groups: SUITS.len(), group_of: |card| card.suit, add: add_length })
}

pub(super) fn ranks(shape: &Shape) -> Built {
    new(shape, Summary { groups: RANKS.len(), group_of: |card| card.rank, add: add_length })
}

pub(super) fn points(shape: &Shape) -> Built {
    if !shape.holdings().contains(&BRIDGE_HAND) {
        return Err("the hands are not of 13 cards");
    }
    let group_of = |card: Card| "JQKA".find(RANKS[card.rank]).map_or(0, |below| below + 1);
    let add = |total: &mut Pattern, points, held| *total = vec![total.first().unwrap_or(&0) + points * held];
    of_size(shape, BRIDGE_HAND, Summary { groups: 5, group_of, add })
}

/// Keeps the lengths longest first.
fn add_length(lengths: &mut Pattern, _group: usize, held: usize) {
    lengths.insert(lengths.partition_point(|&length| length > held), held);
}

fn new(shape: &Shape, summary: Summary) -> Built {
    let sizes = shape.holdings().into_iter().filter(|size| (2..=LARGEST_HAND).contains(size));
    of_size(shape, sizes.max().ok_or("no hand has 2 to 26 cards")?, summary)
}

fn of_size(shape: &Shape, hand: usize, summary: Summary) -> Built {
    let groups: Vec<_> = playing_cards(shape)?.into_iter().map(|card| card.map(summary.group_of)).collect();
    let chances = summary.chances(&summary.held(&groups, &shape.cards), shape.size(), hand);
    if chances.len() < 2 {
        return Err("every hand has the same pattern");
    }
    let (patterns, chances): (Vec<_>, _) = chances.into_iter().unzip();
    let mut seats = Seats::of_size(&shape.holdings(), hand);
    histogram::new(chances, move |labels, _| {
        let mut pattern = Pattern::new();
        for (group, held) in summary.held(&groups, seats.next(labels)).into_iter().enumerate() {
            (summary.add)(&mut pattern, group, held);
        }
        patterns.binary_search(&pattern).ok()
    })
}

impl Summary {
    /// How many of `cards` are in each group. Jokers are in none.
    fn held(&self, group_of_label: &[Option<usize>], cards: &[u16]) -> Vec<usize> {
        let mut held = vec![0; self.groups];
        cards.iter().filter_map(|&label| group_of_label[usize::from(label)]).for_each(|group| held[group] += 1);
        held
    }

    /// The chance of each pattern in `hand` cards out of `size`, by counting the ways to take from each group in turn.
    fn chances(&self, in_pack: &[usize], size: usize, hand: usize) -> BTreeMap<Pattern, f64> {
        let choose = |from: usize, take: usize| binomial(from as u64, take as u64);
        let mut ways = BTreeMap::from([((0, Pattern::new()), 1.0)]);
        for (group, &available) in in_pack.iter().enumerate() {
            for ((taken, pattern), so_far) in std::mem::take(&mut ways) {
                for held in 0..=available.min(hand - taken) {
                    let mut pattern = pattern.clone();
                    (self.add)(&mut pattern, group, held);
                    *ways.entry((taken + held, pattern)).or_default() += so_far * choose(available, held);
                }
            }
        }
        let jokers = size - in_pack.iter().sum::<usize>();
        let mut chances = BTreeMap::new();
        for ((taken, pattern), ways) in ways.into_iter().filter(|((taken, _), _)| hand - taken <= jokers) {
            *chances.entry(pattern).or_default() += ways * choose(jokers, hand - taken) / choose(size, hand);
        }
        chances
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bridge_patterns_have_their_known_chances() {
        let summary = Summary { groups: 4, group_of: |card| card.suit, add: add_length };
        let chances = summary.chances(&[13; 4], 52, 13);
        assert_eq!(chances.len(), 39);
        for (pattern, hands) in
            [([4, 4, 3, 2], 136_852_887_600.0), ([4, 3, 3, 3], 66_905_856_160.0), ([13, 0, 0, 0], 4.0)]
        {
            assert!((chances[&pattern[..]] * 635_013_559_600.0 / hands - 1.0).abs() < 1e-9, "{pattern:?}");
        }
    }
}
