//! Our checkpoints, tiles and paths, judged by the `signed_note` and `tlog_tiles` crates.

use serde_json::Value;
use signed_note::{Note, StandardVerifier, VerifierList};
use tlog_tiles::{Checkpoint, Hash, Tile, TileHashReader, TileReader};

use super::harness::{Caller, Database, Service};
use crate::log::RevealTo;
use crate::protocol::{Deck, Pack, PackName, Protocol};
use crate::service::records::Options;

struct Tiles(Caller);

impl TileReader for Tiles {
    fn height(&self) -> u8 {
        8
    }

    fn read_tiles(&self, tiles: &[Tile]) -> Result<Vec<Vec<u8>>, tlog_tiles::Error> {
        // The crate spells paths the older way, with the height in them.
        Ok(tiles.iter().map(|tile| self.0.get(&tile.path().replace("tile/8/", "/log/tile/")).body).collect())
    }

    fn save_tiles(&self, _: &[Tile], _: &[Vec<u8>]) {}
}

fn open(service: &Service, note: &str) -> (u64, Hash) {
    let key = StandardVerifier::new(service.anyone().get("/log/key").text().trim()).unwrap();
    let note = Note::from_bytes(note.as_bytes()).unwrap();
    assert_eq!(note.verify(&VerifierList::new(vec![Box::new(key)])).unwrap().0.len(), 1);
    let checkpoint = Checkpoint::from_bytes(note.text()).unwrap();
    (checkpoint.size(), *checkpoint.hash())
}

/// Deals until the log has `size` entries, and returns the last shoe's id.
pub fn grow(service: &Service, size: u64) -> String {
    let pack = Pack::new(PackName { deck: Deck::Custom, decks: 2, jokers: 0 }, Some(vec!["x".into()])).unwrap();
    let options = Options {
        protocol: Protocol::V1,
        hold: true,
        await_client_seeds: true,
        client_seed_hashes: vec![],
        reference: None,
        reveal: RevealTo::Public,
        cut_card: None,
        ttl_seconds: 60,
    };
    let (mut left, mut last) = (size - service.checkpoint().size, String::new());
    while left > 0 {
        let count = left.min(700);
        let deal = async |dealer: &crate::service::dealer::Dealer| {
            futures_util::future::join_all((0..count).map(|_| dealer.create("a", pack.clone(), options.clone()))).await
        };
        last = service.with_dealer(deal).into_iter().map(|answer| answer.unwrap().view.id).next_back().unwrap();
        left -= count;
    }
    last
}

fn check(database: &Database, sizes: &[u64]) {
    let service = Service::start(database);
    let (tiles, mut earlier) = (Tiles(service.anyone()), Vec::new());
    for &wanted in sizes {
        let id = grow(&service, wanted);
        let (size, root) = open(&service, &service.anyone().get("/log/checkpoint").text());
        assert_eq!(size, wanted);
        earlier.push((id, size, root));
        let reader = TileHashReader::new(size, root, &tiles);
        for (id, old_size, old_root) in &earlier {
            let extension = tlog_tiles::prove_tree(size, *old_size, &reader).unwrap();
            tlog_tiles::check_tree(&extension, size, root, *old_size, *old_root).unwrap();

            let receipt = service.anyone().get(&format!("/decks/{id}/receipt")).ok();
            assert_eq!(open(&service, receipt["checkpoint"].as_str().unwrap()), (size, root));
            let entry = &receipt["entries"][0];
            let hash = |hex: &Value| Hash(const_hex::decode_to_array(hex.as_str().unwrap()).unwrap());
            let path: Vec<_> = entry["path"].as_array().unwrap().iter().map(hash).collect();
            let (index, leaf) = (
                entry["index"].as_u64().unwrap(),
                tlog_tiles::record_hash(entry["entry"].as_str().unwrap().as_bytes()),
            );
            tlog_tiles::check_record(&path, size, root, index, leaf).unwrap();
            assert_eq!(path, tlog_tiles::prove_record(size, index, &reader).unwrap());
        }
    }
}

on_both_engines! {
    fn across_the_first_tile_boundaries(database) {
        check(&database, &[1, 2, 3, 255, 256, 257, 511, 512, 513, 1300]);
    }
}

#[test]
#[ignore = "slow without optimisation: deals 65,800 shoes"]
fn across_the_boundary_of_a_second_level_tile() {
    check(&Database::sqlite(), &[300, 65_535, 65_536, 65_537, 65_800]);
}
