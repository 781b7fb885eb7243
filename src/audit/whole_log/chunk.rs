//! The work on a run of entries that needs no knowledge of the others, and so is done on every core.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use serde_json::Value;

use super::id::Id;
use super::source::{CHUNK_ENTRIES, Keep};
use super::{AuditError, Source};
use crate::audit::check::{self, Promise};
use crate::log::{Entry, TILE_WIDTH, Tile, TileKind, split_bundle};
use crate::protocol::{Document, Hash, merkle};

/// What a reveal that agrees with itself shows, or why it does not agree.
pub(super) type Checked = Result<Promise, String>;

/// An entry's shoe and contents, or why it has none.
type Parsed = Result<(Id, Entry), String>;

pub(super) struct Chunk {
    /// With their leaf hashes.
    pub(super) entries: Vec<(Hash, Parsed)>,
    pub(super) reveals: HashMap<Id, Checked>,
}

/// `indexes` cut at the chunk boundaries.
pub(super) fn ranges(indexes: Range<u64>) -> impl Iterator<Item = Range<u64>> {
    let chunks = indexes.start / CHUNK_ENTRIES..indexes.end.div_ceil(CHUNK_ENTRIES);
    let within = move |chunk: u64| {
        indexes.start.max(chunk * CHUNK_ENTRIES)..indexes.end.min((chunk + 1).saturating_mul(CHUNK_ENTRIES))
    };
    chunks.map(within).filter(|range| !range.is_empty())
}

/// Passes each entry in `indexes`, of a log of `size`, through `read`. `None` if the log does not serve them all.
pub(super) fn entries<T>(
    source: &Source,
    indexes: Range<u64>,
    size: u64,
    keep: Keep,
    read: impl Fn(&[u8]) -> T,
) -> Result<Option<Vec<T>>, AuditError> {
    let mut all = Vec::new();
    for tile in (indexes.start / TILE_WIDTH..indexes.end.div_ceil(TILE_WIDTH))
        .flat_map(|n| Tile::at(TileKind::Entries, n, size))
    {
        let bundle = source.bundle(tile, keep)?;
        let Some(entries) = bundle.as_deref().and_then(split_bundle).filter(|all| all.len() >= tile.width.into())
        else {
            return Ok(None);
        };
        all.extend(
            (tile.index * TILE_WIDTH..)
                .zip(entries)
                .filter(|(index, _)| indexes.contains(index))
                .map(|(_, entry)| read(entry)),
        );
    }
    Ok(Some(all))
}

impl Chunk {
    pub(super) fn fetch(source: &Source, indexes: Range<u64>, size: u64) -> Result<Option<Self>, AuditError> {
        let Some(entries) =
            entries(source, indexes.clone(), size, Keep::Copy, |entry| (merkle::leaf(entry), parse(entry)))?
        else {
            return Ok(None);
        };
        let ended = entries.iter().flat_map(|(_, entry)| entry).filter(|(_, entry)| entry.event.ends_the_shoe());
        let reveals = reveals(source, indexes, &ended.map(|&(id, _)| id).collect())?;
        Ok(Some(Self { entries, reveals }))
    }
}

fn parse(entry: &[u8]) -> Parsed {
    let entry = Entry::parse(str::from_utf8(entry).map_err(|_| "the entry is not UTF-8")?)
        .map_err(|error| error.to_string())?;
    Ok((Id::parse(&entry.id).ok_or("`id` is not a UUID in lower case")?, entry))
}

/// The reveals of the `wanted` shoes among those listed at `indexes`.
pub(super) fn reveals(
    source: &Source,
    indexes: Range<u64>,
    wanted: &HashSet<Id>,
) -> Result<HashMap<Id, Checked>, AuditError> {
    let mut found = HashMap::new();
    if !wanted.is_empty() {
        source.reveals(indexes, |reveal| {
            let id =
                reveal["id"].as_str().and_then(Id::parse).filter(|id| wanted.contains(id) && !found.contains_key(id));
            id.map(|id| found.insert(id, verify(reveal, id))).is_some()
        })?;
    }
    Ok(found)
}

pub(super) fn verify(value: &Value, id: Id) -> Checked {
    let Document::Reveal(reveal) = Document::read(value).map_err(|error| error.to_string())? else {
        return Err("it is not a reveal".into());
    };
    if Id::parse(&reveal.id) != Some(id) {
        return Err("it is another shoe's".into());
    }
    check::reveal(&reveal).map_err(|failure| failure.detail)?;
    Ok(Promise::shown_by(&reveal))
}
