//! The log's hashes, each tile checked against the signed tree before it is used. Stored hashes only save work: where
//! they are damaged, the tile is worked out again from what lies below it.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use super::damage::notice_damage;
use super::tile_cache::TileCache;
use crate::log::{Frontier, TILE_HEIGHT, TILE_WIDTH};
use crate::protocol::Hash;
use crate::protocol::merkle::{self, Tree};
use crate::service::error::Error;
use crate::service::store::{ReadPlan, TILE_LEVELS, Tx};

pub(super) const LOST_HASHES: Error =
    Error::Tampered("a tile's hashes are damaged, and so is what they were made from");
/// Where stored and recomputed hashes differ in no more places than this, every mixture of the two is tried.
const MAX_MIXED: usize = 6;
/// The most tiles that are fetched ahead, which is half a MiB of hashes.
const MAX_PLANNED_TILES: usize = 64;

/// How far to go for a tile whose stored hashes are damaged.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    /// To the level below, which is at most 256 tiles, and to a few tiles of entries: for a request.
    Bounded,
    /// To the entries, however many: for an operator's command.
    Unbounded,
}

pub(crate) struct Tiles {
    tree: Frontier,
    effort: Effort,
    /// For each level, the last tile that was checked. Reads go from left to right, so no more is worth keeping.
    checked: [CheckedAtLevel; TILE_LEVELS as usize],
    cache: Option<Arc<TileCache>>,
}

#[derive(Default)]
struct CheckedAtLevel {
    full: Option<Checked>,
    partial: Option<Checked>,
}

/// A tile whose hashes within the tree are the signed ones. One from the cache may go on beyond the tree.
struct Checked {
    index: u64,
    tile: Arc<Tree>,
}

/// A node that a tile must have: its height and index within the tile, and its hash.
struct Expected {
    height: usize,
    index: usize,
    hash: Hash,
}

impl Tiles {
    /// The tiles of a tree that we signed.
    pub(crate) fn new(tree: Frontier, effort: Effort) -> Self {
        Self { tree, effort, checked: Default::default(), cache: None }
    }

    /// Looks in `cache` before the store, and leaves there what it reads. Damage to a tile that is found there goes
    /// unnoticed, so this is not for a check of the store.
    pub(crate) fn with_cache(self, cache: Arc<TileCache>) -> Self {
        Self { cache: Some(cache), ..self }
    }

    /// The indexes, at its level, of the hashes that a tile has so far.
    pub(crate) fn span(&self, level: u8, index: u64) -> Range<u64> {
        let count = self.tree.size().checked_shr(TILE_HEIGHT * u32::from(level)).unwrap_or(0);
        (index * TILE_WIDTH).min(count)..((index + 1) * TILE_WIDTH).min(count)
    }

    /// Plans the reads that prove the entries at `indexes`, for as many tiles as it is worth holding at once.
    pub(crate) fn plan_proofs(&self, plan: &mut ReadPlan, indexes: impl Iterator<Item = u64>) {
        let mut tiles = BTreeSet::new();
        // Every path also has a node from the tree's right edge, which is where the next entry would go.
        for index in indexes.chain([self.tree.size()]) {
            for level in 0..TILE_LEVELS {
                tiles.insert((level, index >> (TILE_HEIGHT * (u32::from(level) + 1))));
            }
        }
        let to_read = tiles.into_iter().rev().filter(|&(level, index)| self.must_read(level, index));
        for (level, index) in to_read.take(MAX_PLANNED_TILES) {
            plan.hashes(level, self.span(level, index));
        }
    }

    /// Whether a tile has hashes, and the cache lacks any of them.
    fn must_read(&self, level: u8, index: u64) -> bool {
        let Some(last) = self.span(level, index).last() else { return false };
        self.cached(level, index).is_none_or(|tile| tile.get(0, (last % TILE_WIDTH) as usize).is_none())
    }

    fn cached(&self, level: u8, index: u64) -> Option<Arc<Tree>> {
        self.cache.as_ref()?.get(level, index)
    }

    pub(crate) fn hashes(&mut self, tx: &mut Tx<'_>, level: u8, index: u64) -> Result<Vec<Hash>, Error> {
        let width = self.span(level, index).count();
        let tile = self.tile(tx, level, index)?;
        Ok((0..width).map_while(|place| tile.get(0, place)).collect())
    }

