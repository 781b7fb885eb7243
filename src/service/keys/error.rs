//! Why a key could not be had or used.

use std::path::PathBuf;

use super::id::KeyId;
use crate::entropy::EntropyError;

/// No variant holds a key.
#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum KeyError {
    #[error("cannot read the keyring {}: {why}", .path.display())]
    Unreadable { path: PathBuf, why: String },
    #[error("cannot read the keyring {}: this user may not", .0.display())]
    Denied(PathBuf),
    #[error("cannot write the keyring {}: {why}", .path.display())]
    Unwritable { path: PathBuf, why: String },
    #[error("the keyring {} is missing; put this log's keyring there, or name it with --keyring", .0.display())]
    Missing(PathBuf),
    #[error("{} is another log's keyring, and is never overwritten", .0.display())]
    AnotherIsThere(PathBuf),
    #[error(
        "{} is a copy of this keyring from another time, and is never overwritten; it lacks a key or a restore that this one has",
        .0.display()
    )]
    CopiesDiffer(PathBuf),
    #[error("the keyring has no key {0}; `croupier keys list` shows them")]
    Unknown(KeyId),
    #[error("the keyring lacks sealing key {0}; start with the current keyring")]
    Lacks(KeyId),
    #[error("sealing key {0} is retired; start with the current keyring")]
    Retired(KeyId),
    #[error(
        "key {0} has been retired in the keyring, but this database still uses it; run `croupier keys retire {0}` on it"
    )]
    StillNeeded(KeyId),
    #[error("key {0} is retired, and never seals again; `croupier keys add` makes a new one")]
    NeverSealsAgain(KeyId),
    #[error("the keyring has no room for more keys or logs")]
    Full,
    #[error(transparent)]
    Entropy(#[from] EntropyError),
}
