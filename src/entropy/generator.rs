//! One thread's generator.

use std::time::{Duration, Instant};

use rand_chacha::ChaCha20Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use zeroize::Zeroizing;

use super::error::EntropyError;
use crate::protocol::{Hash, Seed};

pub(super) type Source = fn(&mut [u8]) -> Result<(), String>;

const RESEED_AFTER: Duration = Duration::from_secs(1);
const KEY_BYTES: usize = Seed::PART_BYTES;

/// Only the next key is kept between uses. It comes from the stream that it replaces, so a later memory dump cannot
/// replay earlier seeds from it. `rand_chacha` cannot wipe its working state, which lingers on the stack until reused.
pub(super) struct Generator {
    key: Zeroizing<[u8; KEY_BYTES]>,
    source: Source,
    reseeded_at: Instant,
    /// A hash of the source's last block, to see a repeat without keeping the block.
    last_block: Option<Hash>,
}

impl Generator {
    pub(super) fn new(source: Source, now: Instant) -> Result<Self, EntropyError> {
        let mut generator = Self { key: Zeroizing::default(), source, reseeded_at: now, last_block: None };
        // Twice, so that a source stuck on one block is caught before anything is drawn.
        generator.reseed(now)?;
        generator.reseed(now)?;
        Ok(generator)
    }

    pub(super) fn seed(&mut self, size: usize, now: Instant) -> Result<Seed, EntropyError> {
        let mut seed = Zeroizing::new(vec![0; Seed::length_for(size)]);
        let (first, further) = seed.split_at_mut(Seed::PART_BYTES);
        self.fill(first, now)?;
        if !further.is_empty() {
            // One key stretched over many parts would still have only 2^256 values, so each part gets its own 256
            // bits. They are fetched in one call, into the space that the part then overwrites.
            (self.source)(further).map_err(EntropyError::Source)?;
            for part in further.as_chunks_mut().0 {
                self.absorb(part)?;
                self.emit(part);
            }
        }
        Ok(Seed::from_bytes(std::mem::take(&mut seed)))
    }

    pub(super) fn fill(&mut self, bytes: &mut [u8], now: Instant) -> Result<(), EntropyError> {
        if now.duration_since(self.reseeded_at) >= RESEED_AFTER {
            self.reseed(now)?;
        }
        self.emit(bytes);
        Ok(())
    }

    fn emit(&mut self, bytes: &mut [u8]) {
        let mut stream = ChaCha20Rng::from_seed(*self.key);
        stream.fill_bytes(&mut *self.key);
        stream.fill_bytes(bytes);
    }

    fn reseed(&mut self, now: Instant) -> Result<(), EntropyError> {
        let mut block = Zeroizing::new([0; KEY_BYTES]);
        (self.source)(&mut *block).map_err(EntropyError::Source)?;
        self.absorb(&block)?;
        self.reseeded_at = now;
        Ok(())
    }

    /// Mixes a fresh block into the key. A sound source fails these checks less than once in 2^127 blocks.
    fn absorb(&mut self, block: &[u8; KEY_BYTES]) -> Result<(), EntropyError> {
        let fingerprint = Some(Hash::of(&[block]));
        if std::mem::replace(&mut self.last_block, fingerprint) == fingerprint || block[..16] == block[16..] {
            return Err(EntropyError::Stuck);
        }
        self.key.iter_mut().zip(block).for_each(|(key, fresh)| *key ^= fresh);
        // The XOR alone would let a source that repeats every other block cancel itself out.
        self.emit(&mut []);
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
        let (one, other) = (seed_after(10), seed_after(20));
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
