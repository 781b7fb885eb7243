//! Sixteen-byte names, as an auditor must remember one for every shoe and reference.

use std::fmt;

use rusqlite::types::{Assign, FromSql, FromSqlResult, ToSql, ValueRef};
use serde::{Deserialize, Serialize};

use crate::protocol::Hash;

/// A shoe's UUID, or a digest of a reference.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub(crate) struct Id([u8; 16]);

impl Id {
    /// Only the lower-case hyphenated spelling, so that one shoe cannot go by two names.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let id = Self(const_hex::decode_to_array(text.replace('-', "")).ok()?);
        (id.to_string() == text).then_some(id)
    }

    /// A reference within its scope: a dealer's name, or nothing.
    pub(super) fn of_reference(scope: &str, reference: &str) -> Self {
        let Hash(hash) = Hash::of(&[&(scope.len() as u64).to_be_bytes(), scope.as_bytes(), reference.as_bytes()]);
        Self(std::array::from_fn(|index| hash[index]))
    }
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut buffer = const_hex::Buffer::<16>::new();
        let hex = buffer.format(&self.0);
        write!(f, "{}-{}-{}-{}-{}", &hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..])
    }
}

impl From<Id> for String {
    fn from(id: Id) -> Self {
        id.to_string()
    }
}

impl TryFrom<String> for Id {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        Self::parse(&text).ok_or("an id is malformed")
    }
}

impl ToSql for Id {
    fn to_sql(&self, assign: Assign<'_>) -> rusqlite::Result<()> {
        self.0.to_sql(assign)
    }
}

impl FromSql for Id {
    fn column_result(value: ValueRef<'_>) -> FromSqlResult<Self> {
        FromSql::column_result(value).map(Self)
    }
}
