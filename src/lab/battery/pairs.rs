//! Which two cards are held together.
//!
//! Over the pairs of a pack's cards, the counts split into three uncorrelated parts: their total, which is fixed; what
//! the frequencies of single cards explain, which other tests judge; and the rest. Renaming the cards changes nothing
//! in a fair deal, so the rest has one variance in every direction, and its squared length is chi-square. Adding up
//! the pairs that bear the same labels keeps that true.

use super::batch::Batch;
use super::measure::{Built, MIN_EXPECTED, TOO_SMALL, Test, chi_square, require_expected};
use crate::lab::assessment::{Measure, Outcome};
use crate::lab::heat_map::{Axis, HeatMap};
use crate::lab::shape::{Shape, hands_of};

/// A sum over this many cells, as a lottery's pairs are, follows chi-square with fewer counts in each.
const MANY_CELLS: usize = 2000;
const MIN_EXPECTED_AMONG_MANY: f64 = 3.0;

struct Pairs {
    shape: Shape,
    hands: Vec<usize>,
    /// The chance that two given cards share a hand.
    together: f64,
    /// The variance that one deal adds to the part that is tested.
    variance: f64,
    freedom: usize,
    /// Row a, column b counts the times that a was written before b in a hand.
    cells: Vec<u64>,
}

/// n × (n - 1) × … with `factors` factors, which is 0 if there are more than n.
fn falling(n: usize, factors: usize) -> f64 {
    (0..factors).map(|taken| n.saturating_sub(taken) as f64).product()
}

pub(super) fn new(shape: &Shape) -> Built {
    let size = shape.size();
    let labels = shape.labels.len();
    let hands = shape.holdings();
    if hands.iter().all(|&hand| hand < 2 || hand + 2 > size) {
        return Err("no hand has two cards and lacks two");
    }
    let cells_in_use = labels * (labels - 1) / 2 + shape.copies.iter().filter(|&&copies| copies > 1).count();
    let freedom = cells_in_use.checked_sub(labels).filter(|&freedom| freedom > 0).ok_or(TOO_SMALL)?;

    let in_one_hand = |cards| hands.iter().map(|&hand| falling(hand, cards)).sum::<f64>();
    let in_two_hands = in_one_hand(2).powi(2) - hands.iter().map(|&hand| falling(hand, 2).powi(2)).sum::<f64>();
    // The chance that two pairs are each held together, when they have two cards, one or none in common.
    let together = in_one_hand(2) / falling(size, 2);
    let overlapping = in_one_hand(3) / falling(size, 3);
    let disjoint = (in_one_hand(4) + in_two_hands) / falling(size, 4);
    let variance = together - 2.0 * overlapping + disjoint;
    Ok(Box::new(Pairs { shape: shape.clone(), hands, together, variance, freedom, cells: vec![0; labels * labels] }))
}

impl Pairs {
    /// How many pairs of the pack's cards bear the labels `a` and `b`.
    fn in_pack(&self, a: usize, b: usize) -> f64 {
        let copies = &self.shape.copies;
        if a == b { falling(copies[a], 2) / 2.0 } else { (copies[a] * copies[b]) as f64 }
    }

    /// How much more often than expected they were held together.
    fn excess(&self, a: usize, b: usize, shuffles: u64) -> f64 {
        let at = |row: usize, column: usize| self.cells[row * self.shape.labels.len() + column];
        let seen = if a == b { at(a, a) } else { at(a, b) + at(b, a) };
        seen as f64 - shuffles as f64 * self.together * self.in_pack(a, b)
    }

    fn possible(&self) -> impl Iterator<Item = (usize, usize)> {
        let all = (0..self.shape.labels.len()).flat_map(|a| (0..=a).map(move |b| (a, b)));
        all.filter(|&(a, b)| self.in_pack(a, b) > 0.0)
    }
}

impl Test for Pairs {
    fn observe(&mut self, batch: &Batch) {
        let labels = self.shape.labels.len();
        for hand in batch.labels().flat_map(|deal| hands_of(deal, &self.hands)) {
            for (at, &first) in hand.iter().enumerate() {
                let row = &mut self.cells[usize::from(first) * labels..][..labels];
                hand[at + 1..].iter().for_each(|&second| row[usize::from(second)] += 1);
            }
        }
    }

    fn conclude(&mut self, shuffles: u64) -> Result<Measure, Outcome> {
        let fewest = self.possible().map(|(a, b)| self.in_pack(a, b)).fold(f64::INFINITY, f64::min);
        let least = if self.freedom >= MANY_CELLS { MIN_EXPECTED_AMONG_MANY } else { MIN_EXPECTED };
        require_expected(shuffles, fewest * self.variance, least)?;

        let mut all = 0.0;
        let mut by_label = vec![0.0; self.shape.labels.len()];
        for (a, b) in self.possible() {
            let excess = self.excess(a, b, shuffles);
            all += excess.powi(2) / self.in_pack(a, b);
            by_label[a] += excess;
            by_label[b] += excess;
        }
        let squares = by_label.iter().zip(&self.shape.copies).map(|(excess, &copies)| excess.powi(2) / copies as f64);
        let by_single_cards = squares.sum::<f64>() / (self.shape.size() - 2) as f64;
        Ok(chi_square((all - by_single_cards) / (shuffles as f64 * self.variance), self.freedom))
    }

    fn heat_map(&self, shuffles: u64) -> Option<HeatMap> {
        // Only where each label is one card does a cell count events of one known chance.
        if self.shape.has_repeats() {
            return None;
        }
        let labels = self.shape.labels.len();
        let spread = shuffles as f64 * self.together * (1.0 - self.together);
        let deviations = (0..labels * labels).map(|at| self.excess(at / labels, at % labels, shuffles) / spread.sqrt());
        let axes = [Axis::cards("Card", &self.shape), Axis::cards("Held with", &self.shape)];
        Some(HeatMap::new("Pairs within a hand", "How often two cards were held together.", axes, deviations))
    }
}
