//! Tiles that readers have checked, kept so that the next receipt need not read and hash them again.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use hashlink::LruCache;

use crate::protocol::merkle::Tree;

/// A full tile takes 16 KiB with its inner nodes, so this is 8 MiB. It covers about the last 130,000 entries.
const MAX_TILES: usize = 512;

/// A tile's level, and its index at that level.
type Place = (u8, u64);

/// The tiles that were used last. Nothing in it is trusted: a failover can give a place other hashes, so `Tiles`
/// compares what it finds here with the signed tree, as it does a stored tile.
pub(crate) struct TileCache(Mutex<LruCache<Place, Arc<Tree>>>);

impl TileCache {
    pub(crate) fn new() -> Self {
        Self(Mutex::new(LruCache::new(MAX_TILES)))
    }

    /// The tile at the right edge grows, so what is kept of it may be shorter or longer than the caller's tree has it.
    pub(super) fn get(&self, level: u8, index: u64) -> Option<Arc<Tree>> {
        self.tiles().get(&(level, index)).cloned()
    }

    pub(super) fn insert(&self, level: u8, index: u64, tile: Arc<Tree>) {
        self.tiles().insert((level, index), tile);
    }

    fn tiles(&self) -> MutexGuard<'_, LruCache<Place, Arc<Tree>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
