//! Bits flipped in SQLite's file itself, where no `UPDATE` keeps the types right and the indexes in step.

use serde_json::json;

use super::damage::named;
use super::harness::{Database, Service, Time};
use crate::service::admin;

/// Stops the service, flips `mask` at `offset` from where `pattern` stands in the first page of a table or an index, and
/// starts it again.
fn flip_in_file(service: &mut Service, object: &str, pattern: &[u8], offset: isize, mask: u8) {
    service.stop();
    let file = service.database.path("croupier.db");
    let sql = "SELECT (rootpage - 1) * page_size FROM sqlite_schema, pragma_page_size WHERE name = $1";
    let page: i64 = rusqlite::Connection::open(&file).unwrap().query_row(sql, [object], |row| row.get(0)).unwrap();
    let mut bytes = std::fs::read(&file).unwrap();
    let place = bytes[page as usize..].windows(pattern.len()).position(|window| window == pattern).unwrap();
    bytes[(page as isize + place as isize + offset) as usize] ^= mask;
    std::fs::write(&file, bytes).unwrap();
    service.restart();
}

/// A service with two shoes that have a minute to live, the first with a named draw, and that one's id.
fn two_shoes() -> (Service, [String; 2], Vec<u8>) {
    let service = Service::start_at(&Database::sqlite(), &Time::scripted()).unwrap();
    let paths = [(); 2].map(|()| service.dealer().deal(json!({"hold": true, "ttl_seconds": 60})).0);
    service.dealer().post(&format!("{}/draw", paths[0]), json!({"reference": "hole-1"})).ok();
    let id = const_hex::decode(paths[0][7..].replace('-', "")).unwrap();
    (service, paths, id)
}

fn codes(database: &Database) -> Vec<String> {
    named(&admin::check(&database.location).unwrap().damage).into_iter().map(|(code, _)| code).collect()
}

fn back_up_and_restore(service: &Service) -> Database {
    let (restored, file) = (service.database.sibling(), service.database.path("backup.db"));
    admin::backup(&service.database.location, &file).unwrap();
    admin::restore(&file, &restored.location, service.now()).unwrap();
    restored
}

#[test]
fn a_column_that_disagrees_with_its_index_does_not_stop_expiry() {
    let (mut service, paths, id) = two_shoes();
    // After the id come the owner "a" and the six bytes of `expires_at`. A state of 1 takes none.
    flip_in_file(&mut service, "shoes", &id, 16 + 1 + 5, 1);
    assert_eq!(codes(&service.database), ["structure_damaged", "columns_wrong"]);
    service.advance_millis(61_000);
    assert!(service.sweep().is_err());
    service.sweep().unwrap();
    assert_eq!((service.checkpoint().size, service.anyone().get("/readyz").status), (5, 200));
    assert!(admin::repair(&service.database.location).unwrap().left.damage.is_empty());
    paths.iter().for_each(|path| drop(service.finish(path)));
}

#[test]
fn a_value_of_another_type_fails_no_query() {
    let (mut service, paths, id) = two_shoes();
    // The row's header ends with the types of the id, owner, reference, state, expiry and, in two bytes, the record.
    flip_in_file(&mut service, "shoes", &id, -1, 1);
    assert_eq!(service.dealer().get("/decks").ok()["shoes"].as_array().unwrap().len(), 2);
    service.advance(60);
    paths.iter().for_each(|path| drop(service.finish(path)));
    assert!(codes(&back_up_and_restore(&service)).is_empty());
}

#[test]
fn a_damaged_index_is_found_and_rebuilt() {
    let (mut service, paths, _) = two_shoes();
    flip_in_file(&mut service, "draws_by_shoe", b"hole-1", 5, 2);
    assert_eq!(codes(&service.database)[0], "structure_damaged");
    assert!(admin::repair(&service.database.location).unwrap().left.damage.is_empty());
    assert_eq!(
        service.dealer().post(&format!("{}/draw", paths[0]), json!({"reference": "hole-1"})).ok()["position"],
        0
    );
}

#[test]
fn a_reference_that_a_damaged_index_let_in_twice_does_not_stop_a_backup() {
    let (mut service, paths, _) = two_shoes();
    flip_in_file(&mut service, "draws_by_shoe", b"hole-1", 5, 2);
    assert_eq!(
        service.dealer().post(&format!("{}/draw", paths[0]), json!({"reference": "hole-1"})).ok()["position"],
        1
    );
    assert_eq!(codes(&back_up_and_restore(&service)), ["draw_row_wrong"]);
}
