//! The battery. Shuffles stream through in batches: while the tests share the cores to tally one, the next is made.
//! Each test sees every shuffle in order and keeps whole numbers, so no result depends on the number of threads.

mod batch;
mod catalogue;
mod correlation;
mod counter;
mod duplicates;
#[cfg(test)]
mod hand_tests;
mod hands;
mod histogram;
mod null;
mod opening;
mod pairs;
mod patterns;
mod permutation;
mod places;
mod succession;
mod tables;
#[cfg(test)]
mod tests;

use rayon::prelude::*;
use statrs::function::gamma::checked_gamma_ur;

use self::batch::Batch;
use self::catalogue::Entry;
pub(super) use self::counter::{Counter, Counts};
use super::assessment::{Assessment, Finding, Measure, Outcome};
use super::heat_map::HeatMap;
use super::shape::Shape;
use super::text::counted;

/// A megabyte: enough to keep the cores busy between one batch and the next.
const CARDS_PER_BATCH: usize = 1 << 19;
/// Below this no chi-square approximation is trusted, however few its cells.
const MIN_SHUFFLES: u64 = 100;
/// The least expected count in a cell of a large table.
const MIN_EXPECTED: f64 = 5.0;

trait Test: Send {
    fn observe(&mut self, batch: &Batch);

    /// The test's figures, or why there are none.
    fn conclude(&mut self, shuffles: u64) -> Result<Measure, Outcome>;

    fn heat_map(&self, _shuffles: u64) -> Option<HeatMap> {
        None
    }

    /// All that the test has gathered, if that is counts which add up whatever the sequence of the shuffles.
    fn counts(&mut self) -> Option<&mut Vec<u64>> {
        None
    }
}

/// A test ready for a pack, or why it does not apply.
type Built = Result<Box<dyn Test>, &'static str>;

const TOO_SMALL: &str = "the pack is too small";

/// Tests what `next` gives until it gives nothing: deals end to end, at most as many as it is asked for.
pub(super) fn run<E>(shape: &Shape, mut next: impl FnMut(u64) -> Result<Vec<u16>, E>) -> Result<Assessment, E> {
    let catalogue = catalogue::for_shape(shape);
    let mut tests: Vec<Built> = catalogue.par_iter().map(|entry| entry.build(shape)).collect();
    let per_batch = (CARDS_PER_BATCH / shape.size()) as u64;
    let (mut shuffles, mut history) = (0, 0);
    let mut labels = next(per_batch)?;
    while !labels.is_empty() {
        shuffles += (labels.len() / shape.dealt()) as u64;
        let (tests, history) = (&mut tests, &mut history);
        labels = rayon::in_place_scope(|scope| {
            scope.spawn(move |_| {
                let batch = Batch::new(shape, history, labels);
                tests.par_iter_mut().with_max_len(1).flatten().for_each(|test| test.observe(&batch));
            });
            next(per_batch)
        })?;
    }
    let heat_maps = tests.iter().flatten().filter_map(|test| test.heat_map(shuffles)).collect();
    Ok(Assessment::judge(shuffles, findings(catalogue, &mut tests, shuffles), heat_maps))
}

fn findings(catalogue: &[Entry], tests: &mut [Built], shuffles: u64) -> Vec<Finding> {
    let findings = catalogue.iter().zip(tests).map(|(&Entry { name, looks_at, .. }, test)| {
        let outcome = match test {
            Ok(test) => test.conclude(shuffles).map_or_else(|skipped| skipped, Outcome::Pass),
            Err(reason) => Outcome::NotApplicable { reason },
        };
        Finding { name, looks_at, outcome }
    });
    findings.collect()
}

fn chi_square(statistic: f64, freedom: usize) -> Measure {
    let p_value = match statistic {
        ..=0.0 => 1.0,
        _ => checked_gamma_ur(freedom as f64 / 2.0, statistic / 2.0).unwrap_or(f64::NAN),
    };
    Measure { statistic, degrees_of_freedom: Some(freedom), p_value }
}

fn require(shuffles: u64, needed: u64) -> Result<(), Outcome> {
    if shuffles >= needed {
        return Ok(());
    }
    Err(Outcome::TooLittleData { reason: format!("needs at least {}", counted(needed, "shuffle")) })
}

/// Requires enough shuffles for a table whose rarest cell is hit with this chance in each.
fn require_cells(shuffles: u64, rarest: f64) -> Result<(), Outcome> {
    // The allowance keeps rounding from turning 260 into 261.
    require(shuffles, MIN_SHUFFLES.max((MIN_EXPECTED / rarest - 1e-6).ceil() as u64))
}
