//! What every test of the battery is, and the arithmetic that they share.

use statrs::function::gamma::checked_gamma_ur;

use super::batch::Batch;
use crate::english::counted;
use crate::lab::assessment::{Measure, Outcome};
use crate::lab::heat_map::HeatMap;

/// Below this no chi-square approximation is trusted, however few its cells.
pub(super) const MIN_SHUFFLES: u64 = 100;
/// The least expected count in a cell of a large table.
pub(super) const MIN_EXPECTED: f64 = 5.0;

pub(super) trait Test: Send {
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
pub(super) type Built = Result<Box<dyn Test>, &'static str>;

pub(super) const TOO_SMALL: &str = "the pack is too small";

pub(super) fn chi_square(statistic: f64, freedom: usize) -> Measure {
    let p_value = match statistic {
        ..=0.0 => 1.0,
        _ => checked_gamma_ur(freedom as f64 / 2.0, statistic / 2.0).unwrap_or(f64::NAN),
    };
    Measure { statistic, degrees_of_freedom: Some(freedom), p_value }
}

pub(super) fn require(shuffles: u64, needed: u64) -> Result<(), Outcome> {
    if shuffles >= needed {
        return Ok(());
    }
    Err(Outcome::TooLittleData { reason: format!("needs at least {}", counted(needed, "shuffle")) })
}

/// Requires enough shuffles for a table whose rarest cell is hit with this chance in each.
pub(super) fn require_cells(shuffles: u64, rarest: f64) -> Result<(), Outcome> {
    require_expected(shuffles, rarest, MIN_EXPECTED)
}

/// The same, where that cell must be expected `least` times.
pub(super) fn require_expected(shuffles: u64, rarest: f64, least: f64) -> Result<(), Outcome> {
    // The allowance keeps rounding from turning 260 into 261.
    require(shuffles, MIN_SHUFFLES.max((least / rarest - 1e-6).ceil() as u64))
}
