//! Checking the service's work: one document offline with [`verify`], one hand as its [`player`], or a whole log.

mod check;
mod claims;
mod document;
mod failure;
mod hand_record;
mod held;
mod own_seed;
pub mod player;
mod timeline;
mod verdict;
#[cfg(feature = "auditor")]
pub mod whole_log;

pub use document::{verify, verify_with_seed};
pub use failure::{Failure, FailureKind};
pub use held::{Anchor, Held, HeldSeed};
pub use timeline::{LoggedMoment, Moment, Outcome, ShownCard};
pub use verdict::{ShownDraw, Verdict};
