//! Verifying one document of any kind.

use super::held::{Anchor, Held, HeldSeed};
use super::{Failure, Verdict, claims, hand_record};
use crate::protocol::Document;

/// Checks a document offline against what was `held`. A player who gave a seed can prove more with
/// [`verify_with_seed`]. It makes no request. A reveal costs one shuffle and a tree of its cards, a card proof one or
/// two Merkle paths a card, and a receipt one signature and a path for each entry. A hand record costs its parts.
///
/// ```
/// use croupier::audit::{Held, verify};
/// use croupier::protocol::Document;
///
/// fn check(file: &[u8], commitment: &str) -> Result<Vec<String>, Box<dyn std::error::Error>> {
///     let held = Held { commitment: Some(commitment.parse()?), log_key: None };
///     Ok(verify(&Document::parse(file)?, &held)?.proved)
/// }
/// assert!(check(b"{}", &"00".repeat(32)).is_err());
/// ```
pub fn verify(document: &Document, held: &Held) -> Result<Verdict, Failure> {
    verify_with_seed(document, held, &HeldSeed::default())
}

/// Checks a document as [`verify`] does, and against the player's `own` seed and seed commitment.
pub fn verify_with_seed(document: &Document, held: &Held, own: &HeldSeed) -> Result<Verdict, Failure> {
    let mut verdict = match document {
        Document::Reveal(reveal) => claims::of_reveal(reveal, held, own),
        Document::CardProof(proof) => claims::of_card_proof(proof, held, own),
        Document::CardProofV2(proof) => claims::of_card_proof_v2(proof, held, own),
        Document::Receipt(receipt) => claims::of_receipt(receipt, held, own),
        Document::Hand(record) => hand_record::verify(record, held, own),
    }?;
    let why_it_may_be_another_shoe = match verdict.anchors[..] {
        [] => Some("the file agrees with itself, and anyone can write such a file"),
        [Anchor::LogKey] => Some("that takes the commitment you held before play"),
        _ => None,
    };
    if let Some(why) = why_it_may_be_another_shoe {
        verdict.not_proved.insert(0, format!("that this is the shoe you played: {why}"));
    }
    Ok(verdict)
}
