//! Someone who can edit the database, and holds the owner's token too, still sees no live card.

use serde_json::json;

use super::harness::{Database, Service, Time};
use crate::service::store::Value::Bytes;

fn record(database: &Database, first_index: u32) -> Vec<u8> {
    database.sql(&format!("SELECT record FROM shoes WHERE first_index = {first_index}"), &[]).remove(0)
}

fn set_record(database: &Database, first_index: u32, record: &[u8]) {
    database.sql(&format!("UPDATE shoes SET record = $1 WHERE first_index = {first_index}"), &[Bytes(record)]);
}

fn entry(database: &Database, index: u32) -> String {
    String::from_utf8(database.sql(&format!("SELECT entry FROM entries WHERE log_index = {index}"), &[]).remove(0))
        .unwrap()
}

fn set_entry(database: &Database, index: u32, entry: &str) {
    database.sql(&format!("UPDATE entries SET entry = $1 WHERE log_index = {index}"), &[Bytes(entry.as_bytes())]);
}

on_both_engines! {
    fn the_columns_beside_a_record_decide_nothing(database) {
        let service = Service::start(&database);
        let (path, _) = service.dealer().deal(json!({"hold": true, "reference": "r"}));
        database.sql("UPDATE shoes SET expires_at = 0", &[]);
        service.advance(7200);
        database.sql("UPDATE shoes SET state = 3, owner = $1", &[Bytes(b"b")]);
        service.auditor().get(&format!("{path}/reveal")).refused(409, "wrong_state");
        let thief = service.caller(Some("b"));
        thief.get(&path).refused(404, "not_found");
        thief.post(&format!("{path}/close"), "").refused(404, "not_found");
        assert_eq!(thief.get("/decks").ok()["shoes"], json!([]));
        assert_eq!(service.checkpoint().size, 1);
    }

    fn no_byte_of_a_record_can_be_changed(database) {
        let service = Service::start(&database);
        let (path, _) = service.dealer().deal(json!({"hold": true}));
        let (other, _) = service.dealer().deal("");
        service.finish(&other);
        let (genuine, dealer) = (record(&database, 0), service.dealer());
        for place in 0..genuine.len() {
            let mut edited = genuine.clone();
            edited[place] ^= 1;
            set_record(&database, 0, &edited);
            dealer.get(&path).refused(500, "integrity_failure");
        }
        dealer.post(&format!("{path}/draw"), "").refused(500, "integrity_failure");
        set_record(&database, 0, &record(&database, 1));
        service.auditor().get(&format!("{path}/reveal")).refused(500, "integrity_failure");
        dealer.deal("");
    }

    fn a_draw_cannot_be_stretched_unburnt_or_borrowed(database) {
        let service = Service::start(&database);
        let [path, other] = [(); 2].map(|()| service.dealer().deal(json!({"hold": true})).0);
        service.dealer().post(&format!("{path}/draw"), json!({"burn": true, "reference": "d"})).ok();
        service.dealer().post(&format!("{other}/draw"), json!({"count": 52})).ok();
        let genuine = entry(&database, 2);
        set_entry(&database, 2, &genuine.replace(r#""count":1,"burn":true"#, r#""count":52,"burn":false"#));
        service.dealer().post(&format!("{path}/draw"), json!({"count": 52, "reference": "d"})).refused(500, "integrity_failure");
        service.dealer().get(&path).refused(500, "integrity_failure");
        set_entry(&database, 2, &genuine);
        database.sql("UPDATE draws SET shoe = 1 - shoe", &[]);
        service.dealer().get(&format!("{path}/proof?positions=9")).refused(500, "integrity_failure");
    }

    fn a_seed_is_revealed_only_under_a_signed_ending(database) {
        let service = Service::start(&database);
        let (path, _) = service.dealer().deal(json!({"hold": true}));
        service.dealer().post(&format!("{path}/draw"), "").ok();
        let id = &path[7..];
        let forged = format!(r#"{{"v":1,"event":"closed","id":"{id}","seq":1,"time":"2026-01-01T00:00:00.000Z","dealt":0}}"#);
        let genuine = entry(&database, 1);
        set_entry(&database, 1, &forged);
        assert_eq!(service.auditor().get("/reveals").ok()["reveals"], json!([]));
        service.auditor().get(&format!("{path}/reveal")).refused(409, "wrong_state");
        set_entry(&database, 1, &genuine);

        // Even an authentic closed record is not enough, if the head does not cover its entry.
        let head = database.sql("SELECT checkpoint, frontier FROM head", &[]);
        service.finish(&path);
        database.sql("UPDATE head SET checkpoint = $1, frontier = $2", &[Bytes(&head[0]), Bytes(&head[1])]);
        service.auditor().get(&format!("{path}/reveal")).refused(503, "halted");
        let unaware = service.distant_replica();
        unaware.auditor().get(&format!("{path}/reveal")).refused(500, "integrity_failure");
        assert_eq!(unaware.dealer().post("/decks", "").status, 503);
        assert!(unaware.dealer().post("/decks", "").refused(503, "halted").contains("put back"));
    }

    fn a_row_that_is_put_back_or_deleted_shows_in_the_audit(database) {
        let service = Service::start(&database);
        let [reopened, deleted] = ["a", "b"].map(|name| service.dealer().deal(json!({"hold": true, "reference": name})).0);
        let open = record(&database, 0);
        service.finish(&reopened);
        service.finish(&deleted);
        set_record(&database, 0, &open);
        database.sql("DELETE FROM shoes WHERE first_index = 1", &[]);
        service.dealer().post(&format!("{reopened}/draw"), "").ok();
        service.dealer().deal(json!({"reference": "b"}));
        let found: Vec<_> = service.report("auditor").unwrap().findings.iter().map(|finding| finding.kind).collect();
        assert_eq!(json!(found), json!(["reveal_withheld", "reveal_withheld", "bad_history", "reference_reused"]));
    }

    fn a_batch_extends_only_a_head_that_we_signed(database) {
        let service = Service::start(&database);
        service.dealer().deal("");
        let head = database.sql("SELECT checkpoint, frontier FROM head", &[]);
        database.sql("UPDATE head SET frontier = $1", &[Bytes(&[7; 32])]);
        service.dealer().post("/decks", "").refused(500, "integrity_failure");
        let resized = String::from_utf8_lossy(&head[0]).replace("\n1\n", "\n2\n");
        database.sql("UPDATE head SET checkpoint = $1, frontier = $2", &[Bytes(resized.as_bytes()), Bytes(&head[1])]);
        assert!(service.dealer().post("/decks", "").refused(503, "halted").contains("not signed"));
        service.anyone().get("/readyz").refused(503, "halted");
        assert!(Service::try_start(&database).is_err());
        assert_eq!(database.sql("SELECT entry FROM entries", &[]).len(), 1);
    }

    fn a_database_that_went_back_in_time_is_not_signed_on(database) {
        let service = Service::start_at(&database, &Time::scripted()).unwrap();
        service.dealer().deal("");
        let head = database.sql("SELECT checkpoint, frontier FROM head", &[]);
        service.dealer().deal("");
        for rows in ["entries WHERE log_index", "hashes WHERE place", "shoes WHERE first_index"] {
            database.sql(&format!("DELETE FROM {rows} > 0"), &[]);
        }
        database.sql("UPDATE head SET checkpoint = $1, frontier = $2", &[Bytes(&head[0]), Bytes(&head[1])]);
        // Nor once a replica that never saw the lost entry has grown the log to and past its old size.
        let unaware = service.distant_replica();
        for _ in 0..3 {
            unaware.dealer().deal("");
        }
        // The one that knows marks the database, which stops the other too.
        for replica in [&service, &unaware] {
            assert!(replica.dealer().post("/decks", "").refused(503, "halted").contains("back in time"));
        }
    }
}
