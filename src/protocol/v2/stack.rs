//! From a seed to the committed stack, and on to an order.

use zeroize::Zeroizing;

use super::card_proof::{CardProof, ProvenCard};
use super::formulas;
use crate::protocol::binding::{DealError, client_seed_hash, hashable};
use crate::protocol::hash::{Hash, TaggedHash};
use crate::protocol::leaves::{Leaves, Salts};
use crate::protocol::merkle::Tree;
use crate::protocol::seed::{Observer, shuffle_under};
use crate::protocol::{Kernel, Pack, Seed};

/// A shoe whose face-down stack is fixed and whose order is not yet. Its secrets are wiped on drop, and there is no
/// `Debug` to print them.
pub struct Stack<'a> {
    id: &'a str,
    pack: &'a Pack,
    client_seed_hashes: Vec<Hash>,
    /// For each slot, the index that it holds.
    pub(super) indexes: Zeroizing<Vec<u16>>,
    salts: Salts,
    /// A leaf for each slot, then a leaf for each index.
    pub(super) tree: Tree,
    seed_commitment: Hash,
}

impl<'a> Stack<'a> {
    /// Stacks `pack` by `seed` for the shoe `id`, which only the seeds behind these 1 to 32 hashes can shuffle.
    /// It hashes with the `sha2` crate alone, as a verifier must.
    pub fn new(id: &'a str, pack: &'a Pack, seed: &Seed, client_seed_hashes: &[Hash]) -> Result<Self, DealError> {
        Self::new_by(Kernel::SHA2, id, pack, seed, client_seed_hashes)
    }

    /// The same stack as [`Self::new`], with its tree computed by `kernel`. This is for dealers.
    pub fn new_by(
        kernel: Kernel,
        id: &'a str,
        pack: &'a Pack,
        seed: &Seed,
        client_seed_hashes: &[Hash],
    ) -> Result<Self, DealError> {
        let indexes = shuffle_stack(id, pack, seed, &mut ())?;
        let salts = Salts::new(salt_key(id, pack, seed), 2 * pack.size());
        let tree = kernel.tree(&Leaves::of_stack(&salts, &indexes));
        let seed_commitment = formulas::seed_commitment(id, pack, tree.root(), client_seed_hashes)?;
        Ok(Self { id, pack, client_seed_hashes: client_seed_hashes.to_vec(), indexes, salts, tree, seed_commitment })
    }

    /// The protocol's `seed_commitment`.
    pub fn seed_commitment(&self) -> Hash {
        self.seed_commitment
    }

    /// Fixes the order. The seeds must match the hashes one for one.
    pub fn shuffle(self, client_seeds: &[impl AsRef<str>]) -> Result<Shuffled<'a>, DealError> {
        self.require_promised_seeds(client_seeds)?;
        let commitment = formulas::commitment(self.seed_commitment, client_seeds)?;
        let slots = formulas::slots(commitment, self.pack.size(), &mut ());
        let order = order_from_slots(self.pack, &self.indexes, &slots);
        let client_seeds = client_seeds.iter().map(|seed| seed.as_ref().to_owned()).collect();
        Ok(Shuffled { stack: self, client_seeds, commitment, slots, order })
    }

    fn require_promised_seeds(&self, client_seeds: &[impl AsRef<str>]) -> Result<(), DealError> {
        let hashes = &self.client_seed_hashes;
        if client_seeds.len() != hashes.len() {
            return Err(DealError::SeedsAndHashes { seeds: client_seeds.len(), hashes: hashes.len() });
        }
        for (index, seed) in client_seeds.iter().enumerate() {
            if client_seed_hash(seed.as_ref())? != hashes[index] {
                return Err(DealError::WrongSeed(index));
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
        self.order.iter().map(move |&index| labels[usize::from(index)].as_str())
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
        let Stack { pack, indexes, salts, tree, .. } = &self.stack;
        let slot = usize::from(*self.slots.get(usize::from(position))?);
        let index = indexes[slot];
        // The tree has the slots' leaves first, and then the indexes'.
        let index_place = pack.size() + usize::from(index);
        Some(ProvenCard {
            position,
            card: pack.label(index)?.to_owned(),
            index,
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
    order_observed(id, pack, seed, commitment, &mut (), &mut ())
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
    let indexes = shuffle_stack(id, pack, seed, house)?;
    let slots = formulas::slots(commitment, pack.size(), players);
    Ok(order_from_slots(pack, &indexes, &slots))
}

/// The house's shuffle: for each slot, the index that it holds.
fn shuffle_stack(
    id: &str,
    pack: &Pack,
    seed: &Seed,
    observer: &mut impl Observer,
) -> Result<Zeroizing<Vec<u16>>, DealError> {
    seed.require_length_for(pack.size())?;
    let id = hashable(id)?;
    let mut indexes = Zeroizing::new((0..pack.size() as u16).collect::<Vec<_>>());
    shuffle_under(&mut indexes, |part| key(id, pack, seed, part), observer);
    Ok(indexes)
}

/// For each position, the index in one deck of the card in the slot that is dealt there.
fn order_from_slots(pack: &Pack, indexes: &[u16], slots: &[u16]) -> Zeroizing<Vec<u16>> {
    let deck_size = pack.deck_labels().len() as u16;
    Zeroizing::new(slots.iter().map(|&slot| indexes[usize::from(slot)] % deck_size).collect())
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
