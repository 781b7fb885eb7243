//! The Merkle tree of RFC 6962, section 2.1, for both a shoe's cards and the log's entries.
//!
//! The RFC splits a tree at the largest power of two. Pairing each level from the left and carrying an odd last node
//! up unchanged gives the same tree without recursion.

use super::Hash;

/// The hash of a leaf holding `data`.
pub fn leaf(data: &[u8]) -> Hash {
    Hash::of(&[&[0], data])
}

/// The hash of an inner node.
pub fn node(left: Hash, right: Hash) -> Hash {
    Hash::of(&[&[1], &left.0, &right.0])
}

/// The root of a tree with no leaves.
pub fn empty_root() -> Hash {
    Hash::of(&[])
}

/// A whole tree in memory.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tree {
    levels: Vec<Vec<Hash>>,
}

impl Tree {
    /// The tree over these leaf hashes.
    pub fn new(leaves: Vec<Hash>) -> Self {
        Self::by_levels(leaves, |pairs, parents| parents.extend(pairs.iter().map(|&[left, right]| node(left, right))))
    }

    /// The tree over these leaf hashes, where `join` appends the [`node`] of each of a level's pairs.
    pub(super) fn by_levels(leaves: Vec<Hash>, mut join: impl FnMut(&[[Hash; 2]], &mut Vec<Hash>)) -> Self {
        let mut levels = Vec::with_capacity(longest_path(leaves.len()) + 1);
        let mut level = leaves;
        while level.len() > 1 {
            let (pairs, odd) = level.as_chunks();
            let mut parents = Vec::with_capacity(pairs.len() + odd.len());
            join(pairs, &mut parents);
            parents.extend_from_slice(odd);
            levels.push(std::mem::replace(&mut level, parents));
        }
        levels.push(level);
        Self { levels }
    }

    /// The tree's root.
    pub fn root(&self) -> Hash {
        self.levels.last().and_then(|top| top.first()).copied().unwrap_or_else(empty_root)
    }

    /// The node `index` places from the left and `height` levels above the leaves.
    pub fn get(&self, height: usize, index: usize) -> Option<Hash> {
        self.levels.get(height)?.get(index).copied()
    }

    /// The inclusion path of leaf `index`, its sibling first.
    pub fn path(&self, index: usize) -> Option<Vec<Hash>> {
        self.get(0, index)?;
        let siblings = siblings(index as u64, self.levels[0].len() as u64);
        siblings.map(|(height, sibling)| self.get(height as usize, sibling as usize)).collect()
    }
}

/// The nodes on the inclusion path of leaf `index` among `size`, as (height, index at that height), lowest first.
/// An even index is a left sibling.
pub fn siblings(index: u64, size: u64) -> impl Iterator<Item = (u32, u64)> {
    let last = size.saturating_sub(1);
    let heights = 0..u64::BITS - last.leading_zeros();
    let neighbours = heights.map(move |height| (height, (index >> height) ^ 1));
    // An odd last node has no sibling at its height.
    neighbours.filter(move |&(height, node)| node <= last >> height)
}

/// The number of steps in the first leaf's path, which no other leaf's exceeds.
pub(super) fn longest_path(size: usize) -> usize {
    siblings(0, size as u64).count()
}

/// The root that `path` leads to from `leaf`, or `None` if `index` is outside the tree or the path's length is wrong.
pub fn climb(leaf: Hash, index: u64, size: u64, path: &[Hash]) -> Option<Hash> {
    if index >= size || siblings(index, size).count() != path.len() {
        return None;
    }
    let mut hash = leaf;
    for ((_, sibling_index), &sibling) in siblings(index, size).zip(path) {
        let sibling_is_left = sibling_index % 2 == 0;
        hash = if sibling_is_left { node(sibling, hash) } else { node(hash, sibling) };
    }
    Some(hash)
}
