//! What an audit remembers from one pass to the next, and the SQLite database that holds it.

// A module imports only those declared above it.
mod column;
mod status;

pub(super) mod events;
mod findings;
mod tracked;

pub(super) mod register;
mod summary;

#[cfg_attr(not(feature = "lab"), path = "sampler_without_lab.rs")]
mod sampler;

mod ledger;

mod format_1;

mod database;

pub(super) use database::Database;
pub(super) use findings::Findings;
pub(super) use ledger::{Awaited, CheckedOut, Ledger};
pub(super) use sampler::Sampler;
pub(super) use status::{Outcome, RevealStatus};
pub(super) use summary::Summary;
pub(super) use tracked::Tracked;
