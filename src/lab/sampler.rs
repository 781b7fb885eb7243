//! Shuffles by the million, from the service's own path or from the catalogue.

use rand_chacha::ChaCha20Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use rayon::prelude::*;

use super::algorithm::{Algorithm, Sources};
use super::assessment::Assessment;
use super::battery;
use super::shape::Shape;
use crate::entropy::{Entropy, EntropyError};
use crate::protocol::{Committed, DealError, Hash, Pack, Seed};
use crate::shuffles::below;

/// Every shoe has this id. The id is hashed into the shuffle, so a changing one would hide a repeated seed.
const SHOE_ID: &str = "lab";

/// Why no more shuffles can be made.
#[derive(Debug, thiserror::Error)]
pub(crate) enum SampleError {
    #[error(transparent)]
    Entropy(#[from] EntropyError),
    #[error(transparent)]
    Deal(#[from] DealError),
}

/// Where a run's shuffles come from.
pub(crate) struct Sampler {
    pack: Pack,
    pub(super) shape: Shape,
    /// `None` is the service's own path.
    algorithm: Option<Algorithm>,
    /// The service's generator, unless the run has a lab seed.
    entropy: Option<Entropy>,
    key: [u8; 32],
}

impl Sampler {
    pub(crate) fn new(pack: &Pack, algorithm: Option<Algorithm>, lab_seed: Option<&str>) -> Result<Self, SampleError> {
        let mut key = [0; 32];
        let entropy = match lab_seed {
            Some(seed) => {
                let name = algorithm.map_or("", Algorithm::name);
                key = Hash::of(&[b"croupier/lab/", name.as_bytes(), b"/", seed.as_bytes()]).0;
                None
            }
            None => Some(Entropy::new()?),
        };
        if let Some(entropy) = &entropy {
            entropy.fill(&mut key)?;
        }
        Ok(Self { pack: pack.clone(), shape: Shape::of(pack, str::to_owned), algorithm, entropy, key })
    }

    /// Runs the battery on `shuffles` shuffles, telling `progress` of each batch.
    pub(super) fn assess(&self, shuffles: u64, progress: impl Fn(u64)) -> Result<Assessment, SampleError> {
        let mut made = 0;
        battery::run(&self.shape, |most| {
            let count = most.min(shuffles - made);
            let batch = self.batch(made, count);
            made += count;
            progress(count);
            batch
        })
    }

    /// `count` shuffles end to end, from the one numbered `first`.
    pub(super) fn batch(&self, first: u64, count: u64) -> Result<Vec<u16>, SampleError> {
        let mut batch = self.shape.cards.repeat(count as usize);
        let shuffles = batch.par_chunks_mut(self.shape.size()).enumerate();
        shuffles.try_for_each(|(offset, cards)| self.shuffle(first + offset as u64, cards))?;
        Ok(batch)
    }

    fn shuffle(&self, number: u64, cards: &mut [u16]) -> Result<(), SampleError> {
        // A stream for each shuffle makes the result independent of which thread takes it.
        let mut stream = ChaCha20Rng::from_seed(self.key);
        stream.set_stream(number);
        if let Some(algorithm) = self.algorithm {
            algorithm.run(cards, Sources::REAL, number, |bound| below(bound as u32, || stream.next_u32()) as usize);
            return Ok(());
        }
        let seed = match &self.entropy {
            Some(entropy) => entropy.seed(cards.len())?,
            None => {
                let mut bytes = vec![0; Seed::length_for(cards.len())];
                stream.fill_bytes(&mut bytes);
                Seed::from_bytes(bytes)
            }
        };
        let shoe = Committed::new(SHOE_ID, &self.pack, &seed)?.shuffle(&[""; 0])?;
        cards.iter_mut().zip(shoe.order()).for_each(|(card, &index)| *card = self.shape.cards[usize::from(index)]);
        Ok(())
    }
}
