//! Witnesses: outside parties that cosign a checkpoint only if it extends every one that they cosigned before.
//!
//! These are the formats of C2SP `tlog-cosignature`, `tlog-policy` and `tlog-witness`. No I/O.

// A module imports only those declared above it.
mod cosignature;
mod quorum;

mod policy;

mod consistency;
mod exchange;
mod witnessed;

pub use consistency::{consistency_proof, earlier_root};
pub use cosignature::{Cosignature, CosignatureError, WitnessKey};
pub use exchange::{AddCheckpoint, WitnessAnswer};
pub use policy::{Policy, PolicyError, PolicyFault, Witness};
pub use witnessed::{Witnessed, WitnessedError};

#[cfg(test)]
mod tests;
