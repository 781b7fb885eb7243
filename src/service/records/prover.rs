//! Inclusion paths. The work is one tile for every 8 levels of the tree.

use std::collections::HashMap;

use super::tiles::{LOST_HASHES, Tiles};
use crate::log::Checkpoint;
use crate::protocol::{Hash, merkle};
use crate::service::error::Error;
use crate::service::store::Tx;

/// Proves entries under one checkpoint.
pub(crate) struct Prover {
    checkpoint: Checkpoint,
    tiles: Tiles,
    /// The incomplete nodes along the checkpoint's right edge, by height.
    edge: HashMap<u32, Hash>,
}

impl Prover {
    /// `tiles` are of the checkpoint's tree or of one that extends it.
    pub(crate) fn new(checkpoint: Checkpoint, tiles: Tiles) -> Self {
        Self { checkpoint, tiles, edge: HashMap::new() }
    }

    /// The path of `entry` at `index`, if it leads to the signed root.
    pub(crate) fn prove(&mut self, tx: &mut Tx<'_>, index: u64, entry: &[u8]) -> Result<Vec<Hash>, Error> {
        let Checkpoint { size, root, .. } = self.checkpoint;
        let path = merkle::siblings(index, size).map(|(height, sibling)| self.node(tx, height, sibling));
        let path = path.collect::<Result<Vec<_>, _>>()?;
        let proved = merkle::climb(merkle::leaf(entry), index, size, &path) == Some(root);
        if proved { Ok(path) } else { Err(Error::Tampered("an entry is not under the signed checkpoint")) }
    }

    /// The hash of the node `index` places from the left at `height`, which must have a leaf below it.
    fn node(&mut self, tx: &mut Tx<'_>, height: u32, index: u64) -> Result<Hash, Error> {
        let size = self.checkpoint.size;
        if index < size >> height {
            return self.tiles.node(tx, height, index);
        }
        if let Some(&hash) = self.edge.get(&height) {
            return Ok(hash);
        }
        let below = height.checked_sub(1).ok_or(LOST_HASHES)?;
        let mut hash = self.node(tx, below, 2 * index)?;
        if (2 * index + 1) << below < size {
            hash = merkle::node(hash, self.node(tx, below, 2 * index + 1)?);
        }
        self.edge.insert(height, hash);
        Ok(hash)
    }
}
