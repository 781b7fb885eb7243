//! The `witness_policy` setting.

use std::path::Path;

use anyhow::Context;

use crate::cli::witness_policy::{PolicyFile, cannot_use};
use crate::protocol::Hash;
use crate::service::witness::Panel;

pub(super) struct Witnesses {
    pub(super) panel: Panel,
    policy_sha256: Hash,
}

impl Witnesses {
    pub(super) fn read(path: &Path) -> anyhow::Result<Self> {
        let PolicyFile { policy, sha256 } = PolicyFile::read(path)?;
        Ok(Self { panel: Panel::new(policy).with_context(|| cannot_use(path))?, policy_sha256: sha256 })
    }

    /// It is recorded with the settings, so that auditors can see when a witness may have been taken out.
    pub(super) fn as_setting(&self) -> (String, String) {
        ("witness_policy_sha256".into(), self.policy_sha256.to_string())
    }
}
