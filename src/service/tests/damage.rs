//! Damage harms only its own shoe, `check` names it, and what can be derived is rebuilt.

use serde_json::{Value, json};

use super::harness::{Database, Service, Time};
use crate::service::admin::{self, Damage};
use crate::service::keys::Keyring;
use crate::service::store::Value::Bytes;

fn start(database: &Database) -> Service {
    Service::start_at(database, &Time::scripted()).unwrap()
}

/// Each finding's code, with its shoe's path if it names one.
pub fn named(damage: &[Damage]) -> Vec<(String, String)> {
    let path = |damage: &Damage| damage.shoe.map_or(String::new(), |id| format!("/decks/{id}"));
    damage.iter().map(|damage| (json!(damage)["code"].as_str().unwrap().into(), path(damage))).collect()
}

#[track_caller]
pub fn check_finds(database: &Database, expected: &[(&str, &str)]) {
    let expected: Vec<_> = expected.iter().map(|&(code, path)| (code.into(), path.into())).collect();
    assert_eq!(named(&admin::check(&database.location).unwrap().damage), expected);
}

/// Sends the requests at once, again and again, so that they share batches.
fn together(service: &Service, requests: &[(&str, Value, u16)]) {
    std::thread::scope(|scope| {
        for (path, body, status) in requests {
            scope.spawn(move || {
                (0..20).for_each(|_| assert_eq!(service.dealer().post(path, body).status / 100, status / 100))
            });
        }
    });
}

