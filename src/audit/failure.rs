//! Why evidence does not hold.

use serde::Serialize;

/// The first thing found wrong with a document.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, thiserror::Error)]
#[error("{detail}")]
#[non_exhaustive]
pub struct Failure {
    /// Which check failed.
    #[serde(rename = "code")]
    pub kind: FailureKind,
    /// What differs, in words that are safe to print.
    pub detail: String,
}

/// The checks a document can fail. They serialise as the codes in the test vectors.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FailureKind {
    /// The id, pack and seed do not give the `seed_commitment`.
    SeedCommitment,
    /// The seeds do not give the `commitment`.
    Commitment,
    /// The seeds do not give the `cards`.
    Cards,
    /// A card's salt and path do not lead to the `commitment`.
    CardPath,
    /// The document is not about the commitment that was held.
    HeldCommitment,
    /// A log key was given, and the document has nothing for it to check.
    NoReceipt,
    /// The checkpoint is malformed.
    Checkpoint,
    /// The checkpoint is not signed by the log key.
    Signature,
    /// An entry is not under the checkpoint.
    Inclusion,
    /// An entry is malformed.
    Entry,
    /// The entries are not a history that this shoe could have.
    History,
    /// A reveal and its receipt disagree.
    ReceiptMismatch,
}

impl FailureKind {
    pub(super) fn because(self, detail: impl ToString) -> Failure {
        Failure { kind: self, detail: detail.to_string() }
    }

    /// This failure, unless `holds`.
    pub(super) fn unless<D: ToString>(self, holds: bool, detail: impl FnOnce() -> D) -> Result<(), Failure> {
        if holds { Ok(()) } else { Err(self.because(detail())) }
    }
}
