//! One thread's generator: ChaCha20 under a 256-bit key, which changes at every use.
//!
//! - **Seeding.** A new generator mixes two 256-bit blocks from the operating system into its key.
//! - **Output.** Each request starts a ChaCha20 stream under the key. The stream's first 32 bytes replace the key, and
//!   the bytes after them are the output.
//! - **Reseeding.** A request that comes a second or more after the last reseeding first mixes in another block. So
//!   does each 256-bit part of a seed after its first.
//! - **Failure.** A block that cannot be read, or that shows the source to be stuck, is an error. There is no fallback.

use std::time::{Duration, Instant};

use rand_chacha::ChaCha20Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use zeroize::Zeroizing;

use super::error::EntropyError;
use crate::protocol::{Hash, Seed};

/// Fills its argument with random bytes from outside the process. Only tests use any but the operating system's.
pub(super) type Source = fn(&mut [u8]) -> Result<(), String>;

const RESEED_AFTER: Duration = Duration::from_secs(1);
/// The size of the key, of a block from the source, and of one part of a seed.
const BLOCK_BYTES: usize = Seed::PART_BYTES;

/// Only the next key is kept between uses. It comes from the stream that it replaces, so a later memory dump cannot
/// replay earlier seeds from it. `rand_chacha` cannot wipe its working state, which lingers on the stack until reused.
pub(super) struct Generator {
    key: Zeroizing<[u8; BLOCK_BYTES]>,
    source: Source,
    reseeded_at: Instant,
    /// The hash of the source's last block, which shows a repeat without keeping the block itself.
    last_block_hash: Option<Hash>,
}

impl Generator {
    pub(super) fn new(source: Source, now: Instant) -> Result<Self, EntropyError> {
        let mut generator = Self { key: Zeroizing::default(), source, reseeded_at: now, last_block_hash: None };
        // Reseeding twice catches a source that is stuck on one block before anything is drawn.
        generator.reseed(now)?;
        generator.reseed(now)?;
        Ok(generator)
    }

    /// The seed for a shoe of `cards` cards: one 256-bit part for up to 54 cards, and more parts for a larger shoe.
    ///
    /// A seed must have more values than its shoe has orders. 54 cards are a deck with both jokers, and have about
    /// 2^237 orders, so one part is enough for them with room to spare. [`Seed::length_for`] has the rule for more.
    pub(super) fn seed(&mut self, cards: usize, now: Instant) -> Result<Seed, EntropyError> {
        let mut seed = Zeroizing::new(vec![0; Seed::length_for(cards)]);
        let (first_part, later_parts) = seed.split_at_mut(Seed::PART_BYTES);
        self.fill(first_part, now)?;
        if !later_parts.is_empty() {
            self.fill_later_parts(later_parts)?;
        }
        Ok(Seed::from_bytes(std::mem::take(&mut seed)))
    }

    /// Fills `bytes` with output, after reseeding if that is due.
    pub(super) fn fill(&mut self, bytes: &mut [u8], now: Instant) -> Result<(), EntropyError> {
        if now.duration_since(self.reseeded_at) >= RESEED_AFTER {
            self.reseed(now)?;
        }
        self.rekey_and_output(bytes);
        Ok(())
    }

    /// One key stretched over many parts would still have only 2^256 values, so each part gets a block of its own.
    fn fill_later_parts(&mut self, parts: &mut [u8]) -> Result<(), EntropyError> {
        // One call fetches all the blocks. Each lies where its part will be, until the part overwrites it.
        (self.source)(parts).map_err(EntropyError::Source)?;
        let (blocks, _) = parts.as_chunks_mut::<BLOCK_BYTES>();
        for block in blocks {
            self.mix_into_key(block)?;
            self.rekey_and_output(block);
        }
        Ok(())
    }

    /// Starts a stream under the key, takes the next key from it, and then fills `output` from it.
    fn rekey_and_output(&mut self, output: &mut [u8]) {
        let mut stream = ChaCha20Rng::from_seed(*self.key);
        stream.fill_bytes(&mut *self.key);
        stream.fill_bytes(output);
    }

