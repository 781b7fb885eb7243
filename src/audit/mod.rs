//! Checking the service's work: one document offline with [`verify`], or a whole log.

mod check;
mod failure;
mod verdict;
#[cfg(feature = "auditor")]
pub mod whole_log;

pub use failure::{Failure, FailureKind};
pub use verdict::{Anchor, Held, ShownCard, Verdict, verify};
