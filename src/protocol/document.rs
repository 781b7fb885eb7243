//! The documents that serve as evidence: reveal, card proof, receipt and hand record.

use std::cell::RefCell;

use serde::Serialize;
use serde_json::Value;

use super::hand_record::{AnyCardProof, HandRecord, ReadProofs};
use super::header::{Header, Type};
use super::{CardProof, Pack, Protocol, Receipt, Reveal, mistaken, outline, v2};
use crate::input::member::Members;
use crate::input::{self, ReadError, ReadErrorKind};

/// The largest file a verifier reads. A 1,024-card shoe drawn and shown a card at a time under the longest references,
/// in a log of a billion entries, pretty-printed and saved as UTF-16, is smaller.
pub const MAX_DOCUMENT_BYTES: usize = 16 << 20;

/// Any document. It serialises with its `v` and `type`.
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
    /// A hand's receipt, play and cards.
    Hand(Box<HandRecord>),
}

impl Document {
    /// Reads a document from a file's bytes, however it was saved: see [`input::decode`]. It takes time in
    /// proportion to the file, and memory of a few times its size.
    pub fn parse(bytes: &[u8]) -> Result<Self, ReadError> {
        if bytes.len() > MAX_DOCUMENT_BYTES {
            let problem = format!("the input is over {} MiB, which no document is", MAX_DOCUMENT_BYTES >> 20);
            return Err(ReadError::new(ReadErrorKind::TooLarge, problem));
        }
        let text = input::decode(bytes)?;
        Self::parse_text(&text).map_err(|error| mistaken::explain(&text, error))
    }

    fn parse_text(text: &str) -> Result<Self, ReadError> {
        let proofs = RefCell::new(Vec::new());
        let value = outline::parse(text, &|proof| proofs.borrow_mut().push(AnyCardProof::read(&proof)))?;
        Self::read_with_proofs(&value, proofs.into_inner())
    }

    /// Reads a document that came as a part of some larger JSON.
    #[cfg(feature = "auditor")]
    pub(crate) fn read(value: &Value) -> Result<Self, ReadError> {
        let proofs = value["proofs"].as_array().into_iter().flatten().take(super::hand_record::MAX_PROOFS);
        Self::read_with_proofs(value, proofs.map(AnyCardProof::read).collect())
    }

    fn read_with_proofs(value: &Value, proofs: ReadProofs) -> Result<Self, ReadError> {
        let members = Members::of(value)?;
        mistaken::refuse_other_answers(members)?;
        let Header { v, r#type } = Header::read(members)?;
        match (r#type, v) {
            (Type::Reveal, _) => Reveal::read(members, v).map(|reveal| Self::Reveal(Box::new(reveal))),
            (Type::CardProof, Protocol::V1) => CardProof::read(members).map(Self::CardProof),
            (Type::CardProof, Protocol::V2) => v2::CardProof::read(members).map(Self::CardProofV2),
            (Type::Receipt, _) => Receipt::read(members).map(Self::Receipt),
            (Type::Hand, _) => HandRecord::read(members, proofs).map(|record| Self::Hand(Box::new(record))),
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
