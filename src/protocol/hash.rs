//! SHA-256 values and the protocol's tagged hash `H`.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::input::{ReadError, member};

/// A SHA-256 value. It is written as lower-case hex and read in either case.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "cli", derive(utoipa::ToSchema))]
#[cfg_attr(feature = "cli", schema(value_type = String, pattern = "^[0-9a-fA-F]{64}$"))]
pub struct Hash(pub [u8; 32]);

impl Hash {
    /// The SHA-256 of `parts` run together.
    pub fn of(parts: &[&[u8]]) -> Self {
        Self(parts.iter().fold(Sha256::new(), Sha256::chain_update).finalize().into())
    }

    pub(crate) fn read(value: &Value) -> Result<Self, ReadError> {
        member::hex(value).map(Self)
    }
}

impl fmt::Display for Hash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(const_hex::Buffer::<32>::new().format(&self.0))
    }
}

impl fmt::Debug for Hash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl FromStr for Hash {
    type Err = ReadError;

    fn from_str(text: &str) -> Result<Self, ReadError> {
        Self::read(&text.into())
    }
}

impl Serialize for Hash {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if serializer.is_human_readable() {
            serializer.serialize_str(const_hex::Buffer::<32>::new().format(&self.0))
        } else {
            self.0.serialize(serializer)
        }
    }
}

impl<'de> Deserialize<'de> for Hash {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
        } else {
            <[u8; 32]>::deserialize(deserializer).map(Self)
        }
    }
}

/// `H(tag, fields…)`, fed one field at a time.
pub(super) struct TaggedHash(Sha256);

impl TaggedHash {
    /// `tag` is the whole first field, such as `croupier/v1/seed`.
    pub(super) fn new(tag: &str) -> Self {
        Self(Sha256::new()).field(tag)
    }

    /// Callers have checked that `field` fits a `u16` length.
    pub(super) fn field(mut self, field: impl AsRef<[u8]>) -> Self {
        let field = field.as_ref();
        debug_assert!(field.len() <= usize::from(u16::MAX));
        self.0.update((field.len() as u16).to_be_bytes());
        self.0.update(field);
        self
    }

    pub(super) fn finish(self) -> Hash {
        Hash(self.0.finalize().into())
    }
}
