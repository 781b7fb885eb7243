//! Correlation within a shuffle, and between one shuffle and the next.

use super::batch::Batch;
use super::measure::{Built, MIN_SHUFFLES, TOO_SMALL, Test, chi_square, require};
use crate::lab::assessment::{Measure, Outcome};
use crate::lab::shape::Shape;

const MAX_DISTANCE: usize = 8;

/// The sum of products of two lists of numbers below 1,024, which fits because they are at most 1,024 long.
fn dot(a: &[u16], b: &[u16]) -> u64 {
    a.iter().zip(b).map(|(&a, &b)| u32::from(a) * u32::from(b)).sum::<u32>().into()
}

/// The sum of the `power`th powers of `0..n` about their mean.
fn central_sum(n: usize, power: i32) -> f64 {
    (0..n).map(|value| (value as f64 - (n - 1) as f64 / 2.0).powi(power)).sum()
}

/// `total` is the sum of `count` dot products of permutations of `0..n`; this is what it would be about their mean.
fn centred(total: u64, count: u64, n: usize) -> f64 {
    (4 * i128::from(total) - i128::from(count) * (n * (n - 1) * (n - 1)) as i128) as f64 / 4.0
}

/// Spearman's correlation between the places of the cards in successive shuffles, summed.
struct Serial {
    places: Vec<u16>,
    previous: Vec<u16>,
    total: u64,
}

pub(super) fn serial(shape: &Shape) -> Built {
    // Zeros, so that the first shuffle adds nothing.
    Ok(Box::new(Serial { places: vec![0; shape.size()], previous: vec![0; shape.size()], total: 0 }))
}

impl Test for Serial {
    fn observe(&mut self, batch: &Batch) {
        for cards in batch.permutations() {
            (0..).zip(cards).for_each(|(place, &card)| self.places[usize::from(card)] = place);
            self.total += dot(&self.places, &self.previous);
            std::mem::swap(&mut self.places, &mut self.previous);
        }
    }

    fn conclude(&mut self, shuffles: u64) -> Result<Measure, Outcome> {
        require(shuffles, MIN_SHUFFLES)?;
        let n = self.places.len();
        let pairs = shuffles - 1;
        // Each correlation has the variance 1 / (n - 1).
        let correlations = centred(self.total, pairs, n) / central_sum(n, 2);
        Ok(chi_square(correlations.powi(2) * (n - 1) as f64 / pairs as f64, 1))
    }
}

/// For each distance, the sum of products of cards that far apart, with the shuffle closed into a ring.
struct Interplay {
    size: usize,
    totals: Vec<u64>,
}

pub(super) fn interplay(shape: &Shape) -> Built {
    // Short of half the ring: the totals at all distances would add up to a constant.
    match MAX_DISTANCE.min((shape.size() - 2) / 2) {
        0 => Err(TOO_SMALL),
        distances => Ok(Box::new(Interplay { size: shape.size(), totals: vec![0; distances] })),
    }
}

impl Test for Interplay {
    fn observe(&mut self, batch: &Batch) {
        for cards in batch.permutations() {
            for (distance, total) in (1..).zip(&mut self.totals) {
                *total += dot(cards, &cards[distance..]) + dot(cards, &cards[self.size - distance..]);
            }
        }
    }

    fn conclude(&mut self, shuffles: u64) -> Result<Measure, Outcome> {
        require(shuffles, MIN_SHUFFLES)?;
        let n = self.size as f64;
        let squares = central_sum(self.size, 2);
        let fourths = central_sum(self.size, 4);
        // The mean product of two pairs of places that share both places, one, or none.
        let both = (squares.powi(2) - fourths) / (n * (n - 1.0));
        let one = (2.0 * fourths - squares.powi(2)) / (n * (n - 1.0) * (n - 2.0));
        let none = -3.0 * one / (n - 3.0);
        let mean = -squares / (n - 1.0);
        let variance = n * (both + 2.0 * one + (n - 3.0) * none) - mean.powi(2);
        let covariance = n * (4.0 * one + (n - 4.0) * none) - mean.powi(2);

        // All distances have the same covariance, so the excess they share and the rest are scaled separately.
        let excess = |&total: &u64| centred(total, shuffles, self.size) - mean * shuffles as f64;
        let distances = self.totals.len() as f64;
        let shared = self.totals.iter().map(excess).sum::<f64>() / distances;
        let rest: f64 = self.totals.iter().map(|total| (excess(total) - shared).powi(2)).sum();
        let statistic =
            rest / (variance - covariance) + distances * shared.powi(2) / (variance + (distances - 1.0) * covariance);
        Ok(chi_square(statistic / shuffles as f64, self.totals.len()))
    }

    fn counts(&mut self) -> Option<&mut Vec<u64>> {
        Some(&mut self.totals)
    }
}
