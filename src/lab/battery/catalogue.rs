//! The tests, in the order of the report.

use super::{Built, correlation, duplicates, hands, opening, permutation, succession, tables};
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

pub(super) const CATALOGUE: [Entry; 16] = [
    Entry::any_order("total distribution", opening::new, "Every sequence of the first few cards"),
    Entry::any_order("overlaps", succession::overlaps, "Cards shared by the top quarters of successive shuffles"),
    Entry::any_order("coupon collector", succession::coupons, "Shuffles until every card has been in the top half"),
    Entry::known_order("runs", permutation::runs, "Runs up and down within a shuffle"),
    Entry::known_order("interplay correlation", correlation::interplay, "Cards 1 to 8 places apart in one shuffle"),
    Entry::any_order("serial correlation", correlation::serial, "A card's place in one shuffle and in the next"),
    Entry::any_order("duplicates", duplicates::new, "Whole shuffles that came before"),
    Entry::any_order("card by position", tables::positions, "How often each card lands in each place"),
    Entry::any_order("adjacent pairs", tables::neighbours, "How often each card directly follows each other"),
    Entry::any_order("pair order", tables::precedence, "How often each card comes anywhere before each other"),
    Entry::known_order("fixed points", permutation::fixed_points, "Cards left where they started"),
    Entry::known_order("cycles", permutation::cycles, "Cycles in the permutation"),
    Entry::any_order("parity", permutation::parity, "Odd against even permutations"),
    Entry::known_order("inversions", permutation::inversions, "Pairs of cards out of their starting order"),
    Entry::known_order("rising sequences", permutation::rising_sequences, "Chains of cards still in starting order"),
    Entry::any_order("five-card hands", hands::new, "The poker hand in the top five cards"),
];
