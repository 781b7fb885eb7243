//! Protocol v1: from a pack and a seed to an order, its commitments and the documents that prove them.
//!
//! Everything here is pure, and its bytes are frozen: a different algorithm would be a new version beside this one.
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
mod card_tree;
mod deal;
mod document;
mod hash;
pub mod merkle;
mod pack;
mod seed;
#[cfg(target_arch = "x86_64")]
mod sha_ni;
pub mod shuffle;
#[cfg(test)]
mod tests;

pub use binding::{DealError, client_seed_hash};
pub use card_tree::{CardTree, ProvenCard, Salt};
pub use deal::{Committed, Shuffled};
pub use document::{CardProof, Dealt, Document, MAX_DOCUMENT_BYTES, ProvenEntry, Receipt, Reveal};
pub use hash::Hash;
pub use pack::{Deck, MAX_CARDS, Pack, PackError, PackName};
pub use seed::Seed;
