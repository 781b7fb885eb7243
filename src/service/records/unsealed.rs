//! The one module that opens a sealed seed.
//!
//! A card, a proof or a seed comes out of it only through [`Unsealed`], which takes a [`Durable`] record. Cards and
//! proofs also take [`DealtPositions`], and those that were drawn encrypted stay hidden until they are shown. The one
//! exception is the reveal, which has the seed and every card, and is refused until the shoe has ended.

use zeroize::Zeroizing;

use super::dealt::DealtPositions;
use super::draw::LoggedDraw;
use super::durable::Durable;
use super::record::{Record, id_text};
use crate::protocol::v2;
use crate::protocol::{self, CardProof, CardTree, Committed, Dealt, Document, Hash, Kernel, Pack, Protocol, Reveal};
use crate::service::error::Error;
use crate::service::hpke;
use crate::service::keys::{Binding, Nonce, Secrets, Vault};

/// For each position, the card's index among the deck's labels.
pub(crate) type Order = Zeroizing<Vec<u16>>;

const DRAWN_UNSHUFFLED: Error = Error::Tampered("a shoe has dealt cards and no order");
const OUTSIDE_SHOE: Error = Error::Tampered("a logged draw lies outside its shoe");

/// What other modules need a seed for. None of these gives out the seed or a card.
impl Record {
    /// The pack, with any custom labels.
    pub(crate) fn open_pack(&self, vault: &Vault) -> Result<Pack, Error> {
        Ok(self.unseal(vault)?.pack)
    }

    /// The commitment to the order that `client_seeds` give.
    pub(crate) fn commitment_under(&self, client_seeds: &[String], vault: &Vault) -> Result<Hash, Error> {
        match self.options.protocol {
            Protocol::V1 => {
                let Secrets { pack, seed } = self.unseal(vault)?;
                let id = id_text(self.id);
                let shuffled = Committed::new(&id, &pack, &seed)?.shuffle(client_seeds)?;
                Ok(shuffled.commitment())
            }
            Protocol::V2 => Ok(v2::commitment(self.seed_commitment, client_seeds)?),
        }
    }

    /// Seals the seed again under the vault's current key. `nonce` must be random.
    pub(crate) fn reseal(&mut self, vault: &Vault, nonce: Nonce) -> Result<(), Error> {
        if !self.has_seed() {
            // A rehearsal has dropped the seed. The record must still stop naming the old key, so that it can be retired.
            self.sealed.key = vault.current_key();
            return Ok(());
        }
        let secrets = self.unseal(vault)?;
        self.sealed = vault.seal(&secrets, self.binding(), nonce);
        Ok(())
    }

    /// Drops the seed from a rehearsal's copy of a shoe that may still be in play on the real log.
    pub(crate) fn drop_seed(&mut self) {
        self.sealed.ciphertext.clear();
    }

    /// False only after [`Self::drop_seed`].
    pub(crate) fn has_seed(&self) -> bool {
        !self.sealed.ciphertext.is_empty()
    }

    fn unseal(&self, vault: &Vault) -> Result<Secrets, Error> {
        if !self.has_seed() {
            let needs = "this log is a rehearsal, which has no card of a shoe that was in play in its backup";
            return Err(Error::WrongState { state: self.shoe.state(), needs });
        }
        let secrets = vault.unseal(&self.sealed, self.binding(), self.pack, self.shoe.size())?;
        secrets.ok_or(Error::Tampered("a sealed seed does not open"))
    }

    fn binding(&self) -> Binding<'_> {
        Binding { id: self.id, owner: &self.owner, hold: self.options.hold, reveal: self.options.reveal }
    }
}

/// A shoe whose seed has been opened, and whose order has been worked out from it.
pub(crate) struct Unsealed {
    record: Durable<Record>,
    secrets: Secrets,
    /// `None` until the shoe is shuffled.
    order: Option<Order>,
}

impl Unsealed {
    pub(crate) fn open(record: Durable<Record>, vault: &Vault) -> Result<Self, Error> {
        let secrets = record.unseal(vault)?;
        let id = id_text(record.id);
        let order = Shuffle::repeat(&record, &id, &secrets)?.map(|shuffle| shuffle.order());
        Ok(Self { record, secrets, order })
    }

    /// A new shoe, whose worker still has the `secrets` and the `order` that they gave. This spares the busiest route a
    /// second shuffle.
    pub(crate) fn just_made(record: Durable<Record>, secrets: Secrets, order: Option<Order>) -> Self {
        Self { record, secrets, order }
    }

