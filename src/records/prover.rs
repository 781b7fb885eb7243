//! Inclusion paths from stored tiles. The work is one tile for every 8 levels of the tree.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use crate::error::Error;
use crate::log::{Checkpoint, TILE_HEIGHT, TILE_WIDTH, Tile, TileKind};
use crate::protocol::Hash;
use crate::protocol::merkle::{self, Tree};
use crate::store::Tx;

const MISSING_HASHES: Error = Error::Tampered("a tile's hashes are not all there");

/// Proves entries under one checkpoint, remembering the tiles it has read.
pub(crate) struct Prover {
    checkpoint: Checkpoint,
    tiles: HashMap<(u8, u64), Tree>,
    /// The incomplete nodes along the tree's right edge, by height.
    edge: HashMap<u32, Hash>,
}

impl Prover {
    pub(crate) fn new(checkpoint: Checkpoint) -> Self {
        Self { checkpoint, tiles: HashMap::new(), edge: HashMap::new() }
    }

    /// The path of `entry` at `index`, checked against the signed root: stored hashes are taken on no more trust than
    /// stored entries.
    pub(crate) fn prove(&mut self, tx: &mut Tx<'_>, index: u64, entry: &[u8]) -> Result<Vec<Hash>, Error> {
        let Checkpoint { size, root, .. } = self.checkpoint;
        let path = merkle::siblings(index, size).map(|(height, sibling)| self.node(tx, height, sibling));
        let path = path.collect::<Result<Vec<_>, _>>()?;
        let proved = merkle::climb(merkle::leaf(entry), index, size, &path) == Some(root);
        if proved { Ok(path) } else { Err(Error::Tampered("an entry is not under the signed checkpoint")) }
    }

    /// The hash of the node `index` places from the left at `height`, which must have a leaf below it.
    pub(crate) fn node(&mut self, tx: &mut Tx<'_>, height: u32, index: u64) -> Result<Hash, Error> {
        let size = self.checkpoint.size;
        if index < size >> height {
            let (level, within) = ((height / TILE_HEIGHT) as u8, height % TILE_HEIGHT);
            let per_tile = TILE_WIDTH >> within;
            let tree = match self.tiles.entry((level, index / per_tile)) {
                Entry::Occupied(tree) => tree.into_mut(),
                Entry::Vacant(slot) => {
                    let tile = Tile::at(TileKind::Hashes(level), index / per_tile, size).ok_or(MISSING_HASHES)?;
                    slot.insert(Tree::new(tile_hashes(tx, level, tile)?))
                }
            };
            return tree.get(within as usize, (index % per_tile) as usize).ok_or(MISSING_HASHES);
        }
        if let Some(&hash) = self.edge.get(&height) {
            return Ok(hash);
        }
        let below = height.checked_sub(1).ok_or(MISSING_HASHES)?;
        let mut hash = self.node(tx, below, 2 * index)?;
        if (2 * index + 1) << below < size {
            hash = merkle::node(hash, self.node(tx, below, 2 * index + 1)?);
        }
        self.edge.insert(height, hash);
        Ok(hash)
    }
}

/// The hashes of a tile that the log has reached.
pub(crate) fn tile_hashes(tx: &mut Tx<'_>, level: u8, tile: Tile) -> Result<Vec<Hash>, Error> {
    let start = tile.index * TILE_WIDTH;
    let mut hashes = tx.hashes(level, start..start + u64::from(tile.width))?;
    hashes.truncate(tile.width.into());
    if hashes.len() == usize::from(tile.width) { Ok(hashes) } else { Err(MISSING_HASHES) }
}
