//! Each card hashed with a salt of its own, so that one can be shown without the others.

use serde::Serialize;

use super::leaves::{Leaves, Salt, Salts};
use super::merkle::Tree;
use super::{Hash, Kernel, binding};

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

/// The Merkle tree over a shoe's salted cards.
pub struct CardTree<'a> {
    id: &'a str,
    mix: Hash,
    salts: Salts,
    labels: &'a [String],
    order: &'a [u16],
    tree: Tree,
}

impl<'a> CardTree<'a> {
    pub(super) fn new(
        kernel: Kernel,
        id: &'a str,
        mix: Hash,
        salt_key: Hash,
        labels: &'a [String],
        order: &'a [u16],
    ) -> Self {
        let salts = Salts::new(salt_key, order.len());
        let tree = kernel.tree(&Leaves::Order { salts: &salts, labels, order });
        Self { id, mix, salts, labels, order, tree }
    }

    /// The root over all the cards.
    pub fn root(&self) -> Hash {
        self.tree.root()
    }

    /// The protocol's `commitment`.
    pub fn commitment(&self) -> Hash {
        binding::commitment(self.id, self.mix, self.order.len(), self.root())
    }

    /// The proof of the card at `position`, if the shoe has one.
    pub fn prove(&self, position: u16) -> Option<ProvenCard> {
        let place = usize::from(position);
        let path = self.tree.path(place)?;
        let card = self.labels[usize::from(self.order[place])].clone();
        Some(ProvenCard { position, card, salt: self.salts.get(place), path })
    }
}
