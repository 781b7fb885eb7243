//! The server's secret, how its length follows the shoe's, and how its parts drive a shuffle.
//!
//! A seed is made of 32-byte *parts*. One part can reach every order of a single deck but not of six, so a larger shoe
//! has more. Each part is hashed into the key of a ChaCha20 *stream*, whose 32-bit *words* decide a run of the
//! shuffle's swaps. A *roll* is the uniform number that one swap takes from those words.

use std::fmt;

use rand_chacha::ChaCha20Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use zeroize::Zeroizing;

use super::{DealError, Hash, shuffle};

/// A shoe's seed. It is wiped on drop, prints redacted and cannot be serialised.
pub struct Seed(Zeroizing<Vec<u8>>);

impl Seed {
    /// The bytes in one part of a seed.
    pub const PART_BYTES: usize = 32;

    /// How many bytes the seed of a shoe of `size` cards has.
    pub const fn length_for(size: usize) -> usize {
        let last_part = part_for(size.saturating_sub(1));
        (last_part + 1) * Self::PART_BYTES
    }

    /// Takes ownership of `bytes`.
    pub fn from_bytes(bytes: Vec<u8>) -> Self {
        Self(Zeroizing::new(bytes))
    }

    /// The secret itself.
    pub fn expose(&self) -> &[u8] {
        &self.0
    }

    pub(super) fn require_length_for(&self, size: usize) -> Result<(), DealError> {
        let actual = self.0.len();
        let needed = Self::length_for(size);
        if actual == needed { Ok(()) } else { Err(DealError::SeedLength { actual, needed }) }
    }

    pub(super) fn part(&self, part: usize) -> &[u8] {
        &self.0[part * Self::PART_BYTES..][..Self::PART_BYTES]
    }
}

impl fmt::Debug for Seed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Seed(redacted)")
    }
}

/// The part of the seed that drives the swap at `position`. Both 54! and 1024^24 are at most 2^240, so each part has
/// 2^16 times more values than its swaps have outcomes.
pub(super) const fn part_for(position: usize) -> usize {
    if position < 54 { 0 } else { 1 + (position - 54) / 24 }
}

/// Sees each step of a shuffle, so that the lab can record it for a test house.
pub(crate) trait Observer {
    /// A word taken from the stream, before scaling. The sampler may go on to reject it.
    fn word(&mut self, _word: u32) {}
    /// A number in `0..bound`, after scaling.
    fn roll(&mut self, _bound: usize, _roll: usize) {}
}

/// The observer that dealing and verifying use. It sees nothing, and compiles to nothing.
pub(super) struct Unobserved;

impl Observer for Unobserved {}

/// A uniform number in `0..bound`, from the next words of `stream`.
#[inline]
pub(super) fn roll(bound: usize, stream: &mut ChaCha20Rng, observer: &mut impl Observer) -> usize {
    let next_word = || {
        let word = stream.next_u32();
        observer.word(word);
        word
    };
    let roll = shuffle::below(bound as u32, next_word) as usize;
    observer.roll(bound, roll);
    roll
}

/// Shuffles a pack's worth of `items`, taking each swap from the stream under the `key` of its part of the seed.
#[inline]
pub(super) fn shuffle_under(items: &mut [u16], key: impl Fn(usize) -> Hash, observer: &mut impl Observer) {
    let mut current_part = part_for(items.len() - 1);
    let mut stream = ChaCha20Rng::from_seed(key(current_part).0);
    shuffle::durstenfeld(items, |bound| {
        // The swap at position `bound - 1` is next. Swaps go from the top down, so the parts are used last to first.
        if part_for(bound - 1) != current_part {
            current_part -= 1;
            stream = ChaCha20Rng::from_seed(key(current_part).0);
        }
        roll(bound, &mut stream, observer)
    });
}
