//! `/status`. Damage is counted for the whole process, which tests share, so `ok` is tested on the binary.

use serde_json::{Value, json};

use crate::service::admin;
use crate::service::records::AuditEvent;
use crate::service::store::Value::Bytes;
use crate::service::tests::harness::{Database, FaultyDatabase, Service, Time};

fn start(database: &Database) -> Service {
    Service::start_at(database, &Time::scripted()).unwrap()
}

fn status_of(service: &Service) -> Value {
    service.auditor().get("/status").ok()
}

fn warns(status: &Value, words: &str) -> bool {
    status["warnings"].as_array().unwrap().iter().any(|warning| warning.as_str().unwrap().contains(words))
}

on_both_engines! {
    fn it_tells_the_log_and_its_open_shoes(database) {
        let service = start(&database);
        let (closed, _) = service.dealer().deal("");
        service.dealer().post(&format!("{closed}/close"), "").ok();
        service.dealer().deal("");

        let status = status_of(&service);
        assert_eq!(status["can_deal"], true);
        assert_eq!(status["version"], env!("CARGO_PKG_VERSION"));
        assert_eq!(status["log_key"], service.key.to_string());
        assert_eq!(status["size"], service.checkpoint().size);
        assert_eq!(status["engine"], if database.is_postgres() { "postgresql" } else { "sqlite" });
        assert_eq!(status["open_shoes"], 1);
        assert_eq!(status["pauses"], json!([]));
        assert_eq!(status.get("disk").is_none(), database.is_postgres());
        assert!(warns(&status, "no backup"), "{status}");
        service.auditor().get("/status?verbose=1").refused(400, "invalid_request");
    }

    fn only_a_pause_of_all_dealers_means_that_it_cannot_deal(database) {
        let service = start(&database);
        admin::pause(&database.location, Some("b".into()), "unpaid".into(), service.now()).unwrap();
        let status = status_of(&service);
        assert_eq!(status["can_deal"], true);
        assert!(warns(&status, "paused for a dealer"), "{status}");

        admin::pause(&database.location, None, "inspection".into(), service.now()).unwrap();
        let status = status_of(&service);
        assert_eq!(status["can_deal"], false);
        assert_eq!(status["why_not"], service.dealer().post("/decks", "").refused(503, "paused"));
        assert_eq!(status["pauses"], json!([{"client": "b", "reason": "unpaid"}, {"reason": "inspection"}]));
    }

    fn a_halted_process_says_why_and_claims_nothing_of_its_database(database) {
        let service = start(&database);
        service.dealer().deal("");
        let head = database.sql("SELECT checkpoint, frontier FROM head", &[]);
        service.dealer().deal("");
        database.sql("UPDATE head SET checkpoint = $1, frontier = $2", &[Bytes(&head[0]), Bytes(&head[1])]);

        // No request has met the rollback yet.
        let status = status_of(&service);
        assert_eq!(status["can_deal"], false);
        assert_eq!(status["why_not"], service.anyone().get("/readyz").refused(503, "halted"));
        assert_eq!(status["size"], 2);
        assert_eq!(status["database_read"], false);
        assert_eq!(status.get("open_shoes"), None);
        assert_eq!(status.get("pauses"), None);
        assert!(!warns(&status, "no backup"), "{status}");
    }

    fn a_backup_ages_and_counts_only_for_its_own_log(database) {
        let mut service = start(&database);
        let replica = service.replica();
        service.app().dealer.record(AuditEvent::BackedUp { origin: service.key.name().into(), size: 7 });
        service.sweep().unwrap();
        let taken_at = service.now();

        service.advance(26 * 3600);
        let status = status_of(&replica);
        assert_eq!(status["last_backup"], json!({"time": taken_at, "age_seconds": 26 * 3600, "size": 7}));
        assert!(!warns(&status, "backup"), "{status}");
        service.advance(1);
        assert!(warns(&status_of(&replica), "over 26 hours old"));

        drop(replica);
        service.stop();
        let file = database.path("backup.db");
        let restored = database.sibling();
        admin::backup(&database.location, &file).unwrap();
        admin::restore(&file, &restored.location, service.now()).unwrap();
        assert!(warns(&status_of(&start(&restored)), "no backup"));
    }

    fn it_reads_no_more_of_a_longer_log(database) {
        let faulty = FaultyDatabase::new(database);
        let service = start(&faulty.database);
        let bytes_read_after_dealing = |shoes: usize| {
            for _ in 0..shoes {
                service.dealer().deal("");
            }
            faulty.conditions().bytes_read = 0;
            assert_eq!(status_of(&service)["database_read"], true);
            faulty.conditions().bytes_read
        };
        // At 16 entries and at 64, the head's edge is one hash and its size has two digits.
        assert_eq!(bytes_read_after_dealing(16), bytes_read_after_dealing(48));
    }
}

#[test]
fn a_certificate_is_warned_of_in_its_last_two_weeks() {
    let service = start(&Database::sqlite());
    assert_eq!(status_of(&service).get("certificate_expires_at"), None);
    let with_days_left = |days: i64| {
        service.app().certificate_expires_at(service.now().0 / 1000 + days * 86_400);
        status_of(&service)
    };
    assert!(!warns(&with_days_left(15), "certificate"));
    assert!(warns(&with_days_left(13), "under two weeks"));
    assert!(warns(&with_days_left(-1), "has expired"));
}
