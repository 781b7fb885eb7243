//! Sorted hands of a pack whose labels are few or repeat, such as seven cards with the lands first.
//!
//! Most neighbours in such a hand are alike, and the same hands come up again and again, so no one place shows the order.
//! But every way of sorting parts the labels into a front group and a back group. This looks, over all places together,
//! for two groups of which the front one never follows the back one within a hand.

use std::collections::{HashMap, HashSet};

use super::steps::{LARGEST_LEARNT_HAND, SIGHTINGS_TO_LEARN, Steps};
use crate::lab::shape::{Shape, hands_of};

/// Up to this many labels are few.
const FEW_LABELS: usize = 16;

/// The sizes of the sorted hands in `deals`, unless there are none or `shape` ignores their order already.
pub(super) fn sorted_hands(shape: &Shape, deals: &[&[u16]]) -> Option<Vec<usize>> {
    let dealt = shape.dealt();
    let is_part_of_shoe = shape.has_repeats() && dealt < shape.size();
    if shape.labels.len() > FEW_LABELS && !is_part_of_shoe {
        return None;
    }
    // A whole pack in order has not been shuffled.
    let hand_sizes = (2..=dealt).rev().filter(|&size| size < shape.size());
    let hand_sizes = hand_sizes.filter(|&size| size == dealt || size <= LARGEST_LEARNT_HAND);
    // Hands of one size, or an opening hand and the cards drawn after it.
    let layouts = hand_sizes.flat_map(|size| [vec![size], vec![size, 1]]);
    let mut layouts = layouts.map(|sizes| shape.clone().dealing(dealt, &sizes).hands);
    let hands = layouts.find(|hands| are_grouped(shape, &evidence(shape, deals, hands), hands))?;

    let sorted_ends = ends(&hands);
    let order_is_tested = !ends(&shape.hands).is_subset(&sorted_ends);
    order_is_tested.then_some(hands)
}

/// The places at which hands of these `sizes` end.
fn ends(sizes: &[usize]) -> HashSet<usize> {
    (1..=sizes.len()).map(|hands| sizes[..hands].iter().sum()).collect()
}

/// `deals` without the repeats that a fair shuffle would not give. A few deals that a broken one keeps repeating could
/// be in some order by chance.
fn evidence<'a>(shape: &Shape, deals: &[&'a [u16]], sizes: &[usize]) -> Vec<&'a [u16]> {
    let mut times_kept = HashMap::new();
    let mut kept = deals.to_vec();
    kept.dedup();
    kept.retain(|&deal| {
        let times = times_kept.entry(deal).or_insert(0.0);
        *times += 1.0;
        *times == 1.0 || *times <= deals.len() as f64 * chance(shape, deal, sizes)
    });
    kept
}

/// The chance that a fair shuffle gives the hands of `deal`, in any order within each.
fn chance(shape: &Shape, deal: &[u16], sizes: &[usize]) -> f64 {
    let mut copies_left = shape.copies.clone();
    let mut cards_left = shape.size();
    let mut chance = 1.0;
    for hand in hands_of(deal, sizes) {
        for (place, &label) in hand.iter().enumerate() {
            let alike_so_far = hand[..=place].iter().filter(|&&other| other == label).count();
            let orders_gained = (place + 1) as f64 / alike_so_far as f64;
            chance *= orders_gained * copies_left[usize::from(label)] as f64 / cards_left as f64;
            copies_left[usize::from(label)] -= 1;
            cards_left -= 1;
        }
    }
    chance
}

fn are_grouped(shape: &Shape, deals: &[&[u16]], sizes: &[usize]) -> bool {
    let labels = shape.labels.len();
    let hands = deals.iter().flat_map(|deal| hands_of(deal, sizes));
    let hands: Vec<_> = hands.filter(|hand| hand.len() > 1).collect();
    if hands.iter().map(|hand| hand.len()).sum::<usize>() < SIGHTINGS_TO_LEARN * labels {
        return false;
    }
    let ranks = ranks_by_mean_place(labels, &hands);
    let rank = |label: u16| ranks[usize::from(label)];

    // Steps from one rank to another cross every border between the two. These count where crossings start and end.
    let mut starting = vec![Steps::default(); labels];
    let mut ending = vec![Steps::default(); labels];
    for pair in hands.iter().flat_map(|hand| hand.windows(2)) {
        let before = rank(pair[0]);
        let after = rank(pair[1]);
        starting[before.min(after)].add(before.cmp(&after));
        ending[before.max(after)].add(before.cmp(&after));
    }

    // Cards that a shuffle leaves in place come first too, but there are always as many of them.
    let front_group_varies = |last_rank: usize| {
        let in_front = |deal: &&[u16]| deal[..sizes[0]].iter().filter(|&&label| rank(label) <= last_rank).count();
        deals.iter().any(|deal| in_front(deal) != in_front(&deals[0]))
    };
    // In hands of two, a card that a shuffle keeps out of one place always stands in the other.
    let rests_on_one_card = |last_rank: usize| {
        let in_front = shape.cards.iter().filter(|&&label| rank(label) <= last_rank).count();
        sizes[0] == 2 && (in_front == 1 || in_front + 1 == shape.size())
    };
    let mut crossing = Steps::default();
    (0..labels).any(|last_rank| {
        crossing.with = crossing.with + starting[last_rank].with - ending[last_rank].with;
        crossing.against = crossing.against + starting[last_rank].against - ending[last_rank].against;
        crossing.are_sorted() && front_group_varies(last_rank) && !rests_on_one_card(last_rank)
    })
}

/// For each label, how many others stand earlier in a hand on average.
fn ranks_by_mean_place(labels: usize, hands: &[&[u16]]) -> Vec<usize> {
    let mut places = vec![0; labels];
    let mut sightings = vec![0; labels];
    for (place, &label) in hands.iter().flat_map(|hand| hand.iter().enumerate()) {
        places[usize::from(label)] += place as u64;
        sightings[usize::from(label)] += 1;
    }
    let mut in_order: Vec<_> = (0..labels).collect();
    in_order.sort_by_key(|&label| (places[label] << 16).checked_div(sightings[label]));
    let mut ranks = vec![0; labels];
    for (rank, label) in in_order.into_iter().enumerate() {
        ranks[label] = rank;
    }
    ranks
}
