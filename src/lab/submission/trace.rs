//! One shoe made as the service makes it, with every step from its seed to its order written down.

use rayon::prelude::*;

use super::error::SubmissionError;
use crate::entropy::Entropy;
use crate::lab::sampler::{PLAYER_SEED, SHOE_ID};
use crate::protocol::{Committed, Kernel, Observer, Pack, Protocol, Seed, client_seed_hash, v2};

const NO_CLIENT_SEEDS: [&str; 0] = [];

/// The steps of one run of Durstenfeld's shuffle.
#[derive(Default)]
pub(super) struct Steps {
    /// Each word that the shuffle took, even one that it rejected, as four bytes with the lowest first.
    pub words: Vec<u8>,
    /// The words after scaling, from the roll among all the cards down to the roll among two.
    pub rolls: Vec<u16>,
}

impl Observer for Steps {
    fn word(&mut self, word: u32) {
        self.words.extend(word.to_le_bytes());
    }

    fn roll(&mut self, _bound: usize, roll: usize) {
        self.rolls.push(roll as u16);
    }
}

/// The shoe is never played, so its seed is no secret.
pub(super) struct Trace {
    pub seed: Seed,
    pub house: Steps,
    /// The second shuffle of protocol 2. It is empty under protocol 1.
    pub players: Steps,
    /// For each position, the card's index among the labels of one deck.
    pub order: Vec<u16>,
}

impl Trace {
    /// Makes `count` shoes on all cores, as the service's workers would.
    pub fn batch(entropy: &Entropy, pack: &Pack, protocol: Protocol, count: u64) -> Result<Vec<Self>, SubmissionError> {
        (0..count).into_par_iter().map(|_| Self::new(entropy, pack, protocol)).collect()
    }

    fn new(entropy: &Entropy, pack: &Pack, protocol: Protocol) -> Result<Self, SubmissionError> {
        let seed = entropy.seed(pack.size())?;
        let mut house = Steps::default();
        let mut players = Steps::default();
        let order = match protocol {
            Protocol::V1 => {
                let committed = Committed::new(SHOE_ID, pack, &seed)?;
                committed.shuffle_observed(&NO_CLIENT_SEEDS, &mut house)?.order().to_vec()
            }
            Protocol::V2 => {
                let promises = [client_seed_hash(PLAYER_SEED)?];
                let stack = v2::Stack::new_by(Kernel::chosen(), SHOE_ID, pack, &seed, &promises)?;
                let shoe = stack.shuffle(&[PLAYER_SEED])?;
                // The same two shuffles run once more to be observed, and must end in the same order.
                let observed = v2::order_observed(SHOE_ID, pack, &seed, shoe.commitment(), &mut house, &mut players)?;
                if *observed != shoe.order() {
                    return Err(SubmissionError::OrdersDiffer);
                }
                observed.to_vec()
            }
        };
        Ok(Self { seed, house, players, order })
    }
}
