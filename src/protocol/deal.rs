//! Protocol 1: from a seed to its commitment, and on to an order.
//!
//! The house first publishes the *seed commitment*, a hash that fixes its secret seed. The *mix* is the hash of that
//! and of the players' seeds. It goes into every key of the shuffle, which is how the players change the order. The
//! *commitment* then fixes that order, through a Merkle tree with one salted leaf for each card.
//!
//! A [`Kernel`] is a SHA-256 routine that builds that tree. Some are written for one kind of processor, and all give
//! the same bytes.

use zeroize::Zeroizing;

use super::binding::{DealError, hashable, mix};
use super::card_tree::CardTree;
use super::hash::{Hash, TaggedHash};
use super::seed::{Observer, Seed, Unobserved, shuffle_under};
use super::{Kernel, Pack};

/// A shoe whose seed is fixed and whose order is not yet.
#[derive(Clone, Copy, Debug)]
pub struct Committed<'a> {
    id: &'a str,
    pack: &'a Pack,
    seed: &'a Seed,
    seed_commitment: Hash,
}

impl<'a> Committed<'a> {
    /// Commits to `seed` for the shoe `id` of `pack`.
    pub fn new(id: &'a str, pack: &'a Pack, seed: &'a Seed) -> Result<Self, DealError> {
        seed.require_length_for(pack.size())?;
        let seed_commitment =
            TaggedHash::new("croupier/v1/seed").field(hashable(id)?).field(pack.hash().0).field(seed.expose()).finish();
        Ok(Self { id, pack, seed, seed_commitment })
    }

    /// The protocol's `seed_commitment`.
    pub fn seed_commitment(&self) -> Hash {
        self.seed_commitment
    }

    /// Fixes the order, mixing in zero or more client seeds.
    pub fn shuffle(self, client_seeds: &[impl AsRef<str>]) -> Result<Shuffled<'a>, DealError> {
        self.shuffle_observed(client_seeds, &mut Unobserved)
    }

    /// As [`Self::shuffle`], showing each word and roll to `observer`.
    pub(crate) fn shuffle_observed(
        self,
        client_seeds: &[impl AsRef<str>],
        observer: &mut impl Observer,
    ) -> Result<Shuffled<'a>, DealError> {
        let mix = mix(self.seed_commitment, client_seeds)?;
        let deck_size = self.pack.deck_labels().len() as u16;
        // The unshuffled pack, with each card as its index in one deck.
        let mut order = Zeroizing::new(Vec::with_capacity(self.pack.size()));
        for _ in 0..self.pack.name().decks {
            order.extend(0..deck_size);
        }
        shuffle_under(&mut order, |part| self.key(mix, part), observer);
        Ok(Shuffled { shoe: self, mix, order })
    }

    /// The key of the stream that drives this `part` of the shuffle.
    pub(super) fn key(&self, mix: Hash, part: usize) -> Hash {
        let number = (part as u16).to_be_bytes();
        TaggedHash::new("croupier/v1/key").field(mix.0).field(number).field(self.seed.part(part)).finish()
    }
}

/// A shoe in its final order. The order is wiped on drop, and there is no `Debug` to print it.
pub struct Shuffled<'a> {
    shoe: Committed<'a>,
    /// The hash of the seed commitment and the players' seeds.
    mix: Hash,
    order: Zeroizing<Vec<u16>>,
}

impl<'a> Shuffled<'a> {
    /// For each position, the card's index in [`Pack::deck_labels`]. Position 0 is dealt first.
    pub fn order(&self) -> &[u16] {
        &self.order
    }

    /// The labels in dealing order.
    pub fn cards(&self) -> impl ExactSizeIterator<Item = &'a str> {
        let labels = self.shoe.pack.deck_labels();
        self.order.iter().map(move |&deck_index| labels[usize::from(deck_index)].as_str())
    }

    /// The protocol's `commitment`, by this processor's fastest SHA-256 routine, [`Kernel::chosen`]. Verifiers use
    /// [`Self::card_tree`], so that a fault in that routine could not vouch for itself.
    pub fn commitment(&self) -> Hash {
        self.card_tree_by(Kernel::chosen()).commitment()
    }

    /// The tree of salted cards, computed with the `sha2` crate alone.
    pub fn card_tree(&self) -> CardTree<'_> {
        self.card_tree_by(Kernel::SHA2)
    }

    /// The same tree as [`Self::card_tree`], computed by `kernel`. This is for dealers.
    pub fn card_tree_by(&self, kernel: Kernel) -> CardTree<'_> {
        CardTree::new(kernel, self.shoe.id, self.mix, self.salt_key(), self.shoe.pack.deck_labels(), &self.order)
    }

    /// The key of the stream that the cards' salts are cut from.
    pub(super) fn salt_key(&self) -> Hash {
        TaggedHash::new("croupier/v1/salt").field(self.mix.0).field(self.shoe.seed.expose()).finish()
    }
}
