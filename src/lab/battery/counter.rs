//! The tests that need no sequence, with their counts kept outside them so that samples can be added up and stored.

use serde::{Deserialize, Serialize};

use super::batch::Batch;
use super::catalogue::IN_ANY_SEQUENCE;
use super::measure::Built;
use super::run::findings;
use crate::lab::assessment::Finding;
use crate::lab::shape::Shape;

/// What one sample has added to each test that applies.
#[derive(Serialize, Deserialize)]
pub(in crate::lab) struct Counts(Vec<Vec<u64>>);

impl Counts {
    pub fn len(&self) -> usize {
        self.0.iter().map(Vec::len).sum()
    }

    pub fn add(&mut self, other: &Self) {
        self.0.iter_mut().flatten().zip(other.0.iter().flatten()).for_each(|(sum, count)| *sum += count);
    }
}

/// The tests for one pack. Between calls they hold no counts.
pub(in crate::lab) struct Counter {
    shape: Shape,
    tests: Vec<Built>,
    lengths: Vec<usize>,
}

impl Counter {
    pub fn new(shape: Shape) -> Self {
        let mut tests: Vec<_> = IN_ANY_SEQUENCE.iter().map(|entry| entry.build(&shape)).collect();
        let lengths = slots(&mut tests).map(|counts| std::mem::take(counts).len()).collect();
        Self { shape, tests, lengths }
    }

    /// How many numbers one sample takes.
    pub fn len(&self) -> usize {
        self.lengths.iter().sum()
    }

    pub fn empty(&self) -> Counts {
        Counts(self.lengths.iter().map(|&length| vec![0; length]).collect())
    }

    /// Whether stored `counts` could be those of so many `shuffles` of this pack.
    pub fn fits(&self, counts: &Counts, shuffles: u64) -> bool {
        let most = shuffles.saturating_mul((self.shape.size() as u64).pow(3));
        counts.0.iter().map(Vec::len).eq(self.lengths.iter().copied())
            && counts.0.iter().flatten().all(|&count| count <= most)
    }

    /// Adds one shuffle. `luck` tells the copies of a label apart, and must be unrelated to the order.
    pub fn count(&mut self, counts: &mut Counts, labels: Vec<u16>, mut luck: u64) {
        let batch = Batch::new(&self.shape, &mut luck, labels);
        self.holding(counts, |tests| tests.iter_mut().flatten().for_each(|test| test.observe(&batch)));
    }

    pub fn conclude(&mut self, counts: &mut Counts, shuffles: u64) -> Vec<Finding> {
        self.holding(counts, |tests| findings(&IN_ANY_SEQUENCE, tests, shuffles))
    }

    /// Lends `counts` to the tests for the length of `work`.
    fn holding<T>(&mut self, counts: &mut Counts, work: impl FnOnce(&mut [Built]) -> T) -> T {
        let mut exchange =
            |tests: &mut [Built]| slots(tests).zip(&mut counts.0).for_each(|(a, b)| std::mem::swap(a, b));
        exchange(&mut self.tests);
        let result = work(&mut self.tests);
        exchange(&mut self.tests);
        result
    }
}

fn slots(tests: &mut [Built]) -> impl Iterator<Item = &mut Vec<u64>> {
    tests.iter_mut().flatten().filter_map(|test| test.counts())
}
