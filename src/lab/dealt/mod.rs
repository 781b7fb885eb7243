//! The battery on the shoes that a service really dealt, for an auditor who may look again and again.
//!
//! Three things would let an honest house fail, and each is ruled out here.
//!
//! - **When a shoe ends can depend on its cards.** So a shoe joins its sample when it is committed, a sample is judged
//!   only when all its shoes have ended, and no test depends on their sequence.
//! - **Whether a reveal can be seen can depend on the cards**, as when a loser lets a shoe expire. So a sample that
//!   lacks one is not judged.
//! - **Looking often finds something in the end.** So samples have sizes fixed in advance, and each has its own share
//!   of one false alarm rate: see `schedule`.

mod group;
mod order;
mod schedule;
mod statistics;
mod summary;
#[cfg(test)]
mod tests;

pub(crate) use order::Observation;
pub(crate) use statistics::{Statistics, Ticket};
pub(crate) use summary::Summary;
