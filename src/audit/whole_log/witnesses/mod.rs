//! Holding a log to what its witnesses have seen.

// A module imports only those declared above it.
mod earlier_roots;
mod testimony;

mod judge;

pub(super) use testimony::Witnesses;
