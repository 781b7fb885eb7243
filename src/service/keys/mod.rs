//! The keyring, and what it seals, tags and signs. No key leaves this folder.

mod error;
mod id;
mod keyring;
mod vault;

pub(crate) use self::error::KeyError;
pub(crate) use self::id::KeyId;
pub(crate) use self::keyring::{Installed, Keyring};
pub(crate) use self::vault::{Binding, Nonce, RowKind, Sealed, Secrets, TAG_BYTES, Vault};
