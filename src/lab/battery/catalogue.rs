//! The tests, and which of them hold for which kind of data, in the order of the report.

use super::measure::Built;
use super::{correlation, duplicates, hands, opening, pairs, patterns, permutation, places, succession, tables};
use crate::lab::shape::Shape;

pub(super) struct Entry {
    pub name: &'static str,
    pub looks_at: &'static str,
    /// Whether the result would change with the order that the pack is taken to start in.
    needs_order: bool,
    new: fn(&Shape) -> Built,
}

impl Entry {
    const fn any_order(name: &'static str, new: fn(&Shape) -> Built, looks_at: &'static str) -> Self {
        Self { name, looks_at, needs_order: false, new }
    }

    const fn known_order(name: &'static str, new: fn(&Shape) -> Built, looks_at: &'static str) -> Self {
        Self { name, looks_at, needs_order: true, new }
    }

    pub fn build(&self, shape: &Shape) -> Built {
        if shape.labels.len() < 2 {
            Err("all cards are alike")
        } else if self.needs_order && !shape.order_known {
            Err("the unshuffled order is unknown")
        } else {
            (self.new)(shape)
        }
    }
}

const OPENING: Entry = Entry::any_order("total distribution", opening::new, "Every sequence of the first few cards");
const RUNS: Entry = Entry::known_order("runs", permutation::runs, "Runs up and down within a shuffle");
const INTERPLAY: Entry =
    Entry::known_order("interplay correlation", correlation::interplay, "Cards 1 to 8 places apart in one shuffle");
const POSITIONS: Entry =
    Entry::any_order("card by position", places::by_hand, "How often each card lands in each place");
const NEIGHBOURS: Entry =
    Entry::any_order("adjacent pairs", tables::neighbours, "How often each card directly follows each other");
const PRECEDENCE: Entry =
    Entry::any_order("pair order", tables::precedence, "How often each card comes anywhere before each other");
const FIXED_POINTS: Entry =
    Entry::known_order("fixed points", permutation::fixed_points, "Cards left where they started");
const CYCLES: Entry = Entry::known_order("cycles", permutation::cycles, "Cycles in the permutation");
const PARITY: Entry = Entry::any_order("parity", permutation::parity, "Odd against even permutations");
const RISING: Entry =
    Entry::known_order("rising sequences", permutation::rising_sequences, "Chains of cards still in starting order");
const POKER: Entry = Entry::any_order("five-card hands", hands::new, "The poker hand in the top five cards");

/// For the order of a whole pack.
const WHOLE_ORDERS: [Entry; 16] = [
    OPENING,
    Entry::any_order("overlaps", succession::overlaps, "Cards shared by the top quarters of successive shuffles"),
    Entry::any_order("coupon collector", succession::coupons, "Shuffles until every card has been in the top half"),
    RUNS,
    INTERPLAY,
    Entry::any_order("serial correlation", correlation::serial, "A card's place in one shuffle and in the next"),
    Entry::any_order("duplicates", duplicates::new, "Whole shuffles that came before"),
    POSITIONS,
    NEIGHBOURS,
    PRECEDENCE,
    FIXED_POINTS,
    CYCLES,
    PARITY,
    Entry::known_order("inversions", permutation::inversions, "Pairs of cards out of their starting order"),
    RISING,
    POKER,
];

/// For part of a pack, and for hands whose order means nothing.
const HANDS: [Entry; 9] = [
    Entry::any_order("card frequency", places::frequency, "How often each card is dealt"),
    Entry::any_order("card by hand", places::by_hand, "How often each card lands in each hand, or each place"),
    Entry::any_order("pairs within a hand", pairs::new, "How often each two cards are held together"),
    Entry::any_order("overlaps", succession::shared_cards, "Cards shared by successive deals, or their first hands"),
    Entry::any_order("duplicates", duplicates::of_hands, "Whole deals that came before"),
    Entry::any_order("suit patterns", patterns::suits, "The lengths of a hand's suits, such as 4-4-3-2"),
    Entry::any_order("rank patterns", patterns::ranks, "The pairs, threes and fours of a kind in a hand"),
    Entry::any_order("high-card points", patterns::points, "A bridge hand's points, at 4, 3, 2, 1 for A, K, Q, J"),
    Entry { looks_at: "The poker hand in five cards", ..POKER },
];

/// For whole orders that come in no meaningful sequence. These keep nothing but counts, and few enough to store.
/// Audit states hold the counts in this order, so a change here needs a new version of them.
pub(super) const IN_ANY_SEQUENCE: [Entry; 11] = [
    Entry { new: opening::short, ..OPENING },
    RUNS,
    INTERPLAY,
    POSITIONS,
    NEIGHBOURS,
    PRECEDENCE,
    FIXED_POINTS,
    CYCLES,
    PARITY,
    RISING,
    POKER,
];

pub(super) fn for_shape(shape: &Shape) -> &'static [Entry] {
    if shape.is_whole_order() { &WHOLE_ORDERS } else { &HANDS }
}
