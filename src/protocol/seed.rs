//! The server's secret, and how its length follows the shoe's.

use std::fmt;

use zeroize::Zeroizing;

/// A shoe's seed. It is wiped on drop, prints redacted and cannot be serialised.
pub struct Seed(Zeroizing<Vec<u8>>);

impl Seed {
    /// The bytes in one part of a seed.
    pub const PART_BYTES: usize = 32;

    /// How many bytes the seed of a shoe of `size` cards has.
    pub const fn length_for(size: usize) -> usize {
        (part(size.saturating_sub(1)) + 1) * Self::PART_BYTES
    }

    /// Takes ownership of `bytes`.
    pub fn from_bytes(bytes: Vec<u8>) -> Self {
        Self(Zeroizing::new(bytes))
    }

    /// The secret itself.
    pub fn expose(&self) -> &[u8] {
        &self.0
    }
}

impl fmt::Debug for Seed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Seed(redacted)")
    }
}

/// The part of the seed that drives the swap at `position`. Both 54! and 1024^24 are at most 2^240, so each part has
/// 2^16 times more values than its swaps have outcomes.
pub(super) const fn part(position: usize) -> usize {
    if position < 54 { 0 } else { 1 + (position - 54) / 24 }
}
