//! Checking the service's work: one document offline with [`verify()`], one hand as its [`player`], or a whole log.

mod check;
mod failure;
mod held;
mod own_seed;
pub mod player;
mod verdict;
mod verify;
#[cfg(feature = "auditor")]
pub mod whole_log;

pub use failure::{Failure, FailureKind};
pub use held::{Anchor, Held, HeldSeed};
pub use verdict::{ShownCard, ShownDraw, Verdict};
pub use verify::{verify, verify_with_seed};
