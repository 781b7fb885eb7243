//! Tests of where each label lands: in which position, in which hand, or among the cards dealt at all.
//!
//! A shuffle fixes the sum of every row and column of such a table. Pearson's statistic × (n - 1) / n is then
//! chi-square, for any mix of repeated labels and any widths of the columns.

use super::batch::Batch;
use super::measure::{Built, Test, chi_square, require_cells};
use crate::lab::assessment::{Measure, Outcome};
use crate::lab::heat_map::{Axis, HeatMap};
use crate::lab::shape::Shape;

struct Places {
    shape: Shape,
    /// How many cards each column takes. The cards that are not dealt make a last column, which is never counted.
    widths: Vec<usize>,
    /// The column of each card of a deal.
    column_of: Vec<usize>,
    /// A row for each label.
    cells: Vec<u64>,
}

pub(super) fn frequency(shape: &Shape) -> Built {
    if shape.dealt() == shape.size() {
        return Err("every card is in every deal");
    }
    Ok(Box::new(Places::new(shape, vec![shape.dealt()])))
}

pub(super) fn by_hand(shape: &Shape) -> Built {
    if shape.hands.len() < 2 {
        return Err("a deal is one hand");
    }
    Ok(Box::new(Places::new(shape, shape.hands.clone())))
}

impl Places {
    fn new(shape: &Shape, widths: Vec<usize>) -> Self {
        let column_of = widths.iter().enumerate().flat_map(|(column, &width)| vec![column; width]).collect();
        Self { shape: shape.clone(), cells: vec![0; shape.labels.len() * widths.len()], widths, column_of }
    }

    /// For each label, its copies and its counts.
    fn rows(&self) -> impl Iterator<Item = (f64, &[u64])> {
        self.shape.copies.iter().map(|&copies| copies as f64).zip(self.cells.chunks(self.widths.len()))
    }
}

impl Test for Places {
    fn observe(&mut self, batch: &Batch) {
        for labels in batch.labels() {
            for (&label, column) in labels.iter().zip(&self.column_of) {
                self.cells[usize::from(label) * self.widths.len() + column] += 1;
            }
        }
    }

    fn conclude(&mut self, shuffles: u64) -> Result<Measure, Outcome> {
        let size = self.shape.size() as f64;
        let undealt = self.shape.size() - self.shape.dealt();
        let widths: Vec<_> = self.widths.iter().copied().chain((undealt > 0).then_some(undealt)).collect();
        let least = |numbers: &[usize]| numbers.iter().copied().min().unwrap_or(1) as f64;
        require_cells(shuffles, least(&self.shape.copies) * least(&widths) / size)?;

        let mut pearson = 0.0;
        for (copies, counts) in self.rows() {
            let left_in_pack = shuffles as f64 * copies - counts.iter().sum::<u64>() as f64;
            for (seen, &width) in counts.iter().map(|&count| count as f64).chain([left_in_pack]).zip(&widths) {
                let expected = shuffles as f64 * copies * width as f64 / size;
                pearson += (seen - expected).powi(2) / expected;
            }
        }
        Ok(chi_square(pearson * (size - 1.0) / size, (self.shape.labels.len() - 1) * (widths.len() - 1)))
    }

    fn heat_map(&self, shuffles: u64) -> Option<HeatMap> {
        let size = self.shape.size() as f64;
        let deviation = |copies: f64, seen: u64, width: usize| {
            let chance = copies / size;
            let width = width as f64;
            let expected = shuffles as f64 * width * chance;
            let without_replacement = (size - width) / (size - 1.0);
            (seen as f64 - expected) / (expected * (1.0 - chance) * without_replacement).sqrt()
        };
        let deviations = self.rows().flat_map(|(copies, counts)| {
            counts.iter().zip(&self.widths).map(move |(&seen, &width)| deviation(copies, seen, width))
        });
        let (title, legend, columns) = match self.widths.len() {
            // With several hands, the map of those shows the same and more.
            1 if self.shape.hands.len() > 1 => return None,
            1 => ("Card frequency", "How often each card was dealt.", "Hand"),
            _ if self.shape.is_ordered() => ("Card by position", "How often each card was in each place.", "Position"),
            _ => ("Card by hand", "How often each card was in each hand.", "Hand"),
        };
        let axes = [Axis::cards("Card", &self.shape), Axis::numbered(columns, self.widths.len())];
        Some(HeatMap::new(title, legend, axes, deviations))
    }

    fn counts(&mut self) -> Option<&mut Vec<u64>> {
        Some(&mut self.cells)
    }
}
