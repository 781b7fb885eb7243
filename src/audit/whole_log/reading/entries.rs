//! Fetching, hashing and parsing entries. A chunk of them needs no knowledge of the others, so this uses every core.

use std::ops::Range;

use rayon::prelude::*;

use super::contents::CHUNK_ENTRIES;
use super::folder::Folder;
use super::source::Source;
use crate::audit::whole_log::error::{Abort, AuditError};
use crate::audit::whole_log::id::Id;
use crate::audit::whole_log::report::{self, FindingKind};
use crate::input::{ReadError, ReadErrorKind};
use crate::log::{Checkpoint, Entry, Frontier, LogKey, TILE_WIDTH, Tile, TileKind, join_bundle, split_bundle};
use crate::protocol::{Hash, merkle};

/// The chunks fetched side by side. As many again are being applied meanwhile.
const WINDOW: usize = 8;

/// Why an entry or a reveal is of no use.
pub(crate) enum Unusable {
    Malformed(String),
    /// It may be sound by the rules of a later release.
    Newer(String),
}

impl From<ReadError> for Unusable {
    fn from(error: ReadError) -> Self {
        match error.kind() {
            ReadErrorKind::Unsupported => Self::Newer(error.to_string()),
            _ => Self::Malformed(error.to_string()),
        }
    }
}

/// An entry that is well formed.
pub(crate) struct ParsedEntry {
    /// Its shoe.
    pub(crate) id: Id,
    pub(crate) entry: Entry,
    pub(crate) play: Option<Hash>,
}

pub(crate) fn parse_entry(entry: &[u8]) -> Result<ParsedEntry, Unusable> {
    let text = str::from_utf8(entry).map_err(|_| Unusable::Malformed("the entry is not UTF-8".into()))?;
    let (entry, play) = Entry::parse_with_play(text)?;
    let id = Id::parse(&entry.id).ok_or_else(|| Unusable::Malformed("`id` is not a UUID in lower case".into()))?;
    Ok(ParsedEntry { id, entry, play })
}

/// Reads the entries that a checkpoint of `size` adds to the `known` tree.
pub(crate) struct EntryReader<'a> {
    pub(crate) source: &'a Source,
    pub(crate) known: &'a Frontier,
    pub(crate) size: u64,
    /// Where to save the bundles.
    pub(crate) copy: Option<&'a Folder>,
}

pub(crate) struct Chunk<T> {
    /// With their leaf hashes.
    pub(crate) entries: Vec<(Hash, T)>,
    /// The copy holds other entries in these places.
    pub(crate) clash: Option<AuditError>,
}

impl EntryReader<'_> {
    /// Passes each entry in `indexes` through `read`.
    pub(crate) fn chunk<T, S>(&self, indexes: Range<u64>, read: impl Fn(&[u8]) -> T) -> Result<Chunk<T>, Abort<S>> {
        let mut chunk = Chunk { entries: Vec::new(), clash: None };
        let tiles = indexes.start / TILE_WIDTH..indexes.end.div_ceil(TILE_WIDTH);
        for tile in tiles.flat_map(|number| Tile::at(TileKind::Entries, number, self.size)) {
            let first = tile.index * TILE_WIDTH;
            let bundle = self.source.bundle(tile)?;
            let served = bundle.as_deref().and_then(split_bundle).unwrap_or_default();
            let Some(entries) = served.get(..tile.width.into()) else {
                let detail = format!(
                    "the log signed {}, and does not serve them all beyond {first}",
                    report::entries(self.size)
                );
                return Err(Abort::contradiction(FindingKind::Truncated, detail));
            };
            let (old, new) = entries.split_at(indexes.start.saturating_sub(first) as usize);
            self.require_unchanged(old)?;
            if let Some(copy) = self.copy {
                let clash = copy.add_bundle(tile, &join_bundle(entries).unwrap_or_default())?;
                chunk.clash = chunk.clash.or(clash);
            }
            chunk.entries.extend(new.iter().map(|entry| (merkle::leaf(entry), read(entry))));
        }
        Ok(chunk)
    }

    /// A bundle may start with entries that an earlier pass verified, and that this pass's root will not vouch for.
    /// A tile starts a subtree, so they must give the smallest roots of the known tree.
    fn require_unchanged<S>(&self, old: &[&[u8]]) -> Result<(), Abort<S>> {
        let mut tail = Frontier::default();
        for entry in old {
            tail.push(merkle::leaf(entry), |_, _| {});
        }
        if self.known.roots().ends_with(tail.roots()) {
            return Ok(());
        }
        let detail = format!("what is served before entry {} is not what the log signed", self.known.size());
        Err(Abort::contradiction(FindingKind::Rewritten, detail))
    }

    /// Fetches the new entries' chunks side by side, and applies them in order.
    pub(crate) fn in_order<T: Send, E: Send>(
        &self,
        fetch: impl Fn(Range<u64>) -> Result<T, E> + Sync,
        mut apply: impl FnMut(T) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut ranges = ranges(self.known.size()..self.size).peekable();
        // Twice the cores, as each thread waits for the server about half the time.
        let threads = std::thread::available_parallelism().map_or(2, |cores| 2 * cores.get()).min(WINDOW);
        let pool = ranges.peek().and_then(|_| rayon::ThreadPoolBuilder::new().num_threads(threads).build().ok());
        let mut fetch_window = || -> Result<Vec<T>, E> {
            let window: Vec<_> = ranges.by_ref().take(WINDOW).collect();
            match &pool {
                Some(pool) => pool.install(|| window.into_par_iter().with_max_len(1).map(&fetch).collect()),
                None => window.into_iter().map(&fetch).collect(),
            }
        };
        let mut chunks = fetch_window()?;
        while !chunks.is_empty() {
            chunks = std::thread::scope(|scope| {
                let next = scope.spawn(&mut fetch_window);
                chunks.into_iter().try_for_each(&mut apply)?;
                next.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })?;
        }
        Ok(())
    }
}

/// `indexes` cut at the chunk boundaries.
fn ranges(indexes: Range<u64>) -> impl Iterator<Item = Range<u64>> {
    let chunks = indexes.start / CHUNK_ENTRIES..indexes.end.div_ceil(CHUNK_ENTRIES);
    let within = move |chunk: u64| {
        indexes.start.max(chunk * CHUNK_ENTRIES)..indexes.end.min((chunk + 1).saturating_mul(CHUNK_ENTRIES))
    };
    chunks.map(within).filter(|range| !range.is_empty())
}

pub(crate) fn open_checkpoint<S>(key: &LogKey, note: &str) -> Result<Checkpoint, Abort<S>> {
    key.open(note).map_err(|error| Abort::contradiction(FindingKind::BadSignature, error.to_string()))
}

pub(crate) fn require_root<S>(tree: &Frontier, head: &Checkpoint) -> Result<(), Abort<S>> {
    if tree.root() == head.root {
        return Ok(());
    }
    let detail =
        format!("the entries served do not give the root that the log signed for {}", report::entries(head.size));
    Err(Abort::contradiction(FindingKind::Rewritten, detail))
}
