//! The fairness lab: a statistical battery for shuffles, and a reader for anyone's deals.
//!
//! ```
//! use croupier::lab::{Deals, Verdict};
//!
//! let file = "A,B,C\nB,C,A\n".repeat(500);
//! let assessment = Deals::open(file.as_bytes(), None)?.assess()?;
//! assert_eq!(assessment.verdict(), Verdict::Fail);
//! # Ok::<(), croupier::lab::DealsError>(())
//! ```

// The reports, the export and the controls are reached only through the command line.
#![cfg_attr(not(feature = "cli"), allow(dead_code))]

pub(crate) mod algorithm;
mod assessment;
mod battery;
mod broken;
mod card;
pub(crate) mod deals;
#[cfg_attr(not(feature = "auditor"), allow(dead_code, unused_imports, reason = "the auditor is its only caller"))]
pub(crate) mod dealt;
pub(crate) mod exact;
pub(crate) mod export;
mod heat_map;
mod html;
pub(crate) mod reach;
pub(crate) mod report;
pub(crate) mod sampler;
mod shape;
#[cfg(feature = "cli")]
pub(crate) mod submission;
pub(crate) mod text;

pub use assessment::{Assessment, Verdict};
pub use deals::{Deals, DealsError, DealsOptions};

/// The most shuffles in one run of the battery, whose duplicates test remembers them all.
pub(crate) const MAX_SHUFFLES: u64 = 1_000_000_000;