    fn reseed(&mut self, now: Instant) -> Result<(), EntropyError> {
        let mut block = Zeroizing::new([0; BLOCK_BYTES]);
        (self.source)(&mut *block).map_err(EntropyError::Source)?;
        self.mix_into_key(&block)?;
        self.reseeded_at = now;
        Ok(())
    }

    fn mix_into_key(&mut self, block: &[u8; BLOCK_BYTES]) -> Result<(), EntropyError> {
        self.refuse_stuck_source(block)?;
        for (key_byte, block_byte) in self.key.iter_mut().zip(block) {
            *key_byte ^= block_byte;
        }
        // The XOR alone would let a source that repeats every other block cancel itself out.
        self.rekey_and_output(&mut []);
        Ok(())
    }

    /// A sound source fails these two checks less than once in 2^127 blocks.
    fn refuse_stuck_source(&mut self, block: &[u8; BLOCK_BYTES]) -> Result<(), EntropyError> {
        let block_hash = Hash::of(&[block]);
        let repeats_last_block = self.last_block_hash == Some(block_hash);
        self.last_block_hash = Some(block_hash);

        let (first_half, second_half) = block.split_at(BLOCK_BYTES / 2);
        if repeats_last_block || first_half == second_half {
            return Err(EntropyError::Stuck);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;

    thread_local!(static BLOCKS: Cell<u32> = const { Cell::new(0) });

    fn counting(bytes: &mut [u8]) -> Result<(), String> {
        for block in bytes.chunks_mut(32) {
            BLOCKS.set(BLOCKS.get() + 1);
            block.copy_from_slice(&Hash::of(&[&BLOCKS.get().to_le_bytes()]).0);
        }
        Ok(())
    }

    #[test]
    fn fresh_entropy_comes_every_second_and_for_every_further_part() {
        let start = Instant::now();
        let mut generator = Generator::new(counting, start).unwrap();
        let mut blocks_for = |size, millis| {
            let before = BLOCKS.get();
            generator.seed(size, start + Duration::from_millis(millis)).unwrap();
            BLOCKS.get() - before
        };
        assert_eq!([blocks_for(52, 0), blocks_for(52, 999), blocks_for(52, 1000), blocks_for(52, 1999)], [0, 0, 1, 0]);
        assert_eq!([blocks_for(55, 1999), blocks_for(416, 1999), blocks_for(416, 2000)], [1, 16, 17]);
    }

    #[test]
    fn every_further_part_depends_on_its_own_block() {
        let seed_after = |skipped| {
            BLOCKS.set(0);
            let now = Instant::now();
            let mut generator = Generator::new(counting, now).unwrap();
            BLOCKS.set(skipped);
            generator.seed(55, now).unwrap().expose().to_vec()
        };
        let one = seed_after(10);
        let other = seed_after(20);
        assert_eq!(one[..32], other[..32]);
        assert_ne!(one[32..], other[32..]);
    }

    #[test]
    fn the_key_changes_with_each_use_and_is_never_the_output() {
        let now = Instant::now();
        let mut generator = Generator::new(counting, now).unwrap();
        let mut seen = std::collections::HashSet::new();
        for _ in 0..100 {
            assert!(seen.insert(generator.key.to_vec()));
            assert!(seen.insert(generator.seed(52, now).unwrap().expose().to_vec()));
        }
    }

    #[test]
    fn a_stuck_or_failing_source_is_refused() {
        let refusal = |source| Generator::new(source, Instant::now()).err();
        assert_eq!(refusal(|_| Ok(())), Some(EntropyError::Stuck));
        let same_block = |bytes: &mut [u8]| {
            bytes.copy_from_slice(&Hash::of(&[]).0);
            Ok(())
        };
        assert_eq!(refusal(same_block), Some(EntropyError::Stuck));
        assert_eq!(refusal(|_| Err("gone".into())), Some(EntropyError::Source("gone".into())));
    }
}
