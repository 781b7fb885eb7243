//! Tests of a whole table of counts. The cells of one shuffle depend on each other, so Pearson's statistic is not
//! chi-square as it stands: each part of a table is scaled by its exact variance, for any mix of repeated labels.

use super::batch::Batch;
use super::measure::{Built, MIN_SHUFFLES, TOO_SMALL, Test, chi_square, require, require_cells};
use crate::lab::assessment::{Measure, Outcome};
use crate::lab::heat_map::{Axis, HeatMap};
use crate::lab::shape::Shape;

/// Counts with a row and a column for each label.
struct Table {
    size: f64,
    copies: Vec<f64>,
    columns: usize,
    cells: Vec<u64>,
}

impl Table {
    fn new(shape: &Shape) -> Self {
        let columns = shape.labels.len();
        let copies: Vec<_> = shape.copies.iter().map(|&copies| copies as f64).collect();
        Self { size: shape.size() as f64, cells: vec![0; copies.len() * columns], copies, columns }
    }

    fn at(&self, row: usize, column: usize) -> f64 {
        self.cells[row * self.columns + column] as f64
    }

    fn add(&mut self, row: u16, column: usize) {
        self.cells[usize::from(row) * self.columns + column] += 1;
    }

    fn every_cell(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.copies.len()).flat_map(|row| (0..self.columns).map(move |column| (row, column)))
    }
}

/// The last card is taken to precede the first, which fixes the sum of every row and column.
struct Neighbours {
    table: Table,
    freedom: usize,
}

pub(super) fn neighbours(shape: &Shape) -> Built {
    let labels = shape.labels.len();
    let possible_cells = labels * (labels - 1) + shape.copies.iter().filter(|&&copies| copies > 1).count();
    match possible_cells.saturating_sub(2 * labels - 1) {
        0 => Err(TOO_SMALL),
        freedom => Ok(Box::new(Neighbours { table: Table::new(shape), freedom })),
    }
}

impl Test for Neighbours {
    fn observe(&mut self, batch: &Batch) {
        for labels in batch.labels() {
            let mut previous = labels[labels.len() - 1];
            labels.iter().for_each(|&label| self.table.add(std::mem::replace(&mut previous, label), label.into()));
        }
    }

    fn conclude(&mut self, shuffles: u64) -> Result<Measure, Outcome> {
        let table = &self.table;
        let rate = |a: usize, b: usize| table.copies[a] * (table.copies[b] - f64::from(a == b)) / (table.size - 1.0);
        let possible = || table.every_cell().filter(|&(a, b)| rate(a, b) > 0.0);
        require_cells(shuffles, possible().map(|(a, b)| rate(a, b)).fold(1.0, f64::min))?;
        // What a pair and its reverse share varies as Pearson assumes; their difference varies n / (n - 2) times more.
        let term = |(a, b)| {
            let expected = shuffles as f64 * rate(a, b);
            let shared = (table.at(a, b) + table.at(b, a)) / 2.0 - expected;
            let difference = (table.at(a, b) - table.at(b, a)) / 2.0;
            (shared.powi(2) + difference.powi(2) * (table.size - 2.0) / table.size) / expected
        };
        Ok(chi_square(possible().map(term).sum(), self.freedom))
    }

    fn counts(&mut self) -> Option<&mut Vec<u64>> {
        Some(&mut self.table.cells)
    }
}

/// Row a, column b counts the times that a copy of b came before a copy of a.
struct Precedence(Table, [Axis; 2]);

pub(super) fn precedence(shape: &Shape) -> Built {
    Ok(Box::new(Precedence(Table::new(shape), [Axis::cards("Earlier card", shape), Axis::cards("Later card", shape)])))
}

impl Precedence {
    /// How much more often `a` came before `b` than after it.
    fn lead(&self, a: usize, b: usize) -> f64 {
        self.0.at(b, a) - self.0.at(a, b)
    }
}

impl Test for Precedence {
    fn observe(&mut self, batch: &Batch) {
        // Narrow counters fit more to a vector in this, the dearest loop. A batch adds at most 2^19 × 2^10 to one.
        let mut counts = vec![0u32; self.0.cells.len()];
        let mut dealt = vec![0u32; self.0.columns];
        for labels in batch.labels() {
            dealt.fill(0);
            for &label in labels {
                let row = &mut counts[usize::from(label) * dealt.len()..][..dealt.len()];
                row.iter_mut().zip(&dealt).for_each(|(count, dealt)| *count += dealt);
                dealt[usize::from(label)] += 1;
            }
        }
        self.0.cells.iter_mut().zip(counts).for_each(|(cell, count)| *cell += u64::from(count));
    }

    fn conclude(&mut self, shuffles: u64) -> Result<Measure, Outcome> {
        require(shuffles, MIN_SHUFFLES)?;
        let Table { size, ref copies, columns: labels, .. } = self.0;
        let pairs = self.0.every_cell().filter(|(a, b)| a < b);
        let all: f64 = pairs.map(|(a, b)| self.lead(a, b).powi(2) / (copies[a] * copies[b])).sum();
        // The part that the labels' mean places explain has the variance (n + 1) / 3, and the rest 1 / 3.
        let total_lead = |a| (0..labels).map(|b| self.lead(a, b)).sum::<f64>();
        let by_mean_place: f64 = (0..labels).map(|a| total_lead(a).powi(2) / (copies[a] * size)).sum();
        let statistic = 3.0 * (all - by_mean_place + by_mean_place / (size + 1.0)) / shuffles as f64;
        Ok(chi_square(statistic, labels * (labels - 1) / 2))
    }

    fn heat_map(&self, shuffles: u64) -> Option<HeatMap> {
        let deviation = |(a, b): (usize, usize)| {
            let of_a = self.0.copies[a];
            let of_b = self.0.copies[b];
            self.lead(a, b) / (shuffles as f64 * of_a * of_b * (of_a + of_b + 1.0) / 3.0).sqrt()
        };
        let legend = "How often the row's card came before the column's.";
        Some(HeatMap::new("Pair order", legend, self.1.clone(), self.0.every_cell().map(deviation)))
    }

    fn counts(&mut self) -> Option<&mut Vec<u64>> {
        Some(&mut self.0.cells)
    }
}
