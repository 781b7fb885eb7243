//! What the checker knew before being shown a document, and how it is matched.

use serde::Serialize;

use super::{Failure, FailureKind as Kind};
use crate::log::LogKey;
use crate::protocol::Hash;

/// What the checker knew before being shown the document. With neither, a document can only agree with itself.
#[derive(Clone, Debug, Default)]
pub struct Held {
    /// The commitment held before play. Except on a protocol 1 card proof, it may be the seed commitment.
    pub commitment: Option<Hash>,
    /// The log's verifier key, or a key that the receipt's endorsements start from, such as a root's.
    pub log_key: Option<LogKey>,
}

/// What a player who gave a seed knows besides. Only both together can show that the house could not choose the order.
#[derive(Clone, Debug, Default)]
pub struct HeldSeed {
    /// The seed commitment, held before the player's seed was disclosed.
    pub seed_commitment: Option<Hash>,
    /// The player's own seed, exactly as it was sent.
    pub client_seed: Option<String>,
}

/// Something outside a document that it was matched against.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Anchor {
    /// The held commitment to the order.
    Commitment,
    /// The held commitment to the seed, which under protocol 1 is weaker.
    SeedCommitment,
    /// The log's key.
    LogKey,
}

/// Which of a document's two commitments were held. Holding anything else is a failure.
pub(super) fn anchors(
    held: &Held,
    own: &HeldSeed,
    commitment: Option<Hash>,
    seed_commitment: Hash,
) -> Result<Vec<Anchor>, Failure> {
    if let Some(other) = held.commitment.filter(|&held| Some(held) != commitment && held != seed_commitment) {
        return Err(Kind::HeldCommitment.because(format!("you held {other}, which is not this shoe's commitment")));
    }
    if let Some(held) = own.seed_commitment {
        if Some(held) == commitment {
            let problem = "you gave this shoe's `commitment` as its seed commitment, which is a different value";
            return Err(Kind::HeldSeedCommitment.mix_up(problem));
        }
        require_seed_commitment(held, seed_commitment)?;
    }
    let mut anchors = Vec::new();
    if held.commitment.is_some() && held.commitment == commitment {
        anchors.push(Anchor::Commitment);
    }
    if held.commitment == Some(seed_commitment) || own.seed_commitment.is_some() {
        anchors.push(Anchor::SeedCommitment);
    }
    Ok(anchors)
}

pub(super) fn require_seed_commitment(held: Hash, seed_commitment: Hash) -> Result<(), Failure> {
    if held != seed_commitment {
        return Err(
            Kind::HeldSeedCommitment.because(format!("you held {held}, which is not this shoe's seed commitment"))
        );
    }
    Ok(())
}
