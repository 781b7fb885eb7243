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
}

impl Header {
    pub(super) fn read(members: Members<'_>) -> Result<Self, ReadError> {
        let number = members.required("v", whole(0..=MAX_EXACT_INTEGER))?;
        let unknown = || ReadError::newer(format!("is {number}, a version")).within("v");
        let v = Protocol::from_number(number).ok_or_else(unknown)?;
        let r#type = match members.required("type", any_text)? {
            "reveal" => Type::Reveal,
            "card_proof" => Type::CardProof,
            // A receipt has one form under both protocols.
            "receipt" if v == Protocol::V1 => Type::Receipt,
            "receipt" => return Err(unknown()),
            _ => return Err(ReadError::newer("is a type of document").within("type")),
        };
        Ok(Self { v, r#type })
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
