//! Deciding what is wrong with a log, and what is only in doubt.

// A module imports only those declared above it.
mod expiry;
mod reveals;

mod pass;

pub(super) use expiry::{ExpiryWatch, Grace};
pub(super) use pass::Pass;
pub(super) use reveals::{fault_in_reveal, withheld};
