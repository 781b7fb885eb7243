//! Files that someone has sorted. They would fail the battery however fair the deals, so they get no verdict.

use std::collections::{HashMap, HashSet};

use super::error::Problem;
use super::grouped;
use super::steps::{LARGEST_LEARNT_HAND, SIGHTINGS_TO_LEARN, Steps};
use crate::lab::card::{Card, RANKS, SUITS};
use crate::lab::shape::Shape;

/// How many of the first deals are looked at.
const SAMPLE: usize = 512;
const DEALS_IN_ORDER: usize = 64;
/// Where few different deals are possible, a file is sorted if it takes this many steps in order and none against.
const CHANGES_IN_ORDER: usize = 4;

/// A way to sort: the place of each label. One without a place, such as a joker, may stand anywhere.
type Order = Vec<Option<i64>>;

/// Refuses `batch`, the first deals of a file, if they are sorted in a way that `shape` does not allow for.
pub(super) fn refuse(shape: &Shape, batch: &[u16]) -> Result<(), Problem> {
    let deals: Vec<_> = batch.chunks(shape.dealt()).collect();
    let sample = &deals[..deals.len().min(SAMPLE)];
    // A shuffle that keeps repeating a few deals is broken, not sorted.
    let mut seen = HashSet::new();
    let different: Vec<_> = sample.iter().copied().filter(|&deal| seen.insert(deal)).collect();
    if let Some(sizes) = sorted_hands(shape, &different).or_else(|| grouped::sorted_hands(shape, sample)) {
        return Err(Problem::SortedHands(as_option(sizes)));
    }
    // Some slack allows for other spellings, and for joined files.
    let mostly_in_order = |steps: Steps| steps.with >= DEALS_IN_ORDER && 5 * steps.against <= steps.with;
    let wholly_in_order = |steps: Steps| steps.with >= CHANGES_IN_ORDER && steps.against == 0;
    let is_sorted = steps_between_deals(shape, &different).any(mostly_in_order)
        || (deals.len() >= DEALS_IN_ORDER && steps_between_deals(shape, &deals).any(wholly_in_order));
    if is_sorted { Err(Problem::SortedDeals) } else { Ok(()) }
}

/// Whether one of the usual orders holds all through `runs`, each of which is the same few neighbouring cards of a deal.
pub(super) fn are_in_order(shape: &Shape, runs: &[&[u16]]) -> bool {
    let Some(first) = runs.first() else { return false };
    usual_orders(shape).iter().any(|order| {
        let gaps = steps(order, runs, first.len());
        gaps.iter().all(|gap| gap.are_sorted()) || gaps.iter().all(|gap| gap.reversed().are_sorted())
    })
}

/// The sizes of the sorted hands, unless there are none or `shape` ignores their order already.
fn sorted_hands(shape: &Shape, deals: &[&[u16]]) -> Option<Vec<usize>> {
    // Cards that a shuffle leaves untouched are in order too, but they are always the same ones.
    let varies: Vec<_> = (1..shape.dealt()).map(|at| varies(deals, at)).collect();
    let is_sorted = |steps: &[Steps], gap: usize| varies[gap] && steps[gap].are_sorted();
    let evidence = |steps: &Vec<Steps>| -> usize {
        (0..steps.len()).filter(|&gap| is_sorted(steps, gap)).map(|gap| steps[gap].with).sum()
    };
    let both_ways = |order: Order| {
        let forwards = steps(&order, deals, shape.dealt());
        [forwards.iter().map(|steps| steps.reversed()).collect(), forwards]
    };
    let orders = usual_orders(shape).into_iter().chain(learnt_orders(shape, deals));
    let steps = orders.flat_map(both_ways).max_by_key(evidence)?;

    let mut ends_of_hands = (1..shape.hands.len()).map(|hands| shape.hands[..hands].iter().sum::<usize>());
    let order_is_tested = ends_of_hands.any(|end| is_sorted(&steps, end - 1));
    let sizes: Vec<_> = steps.split(|steps| steps.cross_hands()).map(|within| within.len() + 1).collect();
    // A stray place in order is where a shuffle stopped. A whole pack in order has been cut, or not shuffled at all.
    let is_widespread = 8 * (0..steps.len()).filter(|&gap| is_sorted(&steps, gap)).count() >= steps.len();
    (order_is_tested && is_widespread && sizes != [shape.size()]).then_some(sizes)
}

