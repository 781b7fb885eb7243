//! The hashes over public values alone, which the dealer and the verifier of a card proof both compute.
//!
//! `H` is the protocol's hash of a tag and some fields, which [`TaggedHash`] computes. Each field goes in after its
//! length in two bytes, so two different lists of fields never give the same input.

use super::hash::{Hash, TaggedHash};

/// The longest field that `H` can take.
pub(super) const MAX_FIELD_BYTES: usize = u16::MAX as usize;

/// Why inputs do not make a shoe.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DealError {
    /// The seed's length is not the one that the pack's size calls for.
    #[error("the seed has {actual} bytes, and this pack needs {needed}")]
    SeedLength {
        /// The length given.
        actual: usize,
        /// The length called for.
        needed: usize,
    },
    /// The id or a client seed cannot be hashed.
    #[error("an id or client seed is longer than 65,535 bytes")]
    TooLong,
    /// Protocol 2 was given this many client seeds or hashes.
    #[error("protocol 2 takes 1 to 32 client seeds, not {0}")]
    SeedCount(usize),
    /// The client seeds are not as many as their hashes.
    #[error("`client_seeds` lists {seeds}, and `client_seed_hashes` lists {hashes}")]
    SeedsAndHashes {
        /// How many seeds were given.
        seeds: usize,
        /// How many were promised.
        hashes: usize,
    },
    /// The client seed at this index is not the one promised.
    #[error("`client_seeds[{0}]` does not match `client_seed_hashes[{0}]`")]
    WrongSeed(usize),
}

/// What a player at a shared table hands in before the seed itself.
pub fn client_seed_hash(client_seed: &str) -> Result<Hash, DealError> {
    Ok(TaggedHash::new("croupier/v1/client").field(hashable(client_seed)?).finish())
}

/// The same text, if it is short enough to be a field of `H`.
pub(super) fn hashable(text: &str) -> Result<&str, DealError> {
    if text.len() <= MAX_FIELD_BYTES { Ok(text) } else { Err(DealError::TooLong) }
}

/// Protocol 1's `mix`: the hash of the seed commitment and the players' seeds. Every key of the shuffle includes it, so
/// any change to a player's seed changes the order.
pub(super) fn mix(seed_commitment: Hash, client_seeds: &[impl AsRef<str>]) -> Result<Hash, DealError> {
    let mut fields = TaggedHash::new("croupier/v1/mix").field(seed_commitment.0);
    for seed in client_seeds {
        fields = fields.field(hashable(seed.as_ref())?);
    }
    Ok(fields.finish())
}

/// Protocol 1's `commitment`, from the `root` of the card tree.
pub(super) fn commitment(id: &str, mix: Hash, size: usize, root: Hash) -> Hash {
    let size = (size as u16).to_be_bytes();
    TaggedHash::new("croupier/v1/deck").field(id).field(mix.0).field(size).field(root.0).finish()
}
