//! Showing that a tree starts with a smaller one, from a few of its hashes.
//!
//! Both functions are given `node`, which looks up the hash of a complete subtree by its height and its index at
//! that height.

use crate::log::Checkpoint;
use crate::protocol::{Hash, merkle};

/// The proof of RFC 6962, section 2.1.2, that the tree of `size` entries extends that of `old_size`.
pub fn consistency_proof<E>(
    old_size: u64,
    size: u64,
    mut node: impl FnMut(u32, u64) -> Result<Hash, E>,
) -> Result<Vec<Hash>, E> {
    let mut proof = Vec::new();
    if old_size == 0 || old_size >= size {
        return Ok(proof);
    }
    // The proof is the old tree's smallest complete subtree, and the path from that to the new root.
    let lowest = old_size.trailing_zeros();
    // A subtree that is the whole of the old tree is left out, as the verifier has its root.
    if !old_size.is_power_of_two() {
        proof.push(node(lowest, (old_size >> lowest) - 1)?);
    }
    for (height, index) in merkle::siblings(old_size - 1, size).filter(|&(height, _)| height >= lowest) {
        proof.push(subtree(height, index, size, &mut node)?);
    }
    Ok(proof)
}

/// The root that the tree under `head` had at `old_size` entries. `None` if it never had so many, or if the hashes
/// that `node` gives are not that tree's.
pub fn earlier_root<E>(
    old_size: u64,
    head: &Checkpoint,
    mut node: impl FnMut(u32, u64) -> Result<Hash, E>,
) -> Result<Option<Hash>, E> {
    if old_size >= head.size {
        return Ok((old_size == head.size).then_some(head.root));
    }
    let Some(last) = old_size.checked_sub(1) else { return Ok(Some(merkle::empty_root())) };
    let leaf = node(0, last)?;
    let mut old_root = leaf;
    let mut path = Vec::new();
    for (height, index) in merkle::siblings(last, head.size) {
        let sibling = subtree(height, index, head.size, &mut node)?;
        path.push(sibling);
        // The old tree is its last leaf with all that lies to the left of it.
        if index.is_multiple_of(2) {
            old_root = merkle::node(sibling, old_root);
        }
    }
    Ok((merkle::climb(leaf, last, head.size, &path) == Some(head.root)).then_some(old_root))
}

/// The hash of a subtree that has at least one leaf, and that the tree's end at `size` may cut short.
fn subtree<E>(
    height: u32,
    index: u64,
    size: u64,
    node: &mut impl FnMut(u32, u64) -> Result<Hash, E>,
) -> Result<Hash, E> {
    if height == 0 || index < size >> height {
        return node(height, index);
    }
    let below = height - 1;
    let left = subtree(below, 2 * index, size, node)?;
    let has_right = (2 * index + 1) << below < size;
    Ok(if has_right { merkle::node(left, subtree(below, 2 * index + 1, size, node)?) } else { left })
}
