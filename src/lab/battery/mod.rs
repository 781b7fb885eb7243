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
mod measure;
mod null;
mod opening;
mod pairs;
mod patterns;
mod permutation;
mod places;
mod run;
mod succession;
mod tables;
#[cfg(test)]
mod tests;

pub(super) use self::counter::{Counter, Counts};
pub(super) use self::run::run;
