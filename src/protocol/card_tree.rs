//! Each card sealed on its own, so that one can be shown without the others.

use rand_chacha::ChaCha20Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use serde::{Serialize, Serializer};
use zeroize::Zeroize;

use super::merkle::Tree;
use super::{Hash, binding};

/// The 16 bytes that hide a card inside its leaf hash.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(utoipa::ToSchema))]
#[cfg_attr(feature = "cli", schema(value_type = String, pattern = "^[0-9a-fA-F]{32}$"))]
pub struct Salt(pub [u8; 16]);

impl Serialize for Salt {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(const_hex::Buffer::<16>::new().format(&self.0))
    }
}

/// One card with what ties it to the commitment.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "cli", derive(utoipa::ToSchema))]
pub struct ProvenCard {
    /// Its place in the shoe, from 0.
    pub position: u16,
    /// Its label.
    pub card: String,
    /// Its salt.
    pub salt: Salt,
    /// Its inclusion path, the leaf's sibling first.
    pub path: Vec<Hash>,
}

/// The salts of a tree's leaves, wiped on drop. They are wide integers because wiping goes an element at a time.
pub(super) struct Salts(Vec<u128>);

impl Salts {
    pub(super) fn new(key: Hash, count: usize) -> Self {
        let mut stream = ChaCha20Rng::from_seed(key.0);
        Self((0..count).map(|_| u128::from(stream.next_u64()) | u128::from(stream.next_u64()) << 64).collect())
    }

    #[inline]
    pub(super) fn get(&self, place: usize) -> Salt {
        Salt(self.0[place].to_le_bytes())
    }
}

impl Drop for Salts {
    fn drop(&mut self) {
        self.0.iter_mut().zeroize();
    }
}

/// What the leaves are hashed from.
pub(super) struct Leaves<'a> {
    salts: Salts,
    labels: &'a [String],
    order: &'a [u16],
}

impl<'a> Leaves<'a> {
    pub(super) fn new(salt_key: Hash, labels: &'a [String], order: &'a [u16]) -> Self {
        Self { salts: Salts::new(salt_key, order.len()), labels, order }
    }

    pub(super) fn len(&self) -> usize {
        self.order.len()
    }

    #[inline]
    pub(super) fn get(&self, position: usize) -> (Salt, &'a str) {
        (self.salts.get(position), &self.labels[usize::from(self.order[position])])
    }
}

pub(super) fn leaf(salt: Salt, position: u16, label: &str) -> Hash {
    Hash::of(&[&[0], &salt.0, &position.to_be_bytes(), label.as_bytes()])
}

/// The Merkle tree over a shoe's sealed cards.
pub struct CardTree<'a> {
    id: &'a str,
    mix: Hash,
    leaves: Leaves<'a>,
    tree: Tree,
}

impl<'a> CardTree<'a> {
    pub(super) fn new(id: &'a str, mix: Hash, leaves: Leaves<'a>) -> Self {
        let hash = |position| {
            let (salt, label) = leaves.get(position);
            leaf(salt, position as u16, label)
        };
        Self { id, mix, tree: Tree::new((0..leaves.len()).map(hash).collect()), leaves }
    }

    /// The root over all the cards.
    pub fn root(&self) -> Hash {
        self.tree.root()
    }

    /// The protocol's `commitment`.
    pub fn commitment(&self) -> Hash {
        binding::commitment(self.id, self.mix, self.leaves.len(), self.root())
    }

    /// The proof of the card at `position`, if the shoe has one.
    pub fn prove(&self, position: u16) -> Option<ProvenCard> {
        let path = self.tree.path(position.into())?;
        let (salt, label) = self.leaves.get(position.into());
        Some(ProvenCard { position, card: label.to_owned(), salt, path })
    }
}
