//! What an audit remembers from one pass to the next, and the SQLite database that holds it.

// A module imports only those declared above it.
mod column;
mod status;

pub(super) mod events;
mod findings;
mod tracked;

pub(super) mod register;
mod summary;

#[cfg_attr(not(feature = "lab"), path = "statistics_without_lab.rs")]
mod statistics;

mod ledger;

mod format_1;

mod database;

pub(super) use database::Database;
pub(super) use findings::Findings;
pub(super) use ledger::{Awaited, CheckedOut, Ledger};
pub(super) use statistics::RunningTests;
pub(super) use status::{Outcome, RevealStatus};
pub(super) use summary::Summary;
pub(super) use tracked::Tracked;
