//! Why evidence does not hold.

use serde::{Serialize, Serializer};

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
    #[serde(skip)]
    mix_up: bool,
}

impl Failure {
    /// Whether the likely cause is what the checker gave, such as a mistyped seed, another log's key or unsigned
    /// lines. The evidence is still not verified, but it should not be shown as cheating.
    pub fn is_likely_a_mix_up(&self) -> bool {
        self.mix_up
    }
}

/// The checks a document can fail. They serialise as the codes in the test vectors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FailureKind {
    /// The id, pack and seed do not give the `seed_commitment`.
    SeedCommitment,
    /// The seeds do not give the `commitment`.
    Commitment,
    /// The seeds do not give the `cards`, or a proved card is not the pack's at its index.
    Cards,
    /// A card's salts and paths do not lead to the commitment above them.
    CardPath,
    /// The document is not about the commitment that was held.
    HeldCommitment,
    /// A log key was given, and the document has nothing for it to check.
    NoReceipt,
    /// The checkpoint is malformed.
    Checkpoint,
    /// The checkpoint is not signed by the log key, or by one that its endorsements lead to.
    Signature,
    /// An entry is not under the checkpoint.
    Inclusion,
    /// An entry is malformed.
    Entry,
    /// The entries are not a history that this shoe could have.
    History,
    /// A reveal, or a card proof in a hand record, disagrees with its receipt.
    ReceiptMismatch,
    /// A protocol 2 reveal's seeds do not match its hashes one for one.
    ClientSeeds,
    /// The document is not about the seed commitment that was held.
    HeldSeedCommitment,
    /// The checker's own seed is not among the shoe's.
    HeldClientSeed,
    /// The checker's own seed differs from one of the shoe's only in the white space around it or its Unicode form.
    NearMiss,
    /// An entry is of a version, protocol or event that only a later release knows. Nothing is shown to be wrong.
    Unsupported,
    /// A hand record's salt and lines do not give the hashes in its receipt.
    WrongPlay,
    /// The shoe's `reference` is outside the prefix that the root endorsed its log for. Nothing is shown to be wrong.
    WrongLog,
}

impl Serialize for FailureKind {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.code())
    }
}

impl FailureKind {
    /// The stable name used in `--json` output and the test vectors.
    pub fn code(self) -> &'static str {
        match self {
            Self::SeedCommitment => "seed_commitment",
            Self::Commitment => "commitment",
            Self::Cards => "cards",
            Self::CardPath => "card_path",
            Self::HeldCommitment => "held_commitment",
            Self::NoReceipt => "no_receipt",
            Self::Checkpoint => "checkpoint",
            Self::Signature => "signature",
            Self::Inclusion => "inclusion",
            Self::Entry => "entry",
            Self::History => "history",
            Self::ReceiptMismatch => "receipt_mismatch",
            Self::ClientSeeds => "client_seeds",
            Self::HeldSeedCommitment => "held_seed_commitment",
            Self::HeldClientSeed => "held_client_seed",
            Self::NearMiss => "near_miss",
            Self::Unsupported => "unsupported",
            Self::WrongPlay => "wrong_play",
            Self::WrongLog => "wrong_log",
        }
    }

    pub(super) fn because(self, detail: impl ToString) -> Failure {
        Failure { kind: self, detail: detail.to_string(), mix_up: false }
    }

    /// A failure that should not be shown as cheating.
    pub(super) fn mix_up(self, detail: impl ToString) -> Failure {
        Failure { mix_up: true, ..self.because(detail) }
    }
}
