//! Whole shuffles that come twice: the mark of a small seed, and the one test whose memory grows.

use std::f64::consts::LN_2;

use rayon::prelude::*;
use statrs::function::factorial::ln_factorial;
use statrs::function::gamma::{checked_gamma_lr, checked_gamma_ur};

use super::batch::Batch;
use super::measure::{Built, Test, require};
use crate::lab::assessment::{Measure, Outcome};
use crate::lab::shape::Shape;
use crate::protocol::Hash;

/// One byte of a shuffle's hash picks a bucket and eight are kept there. Buckets also grow one at a time, so the whole
/// is never copied.
const FINGERPRINT_BITS: f64 = 72.0;

struct Duplicates {
    order_bits: f64,
    buckets: Vec<Vec<u64>>,
}

pub(super) fn new(shape: &Shape) -> Built {
    among(shape.order_bits())
}

pub(super) fn of_hands(shape: &Shape) -> Built {
    if shape.has_repeats() {
        return Err("labels repeat, so deals are not equally likely");
    }
    let undealt = shape.size() - shape.dealt();
    let unseen_orders: f64 = shape.hands.iter().chain([&undealt]).map(|&cards| ln_factorial(cards as u64)).sum();
    among(shape.order_bits() - unseen_orders / LN_2)
}

fn among(order_bits: f64) -> Built {
    Ok(Box::new(Duplicates { order_bits, buckets: vec![Vec::new(); 256] }))
}

impl Test for Duplicates {
    fn observe(&mut self, batch: &Batch) {
        let mut bytes = Vec::new();
        for labels in batch.labels() {
            bytes.clear();
            bytes.extend(labels.iter().flat_map(|label| label.to_le_bytes()));
            let [bucket, rest @ ..] = Hash::of(&[&bytes]).0;
            self.buckets[usize::from(bucket)].push(u64::from_le_bytes(rest.as_chunks().0[0]));
        }
    }

    fn conclude(&mut self, shuffles: u64) -> Result<Measure, Outcome> {
        require(shuffles, 2)?;
        if (shuffles as f64).log2() > self.order_bits {
            return Err(Outcome::NotApplicable { reason: "there are more shuffles than orders" });
        }
        let repeats = |bucket: &mut Vec<u64>| {
            bucket.sort_unstable();
            bucket.windows(2).filter(|pair| pair[0] == pair[1]).count()
        };
        let repeats = self.buckets.par_iter_mut().map(repeats).sum::<usize>() as f64;
        let mean = expected_repeats(shuffles as f64, (-self.order_bits).exp2() + (-FINGERPRINT_BITS).exp2());
        // Poisson tails: wider than the true ones, and all but equal to them while repeats are rare. Too few repeats
        // count as well, since they betray a dealer that discards them.
        let at_least = if repeats == 0.0 { Ok(1.0) } else { checked_gamma_lr(repeats, mean) };
        let tail = at_least.and_then(|at_least| Ok(at_least.min(checked_gamma_ur(repeats + 1.0, mean)?)));
        let p_value = tail.map_or(f64::NAN, |tail| (2.0 * tail).min(1.0));
        Ok(Measure { statistic: repeats, degrees_of_freedom: None, p_value })
    }
}

/// How many of `shuffles` repeat an earlier one, when any two are alike with this `chance`.
pub(super) fn expected_repeats(shuffles: f64, chance: f64) -> f64 {
    if shuffles * chance < 1e-6 {
        // The exact form would lose this to rounding.
        return shuffles * (shuffles - 1.0) / 2.0 * chance;
    }
    shuffles + (shuffles * (-chance).ln_1p()).exp_m1() / chance
}
