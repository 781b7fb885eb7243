//! The right edge of a growing Merkle tree.

use crate::protocol::{Hash, merkle};

/// The roots of a tree's complete subtrees, largest first: one for each bit set in its size. That is all that is
/// needed to append to the tree and to compute its root.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Frontier {
    size: u64,
    roots: Vec<Hash>,
}

impl Frontier {
    /// The frontier saved from [`Self::size`] and [`Self::roots`], or `None` if they do not go together.
    pub fn resume(size: u64, roots: Vec<Hash>) -> Option<Self> {
        (size < u64::MAX / 2 && size.count_ones() as usize == roots.len()).then_some(Self { size, roots })
    }

    /// The number of leaves.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// The roots of the complete subtrees.
    pub fn roots(&self) -> &[Hash] {
        &self.roots
    }

    /// Appends a leaf hash. `completed` is told the height and hash of the leaf and of each subtree that it completes.
    pub fn push(&mut self, leaf: Hash, mut completed: impl FnMut(u32, Hash)) {
        let mut hash = leaf;
        completed(0, hash);
        // The new leaf merges with one subtree for each 1 at the low end of the size.
        let untouched = self.roots.len() - self.size.trailing_ones() as usize;
        for (height, left) in (1..).zip(self.roots.drain(untouched..).rev()) {
            hash = merkle::node(left, hash);
            completed(height, hash);
        }
        self.roots.push(hash);
        self.size += 1;
    }

    /// The tree's root.
    pub fn root(&self) -> Hash {
        self.roots
            .iter()
            .copied()
            .rev()
            .reduce(|right, left| merkle::node(left, right))
            .unwrap_or_else(merkle::empty_root)
    }
}
