//! Inclusion paths. The work is one tile for every 8 levels of the tree.

use super::tiles::{LOST_HASHES, Tiles};
use crate::log::Checkpoint;
use crate::protocol::{Hash, merkle};
use crate::service::error::Error;
use crate::service::store::Tx;

const HEIGHTS: usize = u64::BITS as usize;

/// Proves entries under one checkpoint.
pub(crate) struct Prover {
    checkpoint: Checkpoint,
    tiles: Tiles,
    /// The incomplete nodes along the checkpoint's right edge, by height.
    edge: [Option<Hash>; HEIGHTS],
    /// The steps from the last entry that was proved up to the signed root.
    last_climb: Vec<Step>,
}

/// One step of a climb to the root.
#[derive(Clone, Copy)]
struct Step {
    /// The sibling's height, and its index at that height.
    place: (u32, u64),
    /// The hash of the node that the climb had reached.
    reached: Hash,
    sibling: Hash,
}

impl Prover {
    /// `tiles` are of the checkpoint's tree or of one that extends it.
    pub(crate) fn new(checkpoint: Checkpoint, tiles: Tiles) -> Self {
        Self { checkpoint, tiles, edge: [None; HEIGHTS], last_climb: Vec::new() }
    }

    /// The path of `entry` at `index`, if it leads to the signed root.
    pub(crate) fn prove(&mut self, tx: &mut Tx<'_>, index: u64, entry: &[u8]) -> Result<Vec<Hash>, Error> {
        let climb = self.climb(tx, index, merkle::leaf(entry))?;
        self.last_climb = climb.ok_or(Error::Tampered("an entry is not under the signed checkpoint"))?;
        Ok(self.last_climb.iter().map(|step| step.sibling).collect())
    }

    /// The steps from `leaf` to the root, or `None` if they do not reach the signed one. A shoe's entries lie close
    /// together, so a climb soon meets the last one, which has been hashed the rest of the way already.
    fn climb(&mut self, tx: &mut Tx<'_>, index: u64, leaf: Hash) -> Result<Option<Vec<Step>>, Error> {
        let Checkpoint { size, root, .. } = self.checkpoint;
        if index >= size {
            return Ok(None);
        }
        let mut steps = Vec::with_capacity(self.last_climb.len() + 1);
        let mut reached = leaf;
        for place in merkle::siblings(index, size) {
            let meets = |step: &Step| step.place == place && step.reached == reached;
            if let Some(meeting) = self.last_climb.iter().position(meets) {
                steps.extend(&self.last_climb[meeting..]);
                return Ok(Some(steps));
            }
            let (height, sibling_index) = place;
            let sibling = self.node(tx, height, sibling_index)?;
            steps.push(Step { place, reached, sibling });
            let sibling_is_left = sibling_index % 2 == 0;
            reached = if sibling_is_left { merkle::node(sibling, reached) } else { merkle::node(reached, sibling) };
        }
        Ok((reached == root).then_some(steps))
    }

    /// The hash of the node `index` places from the left at `height`, which must have a leaf below it.
    fn node(&mut self, tx: &mut Tx<'_>, height: u32, index: u64) -> Result<Hash, Error> {
        let size = self.checkpoint.size;
        if index < size >> height {
            return self.tiles.node(tx, height, index);
        }
        if let Some(hash) = self.edge[height as usize] {
            return Ok(hash);
        }
        let below = height.checked_sub(1).ok_or(LOST_HASHES)?;
        let mut hash = self.node(tx, below, 2 * index)?;
        if (2 * index + 1) << below < size {
            hash = merkle::node(hash, self.node(tx, below, 2 * index + 1)?);
        }
        self.edge[height as usize] = Some(hash);
        Ok(hash)
    }
}
