//! Protocol 2: from a seed to the committed stack, and on to an order.
//!
//! The pack is shuffled twice. The house's secret seed shuffles it into a face-down *stack*, to which the house
//! commits. The players' seeds then shuffle the stack in public. A card therefore has these numbers:
//!
//! | Number | Is its place in |
//! | --- | --- |
//! | pack index | the unshuffled pack. Documents call it `index` |
//! | deck index | one deck, which is all that its label needs. It equals the pack index in a pack of one deck |
//! | slot | the stack |
//! | position | the final order, which is dealt from 0 |
//!
//! The house commits through a Merkle tree with two leaves for each card, both saying "this slot holds this pack
//! index". One stands at the slot's place, so a slot cannot hold two cards. The other stands at the pack index's place,
//! so a card cannot be in two slots. A proof shows both, and needs no other card to be revealed.

use zeroize::Zeroizing;

use super::card_proof::{CardProof, ProvenCard};
use super::formulas;
use crate::protocol::binding::{DealError, client_seed_hash, hashable};
use crate::protocol::hash::{Hash, TaggedHash};
use crate::protocol::leaves::{Leaves, Salts};
use crate::protocol::merkle::Tree;
use crate::protocol::seed::{Observer, Unobserved, shuffle_under};
use crate::protocol::{Kernel, Pack, Seed};

/// A shoe whose face-down stack is fixed and whose order is not yet. Its secrets are wiped on drop, and there is no
/// `Debug` to print them.
pub struct Stack<'a> {
    id: &'a str,
    pack: &'a Pack,
    client_seed_hashes: Vec<Hash>,
    /// For each slot, the pack index of its card.
    pub(super) pack_indexes: Zeroizing<Vec<u16>>,
    salts: Salts,
    /// A leaf for each slot, then a leaf for each pack index.
    pub(super) tree: Tree,
    seed_commitment: Hash,
}

impl<'a> Stack<'a> {
    /// Stacks `pack` by `seed` for the shoe `id`, which only the seeds behind these 1 to 32 hashes can shuffle.
    /// It hashes with the `sha2` crate alone, as a verifier must.
    pub fn new(id: &'a str, pack: &'a Pack, seed: &Seed, client_seed_hashes: &[Hash]) -> Result<Self, DealError> {
        Self::new_by(Kernel::SHA2, id, pack, seed, client_seed_hashes)
    }

    /// The same stack as [`Self::new`], with its tree hashed by the SHA-256 routine `kernel`. This is for dealers.
    pub fn new_by(
        kernel: Kernel,
        id: &'a str,
        pack: &'a Pack,
        seed: &Seed,
        client_seed_hashes: &[Hash],
    ) -> Result<Self, DealError> {
        let pack_indexes = shuffle_stack(id, pack, seed, &mut Unobserved)?;
        let salts = Salts::new(salt_key(id, pack, seed), 2 * pack.size());
        let tree = kernel.tree(&Leaves::of_stack(&salts, &pack_indexes));
        let seed_commitment = formulas::seed_commitment(id, pack, tree.root(), client_seed_hashes)?;
        Ok(Self {
            id,
            pack,
            client_seed_hashes: client_seed_hashes.to_vec(),
            pack_indexes,
            salts,
            tree,
            seed_commitment,
        })
    }

    /// The protocol's `seed_commitment`.
    pub fn seed_commitment(&self) -> Hash {
        self.seed_commitment
    }

    /// Fixes the order. The seeds must match the hashes one for one.
    pub fn shuffle(self, client_seeds: &[impl AsRef<str>]) -> Result<Shuffled<'a>, DealError> {
        self.require_promised_seeds(client_seeds)?;
        let commitment = formulas::commitment(self.seed_commitment, client_seeds)?;
        let slots = formulas::slots(commitment, self.pack.size(), &mut Unobserved);
        let order = order_from_slots(self.pack, &self.pack_indexes, &slots);
        let client_seeds = client_seeds.iter().map(|seed| seed.as_ref().to_owned()).collect();
        Ok(Shuffled { stack: self, client_seeds, commitment, slots, order })
    }

    fn require_promised_seeds(&self, client_seeds: &[impl AsRef<str>]) -> Result<(), DealError> {
        let hashes = &self.client_seed_hashes;
        if client_seeds.len() != hashes.len() {
            return Err(DealError::SeedsAndHashes { seeds: client_seeds.len(), hashes: hashes.len() });
        }
        for (number, seed) in client_seeds.iter().enumerate() {
            if client_seed_hash(seed.as_ref())? != hashes[number] {
                return Err(DealError::WrongSeed(number));
            }
        }
        Ok(())
    }
}

