//! The total distribution: every sequence of opening cards, which for a small pack is every whole order.

use super::batch::Batch;
use super::measure::{Built, Test, chi_square, require_cells};
use crate::lab::assessment::{Measure, Outcome};
use crate::lab::shape::Shape;

/// Three cards of a standard deck, or all of a pack of seven.
const MAX_CELLS: usize = 1 << 18;
/// Two cards of a standard deck.
const MAX_STORED_CELLS: usize = 1 << 12;

struct Opening {
    copies: Vec<usize>,
    length: usize,
    /// Indexed by the opening labels as the digits of a number, the top card highest.
    seen: Vec<u64>,
}

pub(super) fn new(shape: &Shape) -> Built {
    within(shape, MAX_CELLS)
}

pub(super) fn short(shape: &Shape) -> Built {
    within(shape, MAX_STORED_CELLS)
}

fn within(shape: &Shape, cells: usize) -> Built {
    let length = cells.ilog(shape.labels.len()).min(shape.size() as u32 - 1);
    let seen = vec![0; shape.labels.len().pow(length)];
    Ok(Box::new(Opening { copies: shape.copies.clone(), length: length as usize, seen }))
}

impl Opening {
    /// The chance of each opening of `length` cards.
    fn chances(&self, length: usize) -> Vec<f64> {
        fn deal(left: &mut [usize], size: usize, length: usize, chance: f64, chances: &mut Vec<f64>) {
            if length == 0 {
                return chances.push(chance);
            }
            for label in 0..left.len() {
                let copies = left[label];
                left[label] = copies.saturating_sub(1);
                deal(left, size - 1, length - 1, chance * copies as f64 / size as f64, chances);
                left[label] = copies;
            }
        }
        let mut chances = Vec::new();
        deal(&mut self.copies.clone(), self.copies.iter().sum(), length, 1.0, &mut chances);
        chances
    }
}

impl Test for Opening {
    fn observe(&mut self, batch: &Batch) {
        for labels in batch.labels() {
            let cell =
                labels[..self.length].iter().fold(0, |cell, &label| cell * self.copies.len() + usize::from(label));
            self.seen[cell] += 1;
        }
    }

    fn conclude(&mut self, shuffles: u64) -> Result<Measure, Outcome> {
        let supported = |length| {
            let chances = self.chances(length);
            let rarest = chances.iter().copied().filter(|&chance| chance > 0.0).fold(1.0, f64::min);
            require_cells(shuffles, rarest).map(|()| chances)
        };
        let shortest = supported(1)?;
        let chances = (2..=self.length).map_while(|length| supported(length).ok()).last().unwrap_or(shortest);
        let seen = self.seen.chunks(self.seen.len() / chances.len()).map(|longer| longer.iter().sum::<u64>() as f64);
        let cells = seen.zip(chances.iter().map(|chance| chance * shuffles as f64)).filter(|cell| cell.1 > 0.0);
        let terms: Vec<_> = cells.map(|(seen, expected)| (seen - expected).powi(2) / expected).collect();
        Ok(chi_square(terms.iter().sum(), terms.len() - 1))
    }

    fn counts(&mut self) -> Option<&mut Vec<u64>> {
        Some(&mut self.seen)
    }
}
