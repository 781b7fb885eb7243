//! Tests of which cards come up in one shuffle after another.

use super::measure::Built;
use super::{histogram, null};
use crate::lab::shape::Shape;

/// A collection is given up here, so that a shuffle that never shows some card still yields data.
const LONGEST_COLLECTION: usize = 48;

pub(super) fn overlaps(shape: &Shape) -> Built {
    overlaps_of(shape, shape.size().div_ceil(4))
}

/// Of all the cards dealt, or of the first hand where those are the whole pack.
pub(super) fn shared_cards(shape: &Shape) -> Built {
    overlaps_of(shape, if shape.dealt() < shape.size() { shape.dealt() } else { shape.hands[0] })
}

/// The count has one distribution whatever the earlier shuffle was, so successive counts are independent.
fn overlaps_of(shape: &Shape, hand: usize) -> Built {
    let mut last_seen_in = vec![0u64; shape.size()];
    let mut number = 0;
    histogram::new(null::marked_in_hand(shape.size(), hand, hand), move |_, cards| {
        number += 1;
        let again =
            |&card: &u16| usize::from(std::mem::replace(&mut last_seen_in[usize::from(card)], number) + 1 == number);
        let shared = cards[..hand].iter().map(again).sum();
        (number > 1).then_some(shared)
    })
}

pub(super) fn coupons(shape: &Shape) -> Built {
    let hand = shape.size() / 2;
    let mut collected = vec![false; shape.size()];
    let mut shuffles = 0;
    histogram::new(null::collection_times(shape.size(), hand, LONGEST_COLLECTION), move |_, cards| {
        shuffles += 1;
        cards[..hand].iter().for_each(|&card| collected[usize::from(card)] = true);
        (shuffles == LONGEST_COLLECTION || !collected.contains(&false)).then(|| {
            collected.fill(false);
            std::mem::take(&mut shuffles)
        })
    })
}