/// A shoe in its final order. The order is wiped on drop, and there is no `Debug` to print it.
pub struct Shuffled<'a> {
    stack: Stack<'a>,
    client_seeds: Vec<String>,
    commitment: Hash,
    /// For each position, the slot that is dealt there.
    slots: Vec<u16>,
    /// For each position, the deck index of its card.
    order: Zeroizing<Vec<u16>>,
}

impl<'a> Shuffled<'a> {
    /// For each position, the card's index in [`Pack::deck_labels`]. Position 0 is dealt first.
    pub fn order(&self) -> &[u16] {
        &self.order
    }

    /// The labels in dealing order.
    pub fn cards(&self) -> impl ExactSizeIterator<Item = &'a str> {
        let labels = self.stack.pack.deck_labels();
        self.order.iter().map(move |&deck_index| labels[usize::from(deck_index)].as_str())
    }

    /// The protocol's `commitment`.
    pub fn commitment(&self) -> Hash {
        self.commitment
    }

    /// The proof of the cards at `positions`, or `None` if one lies outside the shoe.
    pub fn card_proof(&self, positions: impl IntoIterator<Item = u16>) -> Option<CardProof> {
        let cards = positions.into_iter().map(|position| self.prove(position)).collect::<Option<_>>()?;
        let Stack { id, pack, seed_commitment, .. } = self.stack;
        let client_seeds = self.client_seeds.clone();
        Some(CardProof::new(id.to_owned(), pack.clone(), seed_commitment, client_seeds, self.commitment, cards))
    }

    fn prove(&self, position: u16) -> Option<ProvenCard> {
        let Stack { pack, pack_indexes, salts, tree, .. } = &self.stack;
        let slot = usize::from(*self.slots.get(usize::from(position))?);
        let pack_index = pack_indexes[slot];
        // The tree has the slots' leaves first, and then those of the pack indexes.
        let index_place = pack.size() + usize::from(pack_index);
        Some(ProvenCard {
            position,
            card: pack.label(pack_index)?.to_owned(),
            index: pack_index,
            slot_salt: salts.get(slot),
            slot_path: tree.path(slot)?,
            index_salt: salts.get(index_place),
            index_path: tree.path(index_place)?,
        })
    }
}

/// What [`Shuffled::order`] gives, from a `commitment` that is already known. It builds no tree, so it costs only the
/// two shuffles, and it cannot tell whether the commitment belongs to this seed.
pub fn order(id: &str, pack: &Pack, seed: &Seed, commitment: Hash) -> Result<Zeroizing<Vec<u16>>, DealError> {
    order_observed(id, pack, seed, commitment, &mut Unobserved, &mut Unobserved)
}

/// As [`order`], showing the words and rolls of the house's shuffle and of the players' to an observer each.
pub(crate) fn order_observed(
    id: &str,
    pack: &Pack,
    seed: &Seed,
    commitment: Hash,
    house: &mut impl Observer,
    players: &mut impl Observer,
) -> Result<Zeroizing<Vec<u16>>, DealError> {
    let pack_indexes = shuffle_stack(id, pack, seed, house)?;
    let slots = formulas::slots(commitment, pack.size(), players);
    Ok(order_from_slots(pack, &pack_indexes, &slots))
}

/// The house's shuffle: for each slot, the pack index of its card.
fn shuffle_stack(
    id: &str,
    pack: &Pack,
    seed: &Seed,
    observer: &mut impl Observer,
) -> Result<Zeroizing<Vec<u16>>, DealError> {
    seed.require_length_for(pack.size())?;
    let id = hashable(id)?;
    let mut pack_indexes = Zeroizing::new((0..pack.size() as u16).collect::<Vec<_>>());
    shuffle_under(&mut pack_indexes, |part| key(id, pack, seed, part), observer);
    Ok(pack_indexes)
}

/// For each position, the deck index of the card in the slot that is dealt there.
fn order_from_slots(pack: &Pack, pack_indexes: &[u16], slots: &[u16]) -> Zeroizing<Vec<u16>> {
    let deck_size = pack.deck_labels().len() as u16;
    Zeroizing::new(slots.iter().map(|&slot| pack_indexes[usize::from(slot)] % deck_size).collect())
}

/// The key of the stream that drives this `part` of the house's shuffle.
pub(super) fn key(id: &str, pack: &Pack, seed: &Seed, part: usize) -> Hash {
    let number = (part as u16).to_be_bytes();
    TaggedHash::new("croupier/v2/key").field(id).field(pack.hash().0).field(number).field(seed.part(part)).finish()
}

/// The key of the stream that the leaves' salts are cut from.
pub(super) fn salt_key(id: &str, pack: &Pack, seed: &Seed) -> Hash {
    TaggedHash::new("croupier/v2/salt").field(id).field(pack.hash().0).field(seed.expose()).finish()
}
