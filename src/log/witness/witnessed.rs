//! A checkpoint with the cosignatures of a quorum.

use super::policy::Policy;
use crate::input::quoted;
use crate::log::{Checkpoint, CheckpointError, LogKey, Timestamp};

/// A checkpoint that its log has signed and a quorum has cosigned.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Witnessed {
    /// The note, with all of its signature lines.
    pub note: String,
    /// What it says.
    pub checkpoint: Checkpoint,
    /// The policy's names for the witnesses that cosigned it.
    pub cosigners: Vec<String>,
    /// A quorum cosigned at or after this time, by the witnesses' own clocks. `None` if nobody had to, and nobody did.
    pub time: Option<Timestamp>,
}

/// Why a note does not count as witnessed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum WitnessedError {
    /// It is not a checkpoint of this log.
    #[error(transparent)]
    Checkpoint(#[from] CheckpointError),
    /// The line of the witness with this name does not verify.
    #[error("the cosignature of the witness {} does not verify", quoted(.0))]
    BadCosignature(String),
    /// The witnesses with these names cosigned it, and they are not enough.
    #[error("it is cosigned by {} of the policy's witnesses, and that is no quorum", .0.len())]
    NoQuorum(Vec<String>),
}

impl Witnessed {
    /// Verifies `note`. Signature lines that are neither the log's nor a listed witness's are passed over.
    pub fn open(note: &str, log_key: &LogKey, policy: &Policy) -> Result<Self, WitnessedError> {
        let checkpoint = log_key.open(note)?;
        let (_, lines) = note.rsplit_once("\n\n").unwrap_or_default();
        let mut cosigners = Vec::new();
        let mut times = Vec::new();
        for witness in policy.witnesses() {
            let found = witness.key.find(note, lines);
            let cosignature = found.map_err(|_| WitnessedError::BadCosignature(witness.name.clone()))?;
            if cosignature.is_some() {
                cosigners.push(witness.name.clone());
            }
            times.push(cosignature.map(|cosignature| cosignature.time));
        }
        if !policy.is_quorum(|witness| cosigners.contains(&witness.name)) {
            return Err(WitnessedError::NoQuorum(cosigners));
        }
        Ok(Self { note: note.to_owned(), checkpoint, cosigners, time: policy.quorum.met_at(&times) })
    }

    /// Whether this covers more entries than `other`, or the same ones with a later quorum or more cosignatures.
    pub fn improves_on(&self, other: &Self) -> bool {
        let merit = |witnessed: &Self| (witnessed.checkpoint.size, witnessed.time, witnessed.cosigners.len());
        merit(self) > merit(other)
    }
}
