//! C2SP `tlog-tiles`: tile paths and entry bundles.

use std::fmt;

use super::checkpoint::decimal;

/// The levels of the Merkle tree that one tile spans.
pub const TILE_HEIGHT: u32 = 8;
/// The hashes or entries in a full tile.
pub const TILE_WIDTH: u64 = 1 << TILE_HEIGHT;

/// What a tile holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TileKind {
    /// The entries themselves.
    Entries,
    /// The hashes at this level: leaves at 0, and above that the roots of full tiles.
    Hashes(u8),
}

/// A tile's address. It displays as its path below `tile/`, such as `0/x001/234.p/7`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tile {
    /// Entries or hashes.
    pub kind: TileKind,
    /// Its place in its level, from 0.
    pub index: u64,
    /// How many items it has, 1 to 256.
    pub width: u16,
}

impl Tile {
    /// Reads a path below `tile/`. Each tile has exactly one spelling.
    pub fn parse(path: &str) -> Option<Self> {
        let (kind, rest) = path.split_once('/')?;
        let kind = match kind {
            "entries" => TileKind::Entries,
            level => TileKind::Hashes(decimal(level).filter(|&level| level < 64)?),
        };
        let (index, width) = match rest.split_once(".p/") {
            Some((index, width)) => (index, decimal::<u8>(width).filter(|&width| width > 0)?.into()),
            None => (rest, TILE_WIDTH as u16),
        };
        let tile = Self { kind, index: index.replace(['x', '/'], "").parse().ok()?, width };
        (tile.to_string() == path).then_some(tile)
    }

    /// The widest form of tile `index` in a log of `size` entries, if the log reaches it.
    pub fn at(kind: TileKind, index: u64, size: u64) -> Option<Self> {
        let level = match kind {
            TileKind::Entries => 0,
            TileKind::Hashes(level) => u32::from(level),
        };
        let in_level = size.checked_shr(level * TILE_HEIGHT)?;
        let in_earlier_tiles = index.checked_mul(TILE_WIDTH)?;
        let left = in_level.checked_sub(in_earlier_tiles)?;
        (left > 0).then_some(Self { kind, index, width: left.min(TILE_WIDTH) as u16 })
    }
}

impl fmt::Display for Tile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind {
            TileKind::Entries => f.write_str("entries/")?,
            TileKind::Hashes(level) => write!(f, "{level}/")?,
        }
        for group in (1..=self.index.checked_ilog(1000).unwrap_or(0)).rev() {
            write!(f, "x{:03}/", self.index / 1000u64.pow(group) % 1000)?;
        }
        write!(f, "{:03}", self.index % 1000)?;
        if u64::from(self.width) < TILE_WIDTH { write!(f, ".p/{}", self.width) } else { Ok(()) }
    }
}

/// An entry bundle: each entry after its `u16` length. `None` if an entry is too long for that.
pub fn join_bundle(entries: &[impl AsRef<[u8]>]) -> Option<Vec<u8>> {
    let mut bundle = Vec::new();
    for entry in entries.iter().map(AsRef::as_ref) {
        let length = u16::try_from(entry.len()).ok()?;
        bundle.extend(length.to_be_bytes());
        bundle.extend_from_slice(entry);
    }
    Some(bundle)
}

/// The entries of a bundle, or `None` if it is cut short or has more than a tile's worth.
pub fn split_bundle(mut bundle: &[u8]) -> Option<Vec<&[u8]>> {
    let mut entries = Vec::new();
    while !bundle.is_empty() && (entries.len() as u64) < TILE_WIDTH {
        let (length, rest) = bundle.split_first_chunk()?;
        let (entry, rest) = rest.split_at_checked(u16::from_be_bytes(*length).into())?;
        entries.push(entry);
        bundle = rest;
    }
    bundle.is_empty().then_some(entries)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tile_has_one_spelling() {
        let tile = Tile { kind: TileKind::Hashes(1), index: 1_234_067, width: 7 };
        assert_eq!(Tile::parse("1/x001/x234/067.p/7"), Some(tile));
        assert_eq!(Tile::parse("entries/000").map(|tile| tile.width), Some(256));
        let overflowing = format!("0/{}000", "x999/".repeat(7));
        for path in ["0/0", "00/000", "64/000", "0/x000/001", "0/001/001", "0/+01", "0/000/", "8/0/000", &overflowing] {
            assert_eq!(Tile::parse(path), None, "{path}");
        }
        for width in ["0", "256", "07", "", "1.p/1"] {
            assert_eq!(Tile::parse(&format!("0/000.p/{width}")), None, "{width}");
        }
    }

    #[test]
    fn widths_follow_the_specifications_example() {
        let width = |level, index| Tile::at(TileKind::Hashes(level), index, 70_000).map(|tile| tile.width);
        assert_eq!([width(0, 272), width(0, 273), width(1, 1), width(2, 0)], [256, 112, 17, 1].map(Some));
        assert_eq!([width(0, 274), width(3, 0), width(63, 0), width(0, u64::MAX)], [None; 4]);
    }

    #[test]
    fn a_bundle_cut_short_or_too_long_is_refused() {
        let bundle = join_bundle(&["ab", "c"]).unwrap();
        assert_eq!(split_bundle(&bundle), Some(vec![&b"ab"[..], b"c"]));
        assert_eq!(
            [split_bundle(&bundle[..5]), split_bundle(&bundle[..6]), split_bundle(&[0; 514])],
            [None, None, None]
        );
    }
}
