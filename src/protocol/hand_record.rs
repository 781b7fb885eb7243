//! One file for one hand: its receipt, what was played, and the proofs of its cards.

use serde::Serialize;
use serde_json::Value;

use super::header::{Header, Type};
use super::play::{MAX_LINES, Play, PlaySalt, read_line};
use super::{CardProof, Protocol, Receipt, v2};
use crate::input::ReadError;
use crate::input::member::{Members, list};

pub(super) const MAX_PROOFS: usize = 1024;

/// A hand as a player keeps it or sends it to a regulator. [`verify`](crate::audit::verify) gives its timeline.
#[derive(Clone, Debug, Serialize)]
pub struct HandRecord {
    #[serde(flatten)]
    header: Header,
    /// The shoe's history in the log.
    pub receipt: Receipt,
    /// The salt and lines, unless the record is only a round's cards.
    #[serde(flatten)]
    pub play: Option<Play>,
    /// The proofs of the cards that the record shows.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub proofs: Vec<AnyCardProof>,
}

/// A card proof under either protocol.
#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum AnyCardProof {
    /// Of a protocol 1 shoe.
    V1(CardProof),
    /// Of a protocol 2 shoe.
    V2(v2::CardProof),
}

/// The result of reading each item of a record's `proofs`. They are read apart from the other members, so that the JSON
/// of only one proof need be in memory at a time.
pub(super) type ReadProofs = Vec<Result<AnyCardProof, ReadError>>;

impl HandRecord {
    /// The record of the hand that `receipt` logged.
    pub fn new(receipt: Receipt, play: Option<Play>, proofs: Vec<AnyCardProof>) -> Self {
        let header = Header { v: Protocol::V1, r#type: Type::Hand };
        Self { header, receipt, play, proofs }
    }

    pub(super) fn read(members: Members<'_>, read_proofs: ReadProofs) -> Result<Self, ReadError> {
        let receipt = members.required("receipt", Receipt::read_nested)?;
        let play = read_play(members)?;
        members.optional("proofs", list(0..=MAX_PROOFS, |_| Ok(())))?;
        let mut proofs = Vec::new();
        for (index, proof) in read_proofs.into_iter().enumerate() {
            proofs.push(proof.map_err(|error| error.within(&format!("proofs[{index}]")))?);
        }
        Ok(Self::new(receipt, play, proofs))
    }
}

fn read_play(members: Members<'_>) -> Result<Option<Play>, ReadError> {
    let salt = members.optional("salt", PlaySalt::read)?;
    let lines = members.optional("lines", list(0..=MAX_LINES, read_line))?.unwrap_or_default();
    match salt {
        Some(salt) => match Play::with_lines(salt, lines) {
            Ok(play) => Ok(Some(play)),
            Err(error) => Err(ReadError::bad(format!("is not valid: {error}")).within("lines")),
        },
        None if lines.is_empty() => Ok(None),
        None => Err(ReadError::bad("is missing, and `lines` cannot be checked without it").within("salt")),
    }
}

impl AnyCardProof {
    pub(super) fn read(value: &Value) -> Result<Self, ReadError> {
        let members = Members::of(value)?;
        let header = Header::read(members)?;
        if header.r#type != Type::CardProof {
            return Err(ReadError::bad("must be card_proof").within("type"));
        }
        match header.v {
            Protocol::V1 => CardProof::read(members).map(Self::V1),
            Protocol::V2 => v2::CardProof::read(members).map(Self::V2),
        }
    }
}
