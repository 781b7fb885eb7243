//! The hashes over public values alone, which the dealer and the verifier of a card proof both compute.

use super::hash::{Hash, Tagged};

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
}

/// What a player at a shared table hands in before the seed itself.
pub fn client_seed_hash(client_seed: &str) -> Result<Hash, DealError> {
    Ok(Tagged::new("croupier/v1/client").field(fitting(client_seed)?).finish())
}

pub(super) fn fitting(text: &str) -> Result<&str, DealError> {
    if text.len() <= MAX_FIELD_BYTES { Ok(text) } else { Err(DealError::TooLong) }
}

pub(super) fn mix(seed_commitment: Hash, client_seeds: &[impl AsRef<str>]) -> Result<Hash, DealError> {
    let start = Tagged::new("croupier/v1/mix").field(seed_commitment.0);
    client_seeds.iter().try_fold(start, |mix, seed| Ok(mix.field(fitting(seed.as_ref())?))).map(Tagged::finish)
}

pub(super) fn commitment(id: &str, mix: Hash, size: usize, root: Hash) -> Hash {
    Tagged::new("croupier/v1/deck").field(id).field(mix.0).field((size as u16).to_be_bytes()).field(root.0).finish()
}
