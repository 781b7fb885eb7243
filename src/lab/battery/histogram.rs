//! Tests that count one small number in each shuffle and compare its frequencies with the exact distribution.

use super::batch::Batch;
use super::measure::{Built, MIN_SHUFFLES, TOO_SMALL, Test, chi_square, require};
use crate::lab::assessment::{Measure, Outcome};

/// A test is judged near p = 0.0006. With few classes, chi-square needs more than the usual 5 to hold that far out.
const MIN_EXPECTED_IN_CLASS: f64 = 20.0;
/// A distribution with more values than this is pooled into about this many classes, or a shift would drown in them.
const MAX_CLASSES: usize = 50;

struct Histogram<F> {
    chances: Vec<f64>,
    seen: Vec<u64>,
    count: F,
}

/// `count` takes a shuffle as labels and as a permutation, and gives an index into `chances` if it has one yet.
pub(super) fn new(chances: Vec<f64>, count: impl FnMut(&[u16], &[u16]) -> Option<usize> + Send + 'static) -> Built {
    if chances.iter().filter(|&&chance| chance > 0.0).count() < 2 {
        return Err(TOO_SMALL);
    }
    Ok(Box::new(Histogram { seen: vec![0; chances.len()], chances, count }))
}

impl<F: FnMut(&[u16], &[u16]) -> Option<usize> + Send> Test for Histogram<F> {
    fn observe(&mut self, batch: &Batch) {
        for (labels, permutation) in batch.labels().zip(batch.permutations()) {
            if let Some(value) = (self.count)(labels, permutation) {
                self.seen[value] += 1;
            }
        }
    }

    fn conclude(&mut self, shuffles: u64) -> Result<Measure, Outcome> {
        require(shuffles, MIN_SHUFFLES)?;
        let classes = pool(&self.seen, &self.chances);
        if classes.len() < 2 {
            return Err(Outcome::TooLittleData { reason: "needs more shuffles".into() });
        }
        // Yates' correction: with two classes the statistic is too coarse to pass for continuous.
        let slack = if classes.len() == 2 { 0.5 } else { 0.0 };
        let terms =
            classes.iter().map(|(seen, expected)| ((seen - expected).abs() - slack).max(0.0).powi(2) / expected);
        Ok(chi_square(terms.sum(), classes.len() - 1))
    }

    fn counts(&mut self) -> Option<&mut Vec<u64>> {
        Some(&mut self.seen)
    }
}

/// Joins neighbouring values, from the lowest up, into classes of (seen, expected). What is left joins the last.
fn pool(seen: &[u64], chances: &[f64]) -> Vec<(f64, f64)> {
    let total = seen.iter().sum::<u64>() as f64;
    let wide = chances.iter().filter(|&&chance| chance > 1e-3 / MAX_CLASSES as f64).count() > MAX_CLASSES;
    let least = MIN_EXPECTED_IN_CLASS.max(if wide { total / MAX_CLASSES as f64 } else { 0.0 });
    let mut classes = Vec::new();
    let mut open = (0.0, 0.0);
    for (&seen, chance) in seen.iter().zip(chances) {
        open = (open.0 + seen as f64, open.1 + chance * total);
        if open.1 >= least {
            classes.push(std::mem::take(&mut open));
        }
    }
    if let Some(last) = classes.last_mut() {
        *last = (last.0 + open.0, last.1 + open.1);
    }
    classes
}
