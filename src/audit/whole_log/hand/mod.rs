//! One hand: finding its shoe, verifying it, and saying who was dealt what.

// A module imports only those declared above it.
mod history;

mod replay;

mod find;

pub use find::{Wanted, find_hands};
pub use history::{Hand, Hands, Holder, Step};
