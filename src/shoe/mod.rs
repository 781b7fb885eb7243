//! A shoe's states and the transitions between them. Pure, and shared by the dealer, the verifier and the auditor, so
//! that the service cannot write a history that they would refuse.
//!
//! [`Shoe`] follows the cards dealt, and [`Secrecy`] follows which of them are still encrypted. A history is checked in
//! full by [`Shoe::begin`] and [`Secrecy::begin`] on its first entry, and [`Secrecy::advance`] on each later one.

mod secrecy;
mod state;

pub use secrecy::Secrecy;
pub use state::{EXPIRY_GRACE_SECONDS, MAX_TTL_SECONDS, Shoe, State, Violation};
