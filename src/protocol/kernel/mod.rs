//! The ways to hash a card tree, which is most of a dealer's arithmetic.
//!
//! `choice` lists them and picks one. `sha_ni` uses x86 SHA extensions, and `lanes` uses AVX2 or AVX-512.

mod choice;
#[cfg(target_arch = "x86_64")]
mod lanes;
#[cfg(target_arch = "x86_64")]
mod sha256;
#[cfg(target_arch = "x86_64")]
mod sha_ni;
#[cfg(test)]
mod tests;

pub use choice::Kernel;
