//! Where seeds come from: one OS-seeded ChaCha20 generator for each thread, with no lock and no fallback.

mod error;
mod gate;
mod generator;
mod self_test;

pub(crate) use self::error::EntropyError;
pub(crate) use self::gate::Entropy;
