//! Tile paths and entry bundles.
#![no_main]

use croupier::log::{TILE_WIDTH, Tile, join_bundle, split_bundle};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Some(tile) = str::from_utf8(bytes).ok().and_then(Tile::parse) {
        assert_eq!(tile.to_string().as_bytes(), bytes, "a tile has one spelling");
        assert!((1..=TILE_WIDTH).contains(&tile.width.into()));
        for size in [0, 1, 70_000, tile.index, u64::MAX] {
            if let Some(widest) = Tile::at(tile.kind, tile.index, size) {
                assert_eq!(Tile::parse(&widest.to_string()), Some(widest));
            }
        }
    }
    if let Some(entries) = split_bundle(bytes) {
        assert!(entries.len() as u64 <= TILE_WIDTH);
        assert_eq!(join_bundle(&entries).as_deref(), Some(bytes));
    }
});
