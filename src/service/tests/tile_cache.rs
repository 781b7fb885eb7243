//! A tile from the cache is believed no more than one from the store, and never vouches for a damaged entry.

use std::sync::Arc;

use serde_json::json;

use super::harness::{Database, Service, Time};
use super::second_opinion::grow;
use crate::protocol::merkle::{self, Tree};
use crate::service::keys::{Keyring, Vault};
use crate::service::records::{Head, Prover, TileCache};
use crate::service::store::Purpose;

fn start(database: &Database) -> Service {
    Service::start_at(database, &Time::scripted()).unwrap()
}

fn head_of(database: &Database) -> Head {
    let vault = Vault::new(&Keyring::require(&database.location.keyring).unwrap());
    let mut connection = database.location.store.connection(Purpose::Reader);
    Head::load(&mut connection.read().unwrap(), &vault, None).unwrap()
}

/// Proves every entry under `head` with one prover, and compares each path with that of a tree built whole.
fn prove_all(database: &Database, head: &Head, cache: &Arc<TileCache>) {
    let mut connection = database.location.store.connection(Purpose::Reader);
    let mut tx = connection.read().unwrap();
    let entries = tx.entries(0..head.size()).unwrap();
    assert_eq!(entries.len() as u64, head.size());
    let whole = Tree::new(entries.iter().map(|(_, entry)| merkle::leaf(entry)).collect());
    let mut prover = Prover::new(head.checkpoint(), head.tiles().with_cache(cache.clone()));
    for (index, entry) in &entries {
        assert!(prover.prove(&mut tx, *index, b"another entry").is_err());
        assert_eq!(prover.prove(&mut tx, *index, entry).ok(), whole.path(*index as usize));
        assert!(prover.prove(&mut tx, *index, b"another entry").is_err());
    }
}

#[test]
fn a_tile_of_another_length_or_another_history_gives_no_wrong_path() {
    let cache = Arc::new(TileCache::new());
    for database in [Database::sqlite(), Database::sqlite()] {
        let service = start(&database);
        let mut heads = Vec::new();
        for size in [3, 255, 300, 301, 520] {
            grow(&service, size);
            heads.push(head_of(&database));
        }
        for head in heads.iter().chain(heads.iter().rev()) {
            prove_all(&database, head, &cache);
        }
    }
}

on_both_engines! {
    fn a_receipt_whose_tiles_are_cached_is_still_refused_for_a_damaged_entry(database) {
        let service = start(&database);
        let (path, _) = service.dealer().deal(json!({"hold": true}));
        service.dealer().post(&format!("{path}/draw"), "").ok();
        service.finish(&path);
        grow(&service, 300);
        let receipt = || service.anyone().get(&format!("{path}/receipt"));
        let genuine = receipt().ok();

        database.flip("hashes", "run", "place = 0", 3);
        assert_eq!(receipt().ok(), genuine);
        for index in 0..3 {
            let row = format!("log_index = {index}");
            database.flip("entries", "entry", &row, 700);
            receipt().refused(500, "integrity_failure");
            database.flip("entries", "entry", &row, 700);
            assert_eq!(receipt().ok(), genuine);
        }
    }
}