    /// Opens a shuffled shoe, builds its card tree once, and lets `prove` make any number of proofs from it.
    pub(crate) fn with_proofs<T>(
        record: Durable<Record>,
        vault: &Vault,
        prove: impl FnOnce(&Self, &Proofs<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let secrets = record.unseal(vault)?;
        let id = id_text(record.id);
        let mut shoe = Self { record, secrets, order: None };
        let shuffle = Shuffle::repeat(&shoe.record, &id, &shoe.secrets)?.ok_or(DRAWN_UNSHUFFLED)?;
        shoe.order = Some(shuffle.order());
        let tree = match &shuffle {
            Shuffle::V1(shuffled) => Tree::V1(shuffled.card_tree_by(Kernel::chosen())),
            Shuffle::V2(shuffled) => Tree::V2(shuffled),
        };
        prove(&shoe, &Proofs { record: &shoe.record, tree })
    }

    /// One proof, in the clear.
    pub(crate) fn proof(record: Durable<Record>, vault: &Vault, dealt: &DealtPositions) -> Result<Document, Error> {
        Self::with_proofs(record, vault, |_, proofs| proofs.in_the_clear(dealt))
    }

    pub(crate) fn record(&self) -> &Record {
        &self.record
    }

    pub(crate) fn pack(&self) -> &Pack {
        &self.secrets.pack
    }

    /// The cards at `dealt`, as indexes among the deck's labels. `None` if any of them is hidden.
    pub(crate) fn cards(&self, dealt: &DealtPositions) -> Option<Order> {
        let order = self.order.as_ref()?;
        let positions = dealt.within(&self.record).ok()?;
        let mut cards = Zeroizing::new(Vec::with_capacity(positions.len()));
        for &position in positions {
            if self.record.secrecy.is_hidden(position) {
                return None;
            }
            cards.push(*order.get(usize::from(position))?);
        }
        Some(cards)
    }

    /// The seed and every card of a shoe that has ended. The one caller, in `read/reveal.rs`, decides who may have them.
    pub(crate) fn into_reveal(self) -> Result<Reveal, Error> {
        let record = self.record;
        if record.shoe.state().is_live() {
            return Err(Error::Tampered("a live shoe has an ending entry"));
        }
        let Secrets { pack, seed } = self.secrets;
        let dealt = match (self.order, record.commitment) {
            (Some(order), Some(commitment)) => {
                let cards = order.iter().map(|&index| pack.deck_labels()[usize::from(index)].clone()).collect();
                Some(Dealt { client_seeds: record.client_seeds.clone(), commitment, cards })
            }
            _ => None,
        };
        let reveal = Reveal::new(id_text(record.id), pack, seed, record.seed_commitment, dealt);
        match record.options.protocol {
            Protocol::V1 => Ok(reveal),
            Protocol::V2 => Ok(reveal.under_protocol_2(record.options.client_seed_hashes.clone())),
        }
    }
}

/// A shoe's shuffle, under either protocol. Cards are not stored, so it is done again whenever one is needed.
enum Shuffle<'a> {
    V1(protocol::Shuffled<'a>),
    V2(v2::Shuffled<'a>),
}

impl<'a> Shuffle<'a> {
    /// Checks the seed against its commitment, and repeats the shoe's shuffle. `None` if it still awaits client seeds.
    fn repeat(record: &Record, id: &'a str, secrets: &'a Secrets) -> Result<Option<Self>, Error> {
        let Secrets { pack, seed } = secrets;
        let is_shuffled = record.commitment.is_some();
        match record.options.protocol {
            Protocol::V1 => {
                let shoe = Committed::new(id, pack, seed)?;
                require_committed(record, shoe.seed_commitment())?;
                if !is_shuffled {
                    return Ok(None);
                }
                Ok(Some(Self::V1(shoe.shuffle(&record.client_seeds)?)))
            }
            Protocol::V2 => {
                let stack = v2::Stack::new_by(Kernel::chosen(), id, pack, seed, &record.options.client_seed_hashes)?;
                require_committed(record, stack.seed_commitment())?;
                if !is_shuffled {
                    return Ok(None);
                }
                Ok(Some(Self::V2(stack.shuffle(&record.client_seeds)?)))
            }
        }
    }

    fn order(&self) -> Order {
        Zeroizing::new(match self {
            Self::V1(shuffled) => shuffled.order().to_vec(),
            Self::V2(shuffled) => shuffled.order().to_vec(),
        })
    }
}

fn require_committed(record: &Record, seed_commitment: Hash) -> Result<(), Error> {
    if seed_commitment == record.seed_commitment {
        Ok(())
    } else {
        Err(Error::Tampered("a seed does not give its commitment"))
    }
}

/// Makes card proofs from the tree of one shuffled shoe.
pub(crate) struct Proofs<'a> {
    record: &'a Record,
    tree: Tree<'a>,
}

enum Tree<'a> {
    V1(CardTree<'a>),
    V2(&'a v2::Shuffled<'a>),
}

impl Proofs<'_> {
    /// A proof that the dealer can read. It refuses cards that were drawn encrypted and have not been shown.
    pub(crate) fn in_the_clear(&self, dealt: &DealtPositions) -> Result<Document, Error> {
        let record = self.record;
        let positions = dealt.within(record)?;
        if let Some(&position) = positions.iter().find(|&&position| record.secrecy.is_hidden(position)) {
            return Err(Error::NotShown(position));
        }
        match &self.tree {
            Tree::V1(tree) => {
                let cards: Option<Vec<_>> = positions.iter().map(|&position| tree.prove(position)).collect();
                Ok(Document::CardProof(CardProof::new(
                    id_text(record.id),
                    record.shoe.size(),
                    record.seed_commitment,
                    record.client_seeds.clone(),
                    tree.commitment(),
                    cards.ok_or(OUTSIDE_SHOE)?,
                )))
            }
            Tree::V2(shuffled) => {
                let proof = shuffled.card_proof(positions.iter().copied()).ok_or(OUTSIDE_SHOE)?;
                Ok(Document::CardProofV2(proof))
            }
        }
    }

    /// A draw's proof, which only the player whose key is in its entry can read. `randomness` must be fresh.
    pub(crate) fn encrypted(&self, logged: &LoggedDraw, randomness: &[u8; 32]) -> Result<String, Error> {
        let Tree::V2(shuffled) = &self.tree else { return Err(Error::CannotEncrypt) };
        let key = logged.encrypt_to.ok_or(Error::CannotEncrypt)?;
        let dealt = DealtPositions::of_draw(logged).ok_or(Error::CannotEncrypt)?;
        let positions = dealt.within(self.record)?;
        let proof = shuffled.card_proof(positions.iter().copied()).ok_or(OUTSIDE_SHOE)?;
        let encrypted = proof.encrypt_by(hpke::seal, &key, randomness);
        encrypted.map_err(|_| Error::Tampered("a logged draw cannot be encrypted to its key"))
    }
}
