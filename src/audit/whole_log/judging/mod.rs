//! Deciding what is wrong with a log, and what is only in doubt.

// A module imports only those declared above it.
mod events;
mod expiry;
mod period;
mod reveals;

mod walk;

mod pass;

pub(super) use expiry::{ExpiryWatch, OverdueShoes};
pub(super) use pass::Pass;
pub(super) use period::fit_to_period;
pub(super) use reveals::{fault_in_reveal, withheld};
