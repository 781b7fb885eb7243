//! From a durable record to its cards. Every card, proof and seed in an answer comes through here, but for those of a
//! new shoe, whose worker still has them.

use std::ops::Range;

use zeroize::Zeroizing;

use crate::protocol::v2::{self, PlayerKey};
use crate::protocol::{CardProof, CardTree, Committed, Dealt, Document, Kernel, Pack, Protocol, Reveal, Shuffled};
use crate::service::error::Error;
use crate::service::keys::{Secrets, Vault};
use crate::service::records::{Durable, Record, id_text};

/// For each position, the card's index among the deck's labels.
pub(crate) type Order = Zeroizing<Vec<u16>>;

/// A shoe with its secrets in the open. It keeps back encrypted cards that have not been shown; that a card has been
/// dealt, and not burnt, is for the caller to know.
pub(crate) struct Unsealed {
    pub(super) record: Durable<Record>,
    secrets: Secrets,
    /// Once shuffled.
    order: Option<Order>,
}

/// The tree of a shuffled shoe, built once for any number of proofs.
pub(super) struct Proofs<'a> {
    record: &'a Record,
    tree: Tree<'a>,
}

enum Tree<'a> {
    V1(CardTree<'a>),
    V2(&'a v2::Shuffled<'a>),
}

enum Shuffle<'a> {
    V1(Shuffled<'a>),
    V2(v2::Shuffled<'a>),
}

impl<'a> Shuffle<'a> {
    /// Checks the seed against its commitment, and shuffles as the shoe was, if it has been.
    fn of(record: &Record, id: &'a str, Secrets { pack, seed }: &'a Secrets) -> Result<Option<Self>, Error> {
        let fixed = &record.fixed;
        let seeds = record.fixed.commitment.map(|_| &record.client_seeds[..]);
        let (seed_commitment, shuffle) = match fixed.options.protocol {
            Protocol::V1 => {
                let shoe = Committed::new(id, pack, seed)?;
                (shoe.seed_commitment(), seeds.map(|seeds| shoe.shuffle(seeds).map(Self::V1)))
            }
            Protocol::V2 => {
                let stack = v2::Stack::new_by(Kernel::chosen(), id, pack, seed, &fixed.options.client_seed_hashes)?;
                (stack.seed_commitment(), seeds.map(|seeds| stack.shuffle(seeds).map(Self::V2)))
            }
        };
        if seed_commitment != fixed.seed_commitment {
            return Err(Error::Tampered("a seed does not give its commitment"));
        }
        Ok(shuffle.transpose()?)
    }

    fn order(&self) -> Order {
        Zeroizing::new(match self {
            Self::V1(shuffled) => shuffled.order().to_vec(),
            Self::V2(shuffled) => shuffled.order().to_vec(),
        })
    }
}

impl Unsealed {
    pub(crate) fn open(record: Durable<Record>, vault: &Vault) -> Result<Self, Error> {
        let secrets = record.secrets(vault)?;
        let order = Shuffle::of(&record, &id_text(record.id()), &secrets)?.map(|shuffle| shuffle.order());
        Ok(Self { record, secrets, order })
    }

    /// Opens a shuffled shoe, builds its tree, and lends both to `prove`.
    pub(super) fn with_proofs<T>(
        record: Durable<Record>,
        vault: &Vault,
        prove: impl FnOnce(&Self, &Proofs<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let id = id_text(record.id());
        let mut shoe = Self { secrets: record.secrets(vault)?, record, order: None };
        let shuffle = Shuffle::of(&shoe.record, &id, &shoe.secrets)?.ok_or(Error::NothingDealtTo)?;
        shoe.order = Some(shuffle.order());
        let tree = match &shuffle {
            Shuffle::V1(shuffled) => Tree::V1(shuffled.card_tree_by(Kernel::chosen())),
            Shuffle::V2(shuffled) => Tree::V2(shuffled),
        };
        prove(&shoe, &Proofs { record: &shoe.record, tree })
    }

    /// The proof of cards that have been dealt and not burnt.
    pub(crate) fn proof(record: Durable<Record>, vault: &Vault, positions: &[u16]) -> Result<Document, Error> {
        Self::with_proofs(record, vault, |_, proofs| proofs.in_the_clear(positions))
    }

    /// The shoe that was made from `secrets`, which gave `order`. This spares the busiest route a second shuffle.
    pub(crate) fn just_made(record: Durable<Record>, secrets: Secrets, order: Option<Order>) -> Self {
        Self { record, secrets, order }
    }

    pub(super) fn pack(&self) -> &Pack {
        &self.secrets.pack
    }

    /// The cards at `positions` as indexes among the deck's labels, unless any is hidden or the shoe is not shuffled.
    pub(super) fn cards(&self, positions: Range<u16>) -> Option<&[u16]> {
        let hidden = self.record.secrecy.hidden().iter().any(|position| positions.contains(position));
        self.order.as_ref().filter(|_| !hidden)?.get(positions.start.into()..positions.end.into())
    }

    pub(super) fn into_reveal(self) -> Reveal {
        let Self { record, secrets: Secrets { pack, seed }, order } = self;
        let dealt = order.zip(record.fixed.commitment).map(|(order, commitment)| {
            let cards = order.iter().map(|&index| pack.deck_labels()[usize::from(index)].clone()).collect();
            Dealt { client_seeds: record.client_seeds.clone(), commitment, cards }
        });
        let reveal = Reveal::new(id_text(record.id()), pack, seed, record.fixed.seed_commitment, dealt);
        match record.fixed.options.protocol {
            Protocol::V1 => reveal,
            Protocol::V2 => reveal.under_protocol_2(record.fixed.options.client_seed_hashes.clone()),
        }
    }
}

impl Proofs<'_> {
    pub(super) fn in_the_clear(&self, positions: &[u16]) -> Result<Document, Error> {
        let record = self.record;
        if let Some(&position) = positions.iter().find(|&&position| record.secrecy.is_hidden(position)) {
            return Err(Error::NotShown(position));
        }
        let proof = match &self.tree {
            Tree::V1(tree) => {
                positions.iter().map(|&position| tree.prove(position)).collect::<Option<_>>().map(|cards| {
                    let id = id_text(record.id());
                    let size = record.shoe.size();
                    let seeds = record.client_seeds.clone();
                    Document::CardProof(CardProof::new(
                        id,
                        size,
                        record.fixed.seed_commitment,
                        seeds,
                        tree.commitment(),
                        cards,
                    ))
                })
            }
            Tree::V2(shuffled) => shuffled.card_proof(positions.iter().copied()).map(Document::CardProofV2),
        };
        proof.ok_or(Error::OutsideShoe { last: record.shoe.size() - 1 })
    }

    /// `randomness` must be fresh.
    pub(super) fn encrypted(
        &self,
        positions: Range<u16>,
        key: &PlayerKey,
        randomness: &[u8; 32],
    ) -> Result<String, Error> {
        let Tree::V2(shuffled) = &self.tree else { return Err(Error::CannotEncrypt) };
        let encrypted = shuffled.card_proof(positions).and_then(|proof| proof.encrypt_to(key, randomness).ok());
        encrypted.ok_or(Error::Tampered("a logged draw cannot be encrypted to its key"))
    }
}
