//! The salted leaves of a card tree, under either protocol.

use rand_chacha::ChaCha20Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use serde::{Serialize, Serializer};
use zeroize::{Zeroize, Zeroizing};

use super::Hash;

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

/// The salts of a tree's leaves, wiped on drop. They are wide integers because wiping goes an element at a time.
pub(super) struct Salts(Vec<u128>);

impl Salts {
    pub(super) fn new(key: Hash, count: usize) -> Self {
        let mut stream = ChaCha20Rng::from_seed(key.0);
        let next_salt = |_| {
            let low = u128::from(stream.next_u64());
            let high = u128::from(stream.next_u64());
            low | high << 64
        };
        Self((0..count).map(next_salt).collect())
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

/// Protocol 1's leaf, which says that `position` holds `label`.
pub(super) fn order_leaf(salt: Salt, position: u16, label: &str) -> Hash {
    Hash::of(&[&[0], &salt.0, &position.to_be_bytes(), label.as_bytes()])
}

/// Protocol 2's leaf. Both of a card's leaves say that `slot` holds `index`, and they differ in salt and place.
pub(super) fn stack_leaf(salt: Salt, slot: u16, index: u16) -> Hash {
    Hash::of(&[&[0], &salt.0, &slot.to_be_bytes(), &index.to_be_bytes()])
}

/// What a tree's leaves are hashed from.
pub(super) enum Leaves<'a> {
    /// Protocol 1: a leaf for each position.
    Order { salts: &'a Salts, labels: &'a [String], order: &'a [u16] },
    /// Protocol 2: a leaf for each slot, then a leaf for each index. `slots` is the inverse of `indexes`.
    Stack { salts: &'a Salts, indexes: &'a [u16], slots: Zeroizing<Vec<u16>> },
}

/// What one leaf is hashed from.
pub(super) enum Leaf<'a> {
    Position { salt: Salt, position: u16, label: &'a str },
    Slot { salt: Salt, slot: u16, index: u16 },
}

impl<'a> Leaves<'a> {
    /// The leaves of a stack whose slots hold `indexes`, which has each number below its length once.
    pub(super) fn of_stack(salts: &'a Salts, indexes: &'a [u16]) -> Self {
        let mut slots = Zeroizing::new(vec![0; indexes.len()]);
        for (slot, &index) in (0..).zip(indexes) {
            slots[usize::from(index)] = slot;
        }
        Self::Stack { salts, indexes, slots }
    }

    pub(super) fn len(&self) -> usize {
        match self {
            Self::Order { order, .. } => order.len(),
            Self::Stack { indexes, .. } => 2 * indexes.len(),
        }
    }

    #[inline(always)]
    pub(super) fn get(&self, place: usize) -> Leaf<'a> {
        match self {
            Self::Order { salts, labels, order } => {
                let label = &labels[usize::from(order[place])];
                Leaf::Position { salt: salts.get(place), position: place as u16, label }
            }
            Self::Stack { salts, indexes, slots } => {
                let (slot, index) = match place.checked_sub(indexes.len()) {
                    None => (place as u16, indexes[place]),
                    Some(index) => (slots[index], index as u16),
                };
                Leaf::Slot { salt: salts.get(place), slot, index }
            }
        }
    }
}

impl Leaf<'_> {
    /// The leaf hash, by `sha2`.
    pub(super) fn hash(self) -> Hash {
        match self {
            Self::Position { salt, position, label } => order_leaf(salt, position, label),
            Self::Slot { salt, slot, index } => stack_leaf(salt, slot, index),
        }
    }
}
