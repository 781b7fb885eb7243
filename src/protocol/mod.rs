//! From a pack and a seed to an order, its commitments and the documents that prove them.
//!
//! [`Committed`] deals under protocol 1, and [`v2`] under protocol 2. A [`Document`] can be of either. [`Play`] hashes
//! what happens at the table.
//!
//! Everything here is pure, and its bytes are frozen: a different algorithm would be a new version beside these.
//!
//! ```
//! use croupier::protocol::{Committed, Pack, Seed};
//!
//! let pack = Pack::standard();
//! let seed = Seed::from_bytes(vec![7; Seed::length_for(pack.size())]);
//! let shoe = Committed::new("round-1", &pack, &seed)?.shuffle(&["a player's seed"])?;
//! assert_eq!(shoe.cards().count(), 52);
//! assert_eq!(shoe.card_tree().commitment(), shoe.commitment());
//! # Ok::<(), croupier::protocol::DealError>(())
//! ```

mod binding;
mod card_proof;
mod card_tree;
mod deal;
mod document;
mod hand_record;
mod hash;
mod header;
mod kernel;
mod leaves;
pub mod merkle;
pub(crate) mod mistaken;
mod outline;
mod pack;
mod play;
mod receipt;
mod reveal;
mod seed;
pub mod shuffle;
#[cfg(test)]
mod tests;
pub mod v2;
mod version;

pub use binding::{DealError, client_seed_hash};
pub use card_proof::CardProof;
pub use card_tree::{CardTree, ProvenCard};
pub use deal::{Committed, Shuffled};
pub use document::{Document, MAX_DOCUMENT_BYTES};
pub use hand_record::{AnyCardProof, HandRecord};
pub use hash::Hash;
pub use kernel::Kernel;
pub use leaves::Salt;
pub use pack::{Deck, MAX_CARDS, Pack, PackError, PackName};
pub(crate) use play::read_line;
pub use play::{LineError, MAX_LINE_BYTES, MAX_LINES, Play, PlaySalt};
#[cfg(feature = "auditor")]
pub(crate) use receipt::read_endorsements;
pub use receipt::{MAX_ENDORSEMENTS, ProvenEntry, Receipt};
pub use reveal::{Dealt, Reveal};
#[cfg(feature = "cli")]
pub(crate) use seed::Observer;
pub use seed::Seed;
pub use version::Protocol;
