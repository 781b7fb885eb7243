//! The three documents that leave the service as evidence: reveal, card proof and receipt.

use serde::Serialize;
use serde_json::Value;

use super::header::{Header, Type};
use super::{CardProof, Pack, Protocol, Receipt, Reveal, mistaken, v2};
use crate::input::member::Members;
use crate::input::{self, ReadError, ReadErrorKind, json};

/// The largest file a verifier reads. A 1,024-card shoe drawn and shown a card at a time under the longest references,
/// in a log of a billion entries, pretty-printed and saved as UTF-16, is smaller.
pub const MAX_DOCUMENT_BYTES: usize = 16 << 20;

/// Any of the three documents. It serialises with its `v` and `type`.
#[derive(Debug, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Document {
    /// A whole shoe, under either protocol.
    Reveal(Box<Reveal>),
    /// Some of a protocol 1 shoe's cards.
    CardProof(CardProof),
    /// A shoe's entries in the log.
    Receipt(Receipt),
    /// Some of a protocol 2 shoe's cards.
    CardProofV2(v2::CardProof),
}

impl Document {
    /// Reads a document from a file's bytes, however it was saved: see [`input::decode`].
    pub fn parse(bytes: &[u8]) -> Result<Self, ReadError> {
        if bytes.len() > MAX_DOCUMENT_BYTES {
            let problem = format!("the input is over {} MiB, which no document is", MAX_DOCUMENT_BYTES >> 20);
            return Err(ReadError::new(ReadErrorKind::TooLarge, problem));
        }
        let text = input::decode(bytes)?;
        json::parse(&text).and_then(|value| Self::read(&value)).map_err(|error| mistaken::explain(&text, error))
    }

    pub(crate) fn read(value: &Value) -> Result<Self, ReadError> {
        let members = Members::of(value)?;
        mistaken::refuse_other_answers(members)?;
        let Header { v, r#type } = Header::read(members)?;
        match (r#type, v) {
            (Type::Reveal, _) => Reveal::read(members, v).map(|reveal| Self::Reveal(Box::new(reveal))),
            (Type::CardProof, Protocol::V1) => CardProof::read(members).map(Self::CardProof),
            (Type::CardProof, Protocol::V2) => v2::CardProof::read(members).map(Self::CardProofV2),
            (Type::Receipt, _) => Receipt::read(members).map(Self::Receipt),
        }
    }
}

impl Protocol {
    /// The most bytes of compact JSON in a proof of `cards` cards of this shoe. It is computed from no secret, so it
    /// says nothing of which cards they are.
    pub fn longest_card_proof(self, id: &str, pack: &Pack, client_seeds: &[impl AsRef<str>], cards: usize) -> usize {
        let client_seeds = client_seeds.iter().map(|seed| seed.as_ref().to_owned()).collect();
        match self {
            Self::V1 => CardProof::longest_json(id, pack, client_seeds, cards),
            Self::V2 => v2::CardProof::longest_json(id, pack, client_seeds, cards),
        }
    }
}
