//! Protocol 2: the house commits to a shuffled, face-down stack, and the players' seeds shuffle it again in public.
//!
//! One card proof then shows that the players' seeds were used and that no card stands in two places, with no reveal.
//! An *index* is a place in the unshuffled pack, a *slot* a place in the stack, and a *position* a place in the deal.
//!
//! ```
//! use croupier::protocol::{Pack, Seed, client_seed_hash, v2};
//!
//! let pack = Pack::standard();
//! let seed = Seed::from_bytes(vec![7; 32]);
//! let stack = v2::Stack::new("hand-1", &pack, &seed, &[client_seed_hash("a player's seed")?])?;
//! let shoe = stack.shuffle(&["a player's seed"])?;
//! let proof = shoe.card_proof(0..2).unwrap();
//!
//! // Both of these take 32 fresh bytes from the operating system.
//! let secret = v2::PlayerSecret::from_bytes([1; 32]);
//! let encrypted = proof.encrypt_to(&secret.key(), &[2; 32])?;
//! assert!(secret.decrypt("hand-1", 0, &encrypted)?.starts_with(br#"{"v":2,"type":"card_proof""#));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod card_proof;
mod encryption;
mod formulas;
mod stack;
#[cfg(test)]
mod tests;

pub use card_proof::{CardProof, ProofError, ProvenCard};
pub use encryption::{DecryptError, EncryptError, PlayerKey, PlayerSecret, encrypted_length};
pub use formulas::commitment;
#[cfg(feature = "cli")]
pub(crate) use stack::order_observed;
pub use stack::{Shuffled, Stack, order};
