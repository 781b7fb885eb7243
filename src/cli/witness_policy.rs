//! Reading a witness policy's file, for `serve` and `audit`.

use std::path::Path;

use anyhow::Context;

use super::settings::read_small;
use crate::log::witness::Policy;
use crate::protocol::Hash;

pub(super) struct PolicyFile {
    pub(super) policy: Policy,
    /// Of its text as UTF-8.
    pub(super) sha256: Hash,
}

impl PolicyFile {
    pub(super) fn read(path: &Path) -> anyhow::Result<Self> {
        let text = read_small(path).with_context(|| cannot_use(path))?;
        let policy = text.parse().with_context(|| cannot_use(path))?;
        Ok(Self { policy, sha256: Hash::of(&[text.as_bytes()]) })
    }
}

pub(super) fn cannot_use(path: &Path) -> String {
    format!("cannot use the witness policy {}", path.display())
}
