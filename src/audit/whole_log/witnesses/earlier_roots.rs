//! Finding the root that a log's latest checkpoint commits to for an earlier size.

use crate::audit::whole_log::error::Abort;
use crate::audit::whole_log::reading::{Client, EntryReader, Place, Source, require_root};
use crate::log::witness::earlier_root;
use crate::log::{Checkpoint, Frontier, TILE_HEIGHT, TILE_WIDTH, Tile, TileKind};
use crate::protocol::{Hash, merkle};

pub(super) struct EarlierRoots<'a> {
    source: &'a Source,
    head: &'a Checkpoint,
    /// The tiles of hashes fetched so far. A proof needs at most two at each level.
    tiles: Vec<(Tile, Vec<Hash>)>,
}

/// The source does not give that hash.
struct NotServed;

impl<'a> EarlierRoots<'a> {
    pub(super) fn new(source: &'a Source, head: &'a Checkpoint) -> Self {
        Self { source, head, tiles: Vec::new() }
    }

    /// The root of the first `size` of the entries under `head`, which has at least so many.
    pub(super) fn at(&mut self, size: u64) -> Result<Hash, Abort> {
        match earlier_root(size, self.head, |height, index| self.node(height, index).ok_or(NotServed)) {
            Ok(Some(root)) => Ok(root),
            // A folder keeps no hashes, and a service must not escape by withholding or garbling them.
            _ => self.by_reading_every_entry(size).map_err(|abort| self.source.blame_folder(abort)),
        }
    }

    /// The hash of a complete subtree, unverified.
    fn node(&mut self, height: u32, index: u64) -> Option<Hash> {
        let Place::Server(client, _) = &self.source.place else { return None };
        let level = u8::try_from(height / TILE_HEIGHT).ok()?;
        let count = 1 << (height % TILE_HEIGHT);
        let first = index * count;
        let tile = Tile::at(TileKind::Hashes(level), first / TILE_WIDTH, self.head.size)?;
        if !self.tiles.iter().any(|(fetched, _)| *fetched == tile) {
            self.tiles.push((tile, fetch(client, tile)?));
        }
        let (_, hashes) = self.tiles.iter().find(|(fetched, _)| *fetched == tile)?;
        let start = (first % TILE_WIDTH) as usize;
        let below = hashes.get(start..start + count as usize)?;
        Some(merkle::Tree::new(below.to_vec()).root())
    }

    fn by_reading_every_entry(&self, size: u64) -> Result<Hash, Abort> {
        let nothing = Frontier::default();
        let reader = EntryReader { source: self.source, known: &nothing, size: self.head.size, copy: None };
        let mut tree = Frontier::default();
        let mut root = tree.root();
        reader.in_order(
            |indexes| reader.chunk::<(), rusqlite::Error>(indexes, |_| ()),
            |chunk| {
                for (leaf, ()) in chunk.entries {
                    tree.push(leaf, |_, _| {});
                    if tree.size() == size {
                        root = tree.root();
                    }
                }
                Ok(())
            },
        )?;
        require_root(&tree, self.head).map(|()| root)
    }
}

fn fetch(client: &Client, tile: Tile) -> Option<Vec<Hash>> {
    let answer = client.require(&format!("/log/tile/{tile}")).ok()?;
    let (hashes, _) = answer.body.as_chunks();
    Some(hashes.iter().take(tile.width.into()).copied().map(Hash).collect())
}
