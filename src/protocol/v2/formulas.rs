//! The steps over public values alone, which the dealer and the verifier of a card proof both compute.
//!
//! The seed commitment fixes the house's face-down stack and the hashes of the players' seeds. The commitment adds the
//! seeds themselves, and is the key of the players' shuffle of the stack's slots. `stack.rs` defines these terms.

use rand_chacha::ChaCha20Rng;
use rand_chacha::rand_core::SeedableRng;

use crate::protocol::binding::{DealError, hashable};
use crate::protocol::hash::{Hash, TaggedHash};
use crate::protocol::seed::{Observer, roll};
use crate::protocol::{Pack, Protocol, shuffle};

/// The protocol's `seed_commitment`, from the `root` of the stack's tree and the client seeds' `hashes`.
pub(super) fn seed_commitment(id: &str, pack: &Pack, root: Hash, hashes: &[Hash]) -> Result<Hash, DealError> {
    require_seed_count(hashes.len())?;
    let size = (pack.size() as u16).to_be_bytes();
    let mut fields =
        TaggedHash::new("croupier/v2/stack").field(hashable(id)?).field(pack.hash().0).field(size).field(root.0);
    for hash in hashes {
        fields = fields.field(hash.0);
    }
    Ok(fields.finish())
}

/// The protocol's `commitment`. It needs no secret, and it does not compare the seeds with their hashes.
pub fn commitment(seed_commitment: Hash, client_seeds: &[impl AsRef<str>]) -> Result<Hash, DealError> {
    require_seed_count(client_seeds.len())?;
    let mut fields = TaggedHash::new("croupier/v2/deal").field(seed_commitment.0);
    for seed in client_seeds {
        fields = fields.field(hashable(seed.as_ref())?);
    }
    Ok(fields.finish())
}

/// The players' shuffle: for each position, the slot that is dealt there.
pub(super) fn slots(commitment: Hash, size: usize, observer: &mut impl Observer) -> Vec<u16> {
    let mut slots: Vec<_> = (0..size as u16).collect();
    let mut stream = ChaCha20Rng::from_seed(commitment.0);
    shuffle::durstenfeld(&mut slots, |bound| roll(bound, &mut stream, observer));
    slots
}

fn require_seed_count(count: usize) -> Result<(), DealError> {
    if Protocol::V2.client_seeds().contains(&count) { Ok(()) } else { Err(DealError::SeedCount(count)) }
}
