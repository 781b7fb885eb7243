//! One hand: finding its shoe, verifying it, and saying who was dealt what.

mod history;

mod find;
mod text;

pub use find::{Wanted, find_hands};
pub use history::{Hand, Hands, Step};