on_both_engines! {
    fn a_damaged_record_harms_no_other_shoe_and_no_command(database) {
        let mut service = start(&database);
        let [bad, good] = ["bad", "good"].map(|name| service.dealer().deal(json!({"reference": name})).0);
        let reveal = service.finish(&good);
        service.finish(&bad);
        database.flip("shoes", "record", "first_index = 0", 700);
        check_finds(&database, &[("record_damaged", &bad)]);

        let page = service.dealer().get("/decks").ok();
        assert_eq!((page["shoes"][0]["reference"].as_str(), &page["damaged"]), (Some("good"), &json!([bad[7..]])));
        service.dealer().get("/decks?reference=bad").refused(500, "integrity_failure");
        assert_eq!(service.auditor().get("/shoes").ok()["damaged"], json!([bad[7..]]));
        let fresh = |name: &str| ("/decks", json!({"reference": name}), 200);
        together(&service, &[("/decks", json!({"reference": "bad"}), 500), fresh("x"), fresh("y"), ("/decks", json!({}), 200)]);

        let old = Keyring::require(&database.location.keyring).unwrap().key_ids()[0];
        admin::use_key(&database.location.keyring, admin::add_key(&database.location.keyring).unwrap()).unwrap();
        service.restart();
        let expected = [("record_damaged".to_owned(), bad)];
        assert_eq!(named(&admin::retire_key(&database.location, old).unwrap().damage), expected);
        service.stop();
        let (moved, restored, file) = (database.sibling(), database.sibling(), database.path("backup.db"));
        assert_eq!(named(&admin::relocate(&database.location, &moved.location.store).unwrap().findings.damage), expected);
        assert_eq!(named(&admin::backup(&moved.location, &file).unwrap().copied.findings.damage), expected);
        assert_eq!(named(&admin::check_backup(&file, &moved.location.keyring).unwrap().damage), expected);
        assert_eq!(named(&admin::restore(&file, &restored.location, service.now()).unwrap().repaired.left.damage), expected);
        assert_eq!(start(&restored).anyone().get(&format!("{good}/reveal")).ok()["seed"], reveal["seed"]);
    }

    fn a_draw_without_its_entry_fails_only_its_own_retry(database) {
        let service = start(&database);
        let [bad, good] = [(); 2].map(|()| service.dealer().deal(json!({"hold": true, "decks": 2})).0);
        let [bad_draw, good_draw] = [&bad, &good].map(|path| format!("{path}/draw"));
        service.dealer().post(&bad_draw, json!({"reference": "d"})).ok();
        database.sql("DELETE FROM entries WHERE log_index = 2", &[]);
        together(&service, &[
            (&bad_draw, json!({"reference": "d"}), 500), (&good_draw, json!({"reference": "d"}), 200), (&good_draw, json!({}), 200),
        ]);
        let reveal = service.finish(&good);
        assert_eq!(service.auditor().get("/reveals").ok()["reveals"][0]["seed"], reveal["seed"]);
        check_finds(&database, &[("entry_missing", &bad)]);
        assert!(admin::repair(&database.location).unwrap().mended.is_empty());
    }

    fn a_wrong_key_stops_neither_expiry_nor_the_log_that_reaches_it(database) {
        let service = start(&database);
        let paths = [(); 3].map(|()| service.dealer().deal(json!({"hold": true, "ttl_seconds": 60})).0);
        database.sql("UPDATE shoes SET first_index = 6 WHERE first_index = 1", &[]);
        service.advance(60);
        assert_eq!(service.checkpoint().size, 6);
        service.dealer().post("/decks", "").refused(503, "storage_unavailable");
        service.dealer().deal("");
        check_finds(&database, &[("columns_wrong", &paths[1])]);
        assert!(admin::repair(&database.location).unwrap().left.damage.is_empty());
        assert_eq!(service.dealer().get("/decks").ok()["shoes"][1]["id"], paths[1][7..]);
    }

    fn a_row_under_a_later_reference_does_not_block_it(database) {
        let service = start(&database);
        let (path, _) = service.dealer().deal(json!({"hold": true, "reference": "hand-2"}));
        let first = service.dealer().post(&format!("{path}/draw"), json!({"reference": "seat-2"})).ok();
        database.sql("UPDATE shoes SET reference = $1", &[Bytes(b"hand-3")]);
        database.sql("UPDATE draws SET reference = $1", &[Bytes(b"seat-3")]);
        service.dealer().deal(json!({"reference": "hand-3"}));
        assert_eq!(service.dealer().post(&format!("{path}/draw"), json!({"reference": "seat-3"})).ok()["position"], 1);
        check_finds(&database, &[("columns_wrong", &path), ("draw_row_wrong", &path)]);
        assert!(admin::repair(&database.location).unwrap().left.damage.is_empty());
        assert_eq!(service.dealer().post(&format!("{path}/draw"), json!({"reference": "seat-2"})).ok(), first);
        assert_eq!(service.dealer().post("/decks", json!({"hold": true, "reference": "hand-2"})).header("location"), path);
    }

    fn damaged_hashes_harm_nobody_and_do_not_survive_a_repair_or_a_restore(database) {
        let service = start(&database);
        crate::service::tests::second_opinion::grow(&service, 600);
        let other = service.replica();
        let tiles = |service: &Service| ["0/000", "0/002.p/88", "1/000.p/2"].map(|t| service.anyone().get(&format!("/log/tile/{t}")).body);
        let genuine = tiles(&service);
        database.flip("hashes", "run", "place = 0", 3);
        database.sql("DELETE FROM hashes WHERE place < 0 OR place >= 512", &[]);
        assert_eq!(tiles(&service), genuine);
        service.finish(&service.dealer().deal("").0);
        other.finish(&other.dealer().deal("").0);
        check_finds(&database, &[("hashes_wrong", ""); 3]);

        let (restored, file) = (database.sibling(), database.path("backup.db"));
        admin::backup(&database.location, &file).unwrap();
        database.sql("DELETE FROM hashes", &[]);
        assert_eq!(admin::repair(&database.location).unwrap().mended.len(), 4);
        check_finds(&database, &[]);
        service.finish(&service.dealer().deal("").0);
        assert_eq!(admin::restore(&file, &restored.location, service.now()).unwrap().repaired.mended.len(), 3);
        check_finds(&restored, &[]);
    }

    fn check_tells_each_kind_of_damage_and_repair_changes_no_entry_or_record(database) {
        let mut service = start(&database);
        let paths = [(); 6].map(|()| service.dealer().deal(json!({"hold": true})).0);
        let early = database.sql("SELECT record FROM shoes WHERE first_index = 0", &[]).remove(0);
        paths.iter().for_each(|path| drop(service.dealer().post(&format!("{path}/draw"), "").ok()));
        service.stop();
        check_finds(&database, &[]);
        database.flip("head", "frontier", "id = 0", 5);
        check_finds(&database, &[("edge_damaged", "")]);
        assert_eq!(admin::repair(&database.location).unwrap().mended.len(), 1);

        database.sql("UPDATE shoes SET record = $1 WHERE first_index = 0", &[Bytes(&early)]);
        database.sql("DELETE FROM shoes WHERE first_index = 1", &[]);
        database.flip("entries", "entry", "log_index = 2", 99);
        database.flip("hashes", "run", "place = 3", 1);
        database.sql("UPDATE entries SET log_index = -7 WHERE log_index = 3", &[]);
        database.sql("UPDATE draws SET log_index = 4 WHERE log_index = 10", &[]);
        database.flip("shoes", "id", "first_index = 5", 100);
        // Until one of the two is put right, entry 3 and its hash are both lost.
        assert!(named(&admin::check(&database.location).unwrap().damage).contains(&("entry_unprovable".into(), paths[3].clone())));
        database.flip("hashes", "run", "place = 3", 1);
        database.flip("hashes", "run", "place = 4", 1);
        let lasting = [("entry_altered", &*paths[2]), ("record_put_back", &paths[0]), ("record_missing", &paths[1])];
        check_finds(&database, &[
            ("hashes_wrong", ""), lasting[0], ("entry_missing", &paths[3]), ("columns_wrong", &paths[5]), lasting[2], lasting[1],
            ("draw_row_wrong", &paths[4]), ("draw_row_stray", ""),
        ]);
        let truth = || ["SELECT entry FROM entries ORDER BY 1", "SELECT record FROM shoes ORDER BY 1", "SELECT checkpoint FROM head"].map(|sql| database.sql(sql, &[]));
        let before = truth();
        admin::repair(&database.location).unwrap();
        check_finds(&database, &[lasting[0], lasting[2], lasting[1]]);
        assert_eq!(truth(), before);
        let service = start(&database);
        paths[3..].iter().for_each(|path| drop(service.finish(path)));
    }

    fn damage_to_the_heads_lists_is_found_and_does_not_spoil_a_backup(database) {
        let mut service = start(&database);
        let (path, _) = service.dealer().deal("");
        service.finish(&path);
        service.stop();
        let edit_meta = |database: &Database, edit: &dyn Fn(&mut Value)| {
            let mut meta = serde_json::from_slice(&database.sql("SELECT meta FROM head", &[])[0]).unwrap();
            edit(&mut meta);
            database.sql("UPDATE head SET meta = $1", &[Bytes(meta.to_string().as_bytes())]);
        };
        edit_meta(&database, &|meta| meta["sealing_keys"][0] = (meta["sealing_keys"][0].as_u64().unwrap() ^ 1).into());
        check_finds(&database, &[("key_list_wrong", ""); 2]);
        admin::repair(&database.location).unwrap();
        start(&database).finish(&path);

        database.flip("head", "meta", "id = 0", 0);
        let (restored, file) = (database.sibling(), database.path("backup.db"));
        assert_eq!(named(&admin::backup(&database.location, &file).unwrap().copied.findings.damage)[0].0, "status_damaged");
        admin::restore(&file, &restored.location, service.now()).unwrap();
        edit_meta(&restored, &|meta| meta["retired"][0] = meta["retired"][0].as_str().unwrap().replace("\n2\n", "\n9\n").into());
        check_finds(&restored, &[("retired_origin_damaged", "")]);
        let service = start(&restored);
        let (fresh, _) = service.dealer().deal(json!({"hold": true}));
        service.dealer().post(&format!("{fresh}/draw"), "").ok();
        [path, fresh].iter().for_each(|path| drop(service.finish(path)));
    }

    fn a_restore_signs_nothing_for_rows_from_another_moment(database) {
        let mut service = start(&database);
        let (path, _) = service.dealer().deal(json!({"hold": true}));
        let early = database.sql("SELECT record, checkpoint, frontier FROM shoes, head", &[]);
        service.finish(&path);
        service.stop();
        database.sql("UPDATE shoes SET record = $1, state = 1", &[Bytes(&early[0])]);
        let restore = |name: &str, target: &Database| {
            admin::backup(&database.location, &database.path(name)).unwrap();
            admin::restore(&database.path(name), &target.location, service.now())
        };
        let restored = database.sibling();
        assert_eq!(restore("record.db", &restored).unwrap().ended_shoes, 0);
        let after = start(&restored);
        after.advance(2 * 86_400);
        after.dealer().post(&format!("{path}/draw"), "").refused(500, "integrity_failure");
        assert_eq!(after.checkpoint().size, 2);

        database.sql("UPDATE head SET checkpoint = $1, frontier = $2", &[Bytes(&early[1]), Bytes(&early[2])]);
        assert!(restore("head.db", &database.sibling()).err().unwrap().to_string().contains("put back"));
    }

    fn a_record_under_a_dropped_key_fails_no_list(database) {
        let mut service = start(&database);
        let [bad, good] = [(); 2].map(|()| service.dealer().deal("").0);
        [&bad, &good].iter().for_each(|path| drop(service.finish(path)));
        let early = database.sql("SELECT record FROM shoes WHERE first_index = 0", &[]).remove(0);
        let old = Keyring::require(&database.location.keyring).unwrap().key_ids()[0];
        admin::use_key(&database.location.keyring, admin::add_key(&database.location.keyring).unwrap()).unwrap();
        service.restart();
        admin::retire_key(&database.location, old).unwrap();
        service.restart();
        database.sql("UPDATE shoes SET record = $1 WHERE first_index = 0", &[Bytes(&early)]);
        assert_eq!(service.anyone().get("/reveals").ok()["reveals"][0]["id"], good[7..]);
        assert_eq!(service.dealer().get("/decks").ok()["damaged"], json!([bad[7..]]));
        check_finds(&database, &[("key_retired", &bad)]);
    }

    fn no_cache_may_keep_an_altered_entry_and_no_damage_lifts_a_pause(database) {
        let service = start(&database);
        service.dealer().deal("");
        let caching = || service.anyone().get("/log/tile/entries/000.p/1").header("cache-control").to_owned();
        assert!(caching().contains("immutable"));
        database.flip("entries", "entry", "log_index = 0", 50);
        assert_eq!(caching(), "no-store");

        admin::pause(&database.location, Some("a".into()), "inspection".into(), service.now()).unwrap();
        database.flip("events", "event", "seq = 1", 88);
        assert!(service.dealer().post("/decks", "").refused(503, "paused").contains("damaged"));
        admin::resume(&database.location, None, service.now()).unwrap();
        service.dealer().deal("");
    }

    fn a_live_shoe_that_a_restore_passed_over_never_deals_again(database) {
        let mut service = start(&database);
        let (path, _) = service.dealer().deal(json!({"hold": true}));
        service.stop();
        let (restored, file) = (database.sibling(), database.path("backup.db"));
        database.flip("shoes", "record", "first_index = 0", 9);
        admin::backup(&database.location, &file).unwrap();
        assert_eq!(admin::restore(&file, &restored.location, service.now()).unwrap().ended_shoes, 0);
        restored.flip("shoes", "record", "first_index = 0", 9);
        start(&restored).dealer().post(&format!("{path}/draw"), "").refused(409, "wrong_state");
    }
}