/// Whether no two cards stand just before and at place `at` in half of the deals.
fn varies(deals: &[&[u16]], at: usize) -> bool {
    let mut times = HashMap::new();
    for deal in deals {
        *times.entry(&deal[at - 1..=at]).or_insert(0) += 1;
    }
    times.into_values().all(|times| 2 * times < deals.len())
}

/// For each gap between two cards of a deal, how the cards on its two sides compare.
fn steps(order: &Order, deals: &[&[u16]], dealt: usize) -> Vec<Steps> {
    let mut gaps = vec![Steps::default(); dealt - 1];
    for deal in deals {
        for (steps, pair) in gaps.iter_mut().zip(deal.windows(2)) {
            if let (Some(before), Some(after)) = (order[usize::from(pair[0])], order[usize::from(pair[1])]) {
                steps.add(before.cmp(&after));
            }
        }
    }
    gaps
}

/// The pack's order, and that of the alphabet.
fn plain_orders(shape: &Shape) -> [Order; 2] {
    let alphabetical = |label| Some(shape.labels.iter().filter(|&other| other < label).count() as i64);
    [(0..shape.labels.len() as i64).map(Some).collect(), shape.labels.iter().map(alphabetical).collect()]
}

/// The plain orders; ranks, with the ace low, the ace high or the two high; and suits in any order, with ranks or not.
fn usual_orders(shape: &Shape) -> Vec<Order> {
    let cards: Vec<_> = shape.labels.iter().map(|label| Card::named(label)).collect();
    let by = |place: &dyn Fn(Card) -> usize| cards.iter().map(|card| card.map(|card| place(card) as i64)).collect();
    let rank = |card: Card, lowest: usize| (card.rank + RANKS.len() - lowest) % RANKS.len();

    let mut orders = plain_orders(shape).to_vec();
    orders.extend([0, 1, 2].map(|lowest| by(&|card| rank(card, lowest))));
    let places_of_suits = (0..256).map(|digits| [0, 2, 4, 6].map(|shift| digits >> shift & 3));
    for suits in places_of_suits.filter(|places| (0..SUITS.len()).all(|place| places.contains(&place))) {
        orders.push(by(&|card| suits[card.suit]));
        orders.push(by(&|card| suits[card.suit] * RANKS.len() + rank(card, 1)));
    }
    orders
}

/// For each size of hand, the labels by their mean place in one. This finds a game's own order, such as jacks first.
fn learnt_orders(shape: &Shape, deals: &[&[u16]]) -> Vec<Order> {
    let dealt = shape.dealt();
    let labels = shape.labels.len();
    if deals.len() * dealt < SIGHTINGS_TO_LEARN * labels {
        return Vec::new();
    }
    let by_mean_place = |hand: usize| {
        let mut sightings = vec![(0, 0); labels];
        for (place, &label) in deals.iter().flat_map(|deal| deal.iter().enumerate()) {
            let (places, times) = &mut sightings[usize::from(label)];
            *places += (place % hand) as i64;
            *times += 1;
        }
        sightings.into_iter().map(|(places, times)| (places << 16).checked_div(times)).collect()
    };
    (2..dealt.min(LARGEST_LEARNT_HAND + 1)).chain([dealt]).map(by_mean_place).collect()
}

/// For each plain order and its reverse, how each deal compares with the next.
fn steps_between_deals(shape: &Shape, deals: &[&[u16]]) -> impl Iterator<Item = Steps> {
    plain_orders(shape).into_iter().flat_map(|order| {
        let place = |&label: &u16| order[usize::from(label)];
        let mut steps = Steps::default();
        for pair in deals.windows(2) {
            steps.add(pair[0].iter().map(place).cmp(pair[1].iter().map(place)));
        }
        [steps, steps.reversed()]
    })
}

/// The shortest value of `--hand-size` that gives these hands.
fn as_option(mut sizes: Vec<usize>) -> String {
    if matches!(sizes[..], [.., before, last] if last < before) {
        sizes.pop();
    }
    while matches!(sizes[..], [.., before, last] if last == before) {
        sizes.pop();
    }
    sizes.iter().map(usize::to_string).collect::<Vec<_>>().join(",")
}
