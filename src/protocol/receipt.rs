//! A shoe's entries in the log, as a document.

use serde::Serialize;
use serde_json::Value;

use super::binding::MAX_FIELD_BYTES;
use super::header::{Header, Type, read_id};
use super::{Hash, MAX_CARDS, Protocol};
use crate::input::ReadError;
use crate::input::member::{MAX_EXACT_INTEGER, Members, any_text, list, text, whole};

/// A card can be drawn and shown on its own, and a shoe has four entries besides.
pub(super) const MAX_ENTRIES: usize = 2 * MAX_CARDS + 4;

pub(super) const MAX_LOG_PATH_STEPS: usize = 64;

/// The most notes in a receipt's `endorsements`.
pub const MAX_ENDORSEMENTS: usize = 16;

/// A shoe's log entries, with proof that they are under a signed checkpoint.
#[derive(Clone, Debug, Serialize)]
pub struct Receipt {
    #[serde(flatten)]
    header: Header,
    /// The shoe's id.
    pub id: String,
    /// The signed note's text.
    pub checkpoint: String,
    /// The entries, oldest first.
    pub entries: Vec<ProvenEntry>,
    /// As it was found, since a verifier that holds the log's own key does not read it.
    #[serde(skip_serializing_if = "Option::is_none")]
    endorsements: Option<Value>,
}

/// One log entry with what ties it to the checkpoint.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "cli", derive(utoipa::ToSchema))]
pub struct ProvenEntry {
    /// Its place in the log, from 0.
    pub index: u64,
    /// Its exact text.
    pub entry: String,
    /// Its inclusion path, the leaf's sibling first.
    pub path: Vec<Hash>,
}

impl Receipt {
    /// A receipt for `entries` of the shoe `id`.
    pub fn new(id: String, checkpoint: String, entries: Vec<ProvenEntry>) -> Self {
        Self { header: Header { v: Protocol::V1, r#type: Type::Receipt }, id, checkpoint, entries, endorsements: None }
    }

    /// The same receipt with these signed `notes`. With none, it has no such member.
    #[must_use]
    pub fn with_endorsements(self, notes: Vec<String>) -> Self {
        Self { endorsements: (!notes.is_empty()).then(|| notes.into()), ..self }
    }

    /// The signed notes that lead from another key to the checkpoint's signer, unchecked.
    pub fn endorsements(&self) -> Result<Vec<String>, ReadError> {
        self.endorsements
            .as_ref()
            .map_or(Ok(Vec::new()), read_endorsements)
            .map_err(|error| error.within("endorsements"))
    }

    /// Reads the receipt inside another document.
    pub(super) fn read_nested(value: &Value) -> Result<Self, ReadError> {
        let members = Members::of(value)?;
        match Header::read(members)?.r#type {
            Type::Receipt => Self::read(members),
            _ => Err(ReadError::bad("must be receipt").within("type")),
        }
    }

    pub(super) fn read(members: Members<'_>) -> Result<Self, ReadError> {
        let entry = |value: &Value| {
            let entry = Members::of(value)?;
            Ok(ProvenEntry {
                index: entry.required("index", whole(0..=MAX_EXACT_INTEGER))?,
                entry: entry.required("entry", text(0..=MAX_FIELD_BYTES))?,
                path: entry.required("path", list(0..=MAX_LOG_PATH_STEPS, Hash::read))?,
            })
        };
        let entries = members.required("entries", list(1..=MAX_ENTRIES, entry))?;
        let receipt = Self::new(read_id(members)?, members.required("checkpoint", any_text)?.to_owned(), entries);
        Ok(Self { endorsements: members.optional("endorsements", |value| Ok(value.clone()))?, ..receipt })
    }
}

pub(crate) fn read_endorsements(value: &Value) -> Result<Vec<String>, ReadError> {
    list(0..=MAX_ENDORSEMENTS, |note| any_text(note).map(String::from))(value)
}
