//! Shuffles by the million, from the service's own path or from the catalogue.

use rand_chacha::ChaCha20Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use rayon::prelude::*;

use super::algorithm::{Algorithm, Sources};
use super::assessment::Assessment;
use super::battery;
use super::shape::Shape;
use crate::entropy::{Entropy, EntropyError};
use crate::protocol::{Committed, DealError, Hash, Pack, Protocol, Seed, client_seed_hash, v2};
use crate::shuffles::below;

/// Every shoe has this id. The id is hashed into the shuffle, so a changing one would hide a repeated seed.
pub(super) const SHOE_ID: &str = "lab";
/// Protocol 2 needs a player's seed. It never changes, for the same reason, so all chance is the house's.
pub(super) const PLAYER_SEED: &str = "lab";

/// Why no more shuffles can be made.
#[derive(Debug, thiserror::Error)]
pub(crate) enum SampleError {
    #[error(transparent)]
    Entropy(#[from] EntropyError),
    #[error(transparent)]
    Deal(#[from] DealError),
}

/// What is dealt from each shuffle of a pack, and under which protocol if the service shuffles it.
#[derive(Clone, Copy)]
pub(crate) struct Dealing<'a> {
    pub pack: &'a Pack,
    pub protocol: Protocol,
    /// How many cards, from the top: 1 up to the whole pack.
    pub cards: usize,
    /// The sizes of the hands, the last of which repeats. With none, the cards keep their order.
    pub hand_sizes: &'a [usize],
}

impl Dealing<'_> {
    pub(super) fn shape(&self) -> Shape {
        Shape::of(self.pack, str::to_owned).dealing(self.cards, self.hand_sizes)
    }
}

/// Where a run's shuffles come from.
pub(crate) struct Sampler {
    pack: Pack,
    protocol: Protocol,
    pub(super) shape: Shape,
    /// `None` is the service's own path.
    algorithm: Option<Algorithm>,
    /// The service's generator, unless the run has a lab seed.
    entropy: Option<Entropy>,
    key: [u8; 32],
}

impl Sampler {
    pub(crate) fn new(
        dealing: Dealing,
        algorithm: Option<Algorithm>,
        lab_seed: Option<&str>,
    ) -> Result<Self, SampleError> {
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
        Ok(Self {
            pack: dealing.pack.clone(),
            protocol: dealing.protocol,
            shape: dealing.shape(),
            algorithm,
            entropy,
            key,
        })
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

    /// `count` deals end to end, from the shuffle numbered `first`.
    pub(super) fn batch(&self, first: u64, count: u64) -> Result<Vec<u16>, SampleError> {
        let mut batch = self.shape.cards.repeat(count as usize);
        let shuffles = batch.par_chunks_mut(self.shape.size()).enumerate();
        shuffles.try_for_each(|(offset, cards)| self.shuffle(first + offset as u64, cards))?;
        if self.shape.is_whole_order() {
            return Ok(batch);
        }
        let dealt = self.shape.dealt();
        for cards in batch.chunks_mut(self.shape.size()) {
            self.shape.sort_hands(cards);
        }
        Ok(batch.chunks(self.shape.size()).flat_map(|cards| &cards[..dealt]).copied().collect())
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
        let mut deal = |order: &[u16]| {
            for (card, &index) in cards.iter_mut().zip(order) {
                *card = self.shape.cards[usize::from(index)];
            }
        };
        match self.protocol {
            Protocol::V1 => deal(Committed::new(SHOE_ID, &self.pack, &seed)?.shuffle(&[""; 0])?.order()),
            Protocol::V2 => {
                let stack = v2::Stack::new(SHOE_ID, &self.pack, &seed, &[client_seed_hash(PLAYER_SEED)?])?;
                deal(stack.shuffle(&[PLAYER_SEED])?.order());
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::protocol::{Deck, PackName};

    #[test]
    fn under_protocol_2_a_shuffle_is_the_order_that_its_reveal_would_give() {
        let pack = Pack::new(PackName { deck: Deck::Standard, decks: 2, jokers: 1 }, None).unwrap();
        let dealing = Dealing { pack: &pack, protocol: Protocol::V2, cards: pack.size(), hand_sizes: &[] };
        let sampler = Sampler::new(dealing, None, Some("two")).unwrap();
        let mut bytes = vec![0; Seed::length_for(pack.size())];
        ChaCha20Rng::from_seed(sampler.key).fill_bytes(&mut bytes);
        let seed = Seed::from_bytes(bytes);
        let stack = v2::Stack::new("lab", &pack, &seed, &[client_seed_hash("lab").unwrap()]).unwrap();
        let commitment = v2::commitment(stack.seed_commitment(), &["lab"]).unwrap();
        assert_eq!(sampler.batch(0, 1).unwrap(), *v2::order("lab", &pack, &seed, commitment).unwrap());
    }
}