    /// The hash of the complete node `index` places from the left at `height`.
    pub(crate) fn node(&mut self, tx: &mut Tx<'_>, height: u32, index: u64) -> Result<Hash, Error> {
        if index >= self.tree.size() >> height {
            return Err(LOST_HASHES);
        }
        let node = NodeInTile::locate(height, index);
        self.tile(tx, node.level, node.tile)?.get(node.height, node.index).ok_or(LOST_HASHES)
    }

    /// A tile, checked: a full one against its own hash in the tile above, and a partial one against the right edge.
    fn tile(&mut self, tx: &mut Tx<'_>, level: u8, index: u64) -> Result<&Tree, Error> {
        let span = self.span(level, index);
        if span.is_empty() || level >= TILE_LEVELS {
            return Err(LOST_HASHES);
        }
        let is_full = span.end - span.start == TILE_WIDTH;
        let checked = match self.last_checked(level, is_full).take() {
            Some(checked) if checked.index == index => checked,
            _ => {
                let expected = if is_full {
                    let hash = self.node(tx, TILE_HEIGHT * (u32::from(level) + 1), index)?;
                    vec![Expected { height: TILE_HEIGHT as usize, index: 0, hash }]
                } else {
                    self.right_edge(level)
                };
                Checked { index, tile: self.find(tx, level, index, &expected)? }
            }
        };
        Ok(&self.last_checked(level, is_full).insert(checked).tile)
    }

    fn last_checked(&mut self, level: u8, is_full: bool) -> &mut Option<Checked> {
        let checked = &mut self.checked[usize::from(level)];
        if is_full { &mut checked.full } else { &mut checked.partial }
    }

    /// The tile that has the `expected` nodes, from the cache or else from the store.
    fn find(&self, tx: &mut Tx<'_>, level: u8, index: u64, expected: &[Expected]) -> Result<Arc<Tree>, Error> {
        if let Some(tile) = self.cached(level, index).filter(|tile| has_nodes(tile, expected)) {
            return Ok(tile);
        }
        let tile = Arc::new(self.read(tx, level, self.span(level, index), expected)?);
        if let Some(cache) = &self.cache {
            cache.insert(level, index, tile.clone());
        }
        Ok(tile)
    }

    /// The signed tree's subtrees that make up the partial tile of `level`.
    fn right_edge(&self, level: u8) -> Vec<Expected> {
        let size = self.tree.size();
        // The tree has one whole subtree for each bit that is set in its size, the tallest first.
        let heights = (0..u64::BITS).rev().filter(|height| (size >> height) & 1 == 1);
        let mut expected = Vec::new();
        for (height, &hash) in heights.zip(self.tree.roots()) {
            let node = NodeInTile::locate(height, (size >> height) - 1);
            if node.level == level {
                expected.push(Expected { height: node.height, index: node.index, hash });
            }
        }
        expected
    }

    /// The tile that has the `expected` nodes: as stored, or else rebuilt from the level below, or else from the entries.
    fn read(&self, tx: &mut Tx<'_>, level: u8, span: Range<u64>, expected: &[Expected]) -> Result<Tree, Error> {
        let stored = tx.hashes(level, span.clone())?;
        if let Some(tile) = fitting(&stored, expected) {
            return Ok(tile);
        }
        if self.effort == Effort::Bounded {
            notice_damage(format_args!("the hashes at level {level} from {} are wrong", span.start));
        }
        let mut computed = from_below(tx, level, span.clone())?;
        let mut tile = reconcile(&stored, &computed, expected);
        let is_doubtful = |&place: &usize| computed[place].is_none() || computed[place] != stored[place];
        let doubtful: Vec<_> = (0..stored.len()).filter(is_doubtful).collect();
        let is_cheap = level == 1 && doubtful.len() <= MAX_MIXED;
        if tile.is_none() && level > 0 && (is_cheap || self.effort == Effort::Unbounded) {
            for place in doubtful {
                computed[place] = from_entries(tx, level, span.start + place as u64)?;
            }
            tile = reconcile(&stored, &computed, expected);
        }
        tile.ok_or(LOST_HASHES)
    }
}

/// A complete node as the stored hashes give it, unchecked.
pub(super) fn stored_node(tx: &mut Tx<'_>, height: u32, index: u64) -> Result<Option<Hash>, Error> {
    let node = NodeInTile::locate(height, index);
    let hashes = tx.hashes(node.level, node.span_to_read())?;
    Ok(root_of(&hashes[node.index << node.height..]))
}

