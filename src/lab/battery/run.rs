//! Streaming shuffles through the tests.

use rayon::prelude::*;

use super::batch::Batch;
use super::catalogue::{self, Entry};
use super::measure::Built;
use crate::lab::assessment::{Assessment, Finding, Outcome};
use crate::lab::shape::Shape;

/// A megabyte: enough to keep the cores busy between one batch and the next.
const CARDS_PER_BATCH: usize = 1 << 19;
/// Tests what `next` gives until it gives nothing: deals end to end, at most as many as it is asked for.
pub(in crate::lab) fn run<E>(shape: &Shape, mut next: impl FnMut(u64) -> Result<Vec<u16>, E>) -> Result<Assessment, E> {
    let catalogue = catalogue::for_shape(shape);
    let mut tests: Vec<Built> = catalogue.par_iter().map(|entry| entry.build(shape)).collect();
    let per_batch = (CARDS_PER_BATCH / shape.size()) as u64;
    let mut shuffles = 0;
    let mut history = 0;
    let mut labels = next(per_batch)?;
    while !labels.is_empty() {
        shuffles += (labels.len() / shape.dealt()) as u64;
        let tests = &mut tests;
        let history = &mut history;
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

pub(super) fn findings(catalogue: &[Entry], tests: &mut [Built], shuffles: u64) -> Vec<Finding> {
    let findings = catalogue.iter().zip(tests).map(|(&Entry { name, looks_at, .. }, test)| {
        let outcome = match test {
            Ok(test) => test.conclude(shuffles).map_or_else(|skipped| skipped, Outcome::Pass),
            Err(reason) => Outcome::NotApplicable { reason },
        };
        Finding { name, looks_at, outcome }
    });
    findings.collect()
}
