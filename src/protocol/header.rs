//! The members that several kinds of document share.

use serde::Serialize;
use serde_json::Value;

use super::Protocol;
use super::binding::MAX_FIELD_BYTES;
use super::pack::is_label;
use crate::input::ReadError;
use crate::input::member::{MAX_EXACT_INTEGER, Members, any_text, list, text, whole};

/// A document's `v` and `type`.
#[derive(Clone, Copy, Debug, Serialize)]
pub(super) struct Header {
    pub(super) v: Protocol,
    pub(super) r#type: Type,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Type {
    Reveal,
    CardProof,
    Receipt,
    Hand,
}

impl Header {
    pub(super) fn read(members: Members<'_>) -> Result<Self, ReadError> {
        let number = members.required("v", whole(0..=MAX_EXACT_INTEGER))?;
        let unknown = || ReadError::newer(format!("is {number}, a version")).within("v");
        let v = Protocol::from_number(number).ok_or_else(unknown)?;
        let r#type = members.required("type", Type::read)?;
        // A receipt and a hand record each have one form under both protocols.
        if matches!(r#type, Type::Receipt | Type::Hand) && v != Protocol::V1 {
            return Err(unknown());
        }
        Ok(Self { v, r#type })
    }
}

impl Type {
    fn read(value: &Value) -> Result<Self, ReadError> {
        let is_allowed = |byte: u8| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_');
        match any_text(value)? {
            "reveal" => Ok(Self::Reveal),
            "card_proof" => Ok(Self::CardProof),
            "receipt" => Ok(Self::Receipt),
            "hand" => Ok(Self::Hand),
            other if !other.is_empty() && other.bytes().all(is_allowed) => {
                Err(ReadError::newer("is a type of document"))
            }
            _ => Err(ReadError::bad("must be reveal, card_proof, receipt or hand, in lower case")),
        }
    }
}

pub(super) fn read_id(members: Members<'_>) -> Result<String, ReadError> {
    members.required("id", text(1..=MAX_FIELD_BYTES))
}

pub(super) fn read_client_seeds(members: Members<'_>, protocol: Protocol) -> Result<Vec<String>, ReadError> {
    members.required("client_seeds", list(protocol.client_seeds(), text(0..=MAX_FIELD_BYTES)))
}

pub(super) fn read_label(value: &Value) -> Result<String, ReadError> {
    match any_text(value)? {
        label if is_label(label) => Ok(label.to_owned()),
        _ => Err(ReadError::bad("must be 1 to 32 bytes with no control character")),
    }
}