/// Plans the read of [`stored_node`].
pub(super) fn plan_stored_node(plan: &mut ReadPlan, height: u32, index: u64) {
    let node = NodeInTile::locate(height, index);
    plan.hashes(node.level, node.span_to_read());
}

/// Where a node of the whole tree lies: which tile holds it, and its height and index within that tile.
struct NodeInTile {
    level: u8,
    tile: u64,
    height: usize,
    index: usize,
}

impl NodeInTile {
    fn locate(height: u32, index: u64) -> Self {
        let height_in_tile = height % TILE_HEIGHT;
        let nodes_in_tile = TILE_WIDTH >> height_in_tile;
        Self {
            level: (height / TILE_HEIGHT) as u8,
            tile: index / nodes_in_tile,
            height: height_in_tile as usize,
            index: (index % nodes_in_tile) as usize,
        }
    }

    /// The tile's hashes from its start up to the last one under this node.
    fn span_to_read(&self) -> Range<u64> {
        let start = self.tile * TILE_WIDTH;
        start..start + ((self.index as u64 + 1) << self.height)
    }
}

fn tree_of(hashes: &[Option<Hash>]) -> Option<Tree> {
    hashes.iter().copied().collect::<Option<_>>().map(Tree::new)
}

fn root_of(hashes: &[Option<Hash>]) -> Option<Hash> {
    tree_of(hashes).map(|tree| tree.root())
}

/// The tile of `hashes`, if none is missing and it has the `expected` nodes.
fn fitting(hashes: &[Option<Hash>], expected: &[Expected]) -> Option<Tree> {
    tree_of(hashes).filter(|tile| has_nodes(tile, expected))
}

fn has_nodes(tile: &Tree, expected: &[Expected]) -> bool {
    expected.iter().all(|node| tile.get(node.height, node.index) == Some(node.hash))
}

/// The indexes, one level down, of the hashes under the one at `index`.
fn children(index: u64) -> Range<u64> {
    index * TILE_WIDTH..(index + 1) * TILE_WIDTH
}

/// The hashes in `span` at `level`, from what is stored one level down: entries, or other hashes.
fn from_below(tx: &mut Tx<'_>, level: u8, span: Range<u64>) -> Result<Vec<Option<Hash>>, Error> {
    if let Some(below) = level.checked_sub(1) {
        return span.map(|index| Ok(root_of(&tx.hashes(below, children(index))?))).collect();
    }
    let mut leaves = vec![None; (span.end - span.start) as usize];
    for (index, entry) in tx.entries(span.clone())? {
        leaves[(index - span.start) as usize] = Some(merkle::leaf(&entry));
    }
    Ok(leaves)
}

/// The hash at `index` of a level above 0, from the entries alone.
fn from_entries(tx: &mut Tx<'_>, level: u8, index: u64) -> Result<Option<Hash>, Error> {
    let child_hashes = match level {
        1 => from_below(tx, 0, children(index))?,
        _ => children(index).map(|child| from_entries(tx, level - 1, child)).collect::<Result<_, _>>()?,
    };
    Ok(root_of(&child_hashes))
}

/// The true tile, if each of its hashes is in one of two damaged copies.
fn reconcile(stored: &[Option<Hash>], computed: &[Option<Hash>], expected: &[Expected]) -> Option<Tree> {
    let preferring = |first: &[Option<Hash>], second: &[Option<Hash>]| -> Vec<_> {
        first.iter().zip(second).map(|(first, second)| first.or(*second)).collect()
    };
    // Each copy's gaps are filled from the other.
    let computed = preferring(computed, stored);
    let stored = preferring(stored, &computed);
    let disputed: Vec<_> = (0..stored.len()).filter(|&place| stored[place] != computed[place]).collect();
    if disputed.len() > MAX_MIXED {
        return fitting(&computed, expected).or_else(|| fitting(&stored, expected));
    }
    // Every mixture is tried. Bit n of `choice` picks the stored hash for the nth disputed place.
    (0..1u32 << disputed.len()).find_map(|choice| {
        let mut mixture = computed.clone();
        let from_stored = disputed.iter().enumerate().filter(|(bit, _)| (choice >> bit) & 1 == 1);
        for (_, &place) in from_stored {
            mixture[place] = stored[place];
        }
        fitting(&mixture, expected)
    })
}
