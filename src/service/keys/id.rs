//! A secret key, and the name that it goes by.

use std::fmt;

use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use crate::input::ReadError;
use crate::input::member::hex;
use crate::protocol::Hash;

pub(super) type Secret = Zeroizing<[u8; 32]>;

/// Names a sealing key without giving it away.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct KeyId(pub(crate) u32);

impl KeyId {
    pub(super) fn of(key: &Secret) -> Self {
        let Hash([a, b, c, d, ..]) = Hash::of(&[b"croupier/keyring/id", &key[..]]);
        Self(u32::from_be_bytes([a, b, c, d]))
    }
}

impl fmt::Display for KeyId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:08x}", self.0)
    }
}

impl std::str::FromStr for KeyId {
    type Err = ReadError;

    fn from_str(text: &str) -> Result<Self, ReadError> {
        hex(&text.into()).map(|bytes| Self(u32::from_be_bytes(bytes)))
    }
}
