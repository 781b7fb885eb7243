//! Pauses, self-checks, the record of events, and an auditor's search.

use serde_json::{Value, json};

use super::harness::{Database, Service, Time};
use crate::protocol::Hash;
use crate::service::admin;
use crate::service::dealer::{Occasion, Setup};
use crate::service::keys::Keyring;

fn start(database: &Database) -> Service {
    Service::start_at(database, &Time::scripted()).unwrap()
}

fn events(service: &Service) -> Vec<Value> {
    service.sweep().unwrap();
    service.auditor().get("/events").ok()["events"].as_array().unwrap().clone()
}

fn kinds(events: &[Value]) -> Vec<&str> {
    events.iter().map(|event| event["event"].as_str().unwrap()).collect()
}

fn setup(queue: &str, pinned: Option<Hash>) -> Setup {
    Setup { settings: [("queue".into(), queue.into()), ("listen".into(), "here".into())].into(), pinned }
}

#[track_caller]
/// On a busy machine a scrape may give up on the database and keep its old gauges, so this takes a few.
fn has_metric(service: &Service, line: &str) {
    let scrape = || service.auditor().get("/metrics").text();
    let is_found = (0..10).any(|_| scrape().contains(&format!("\ncroupier_{line}\n")));
    assert!(is_found, "{line}: {}", scrape());
}

on_both_engines! {
    fn a_pause_stops_new_shoes_everywhere_and_nothing_else(database) {
        let mut service = start(&database);
        let (replica, location, now) = (service.replica(), &database.location, service.now());
        let body = json!({"hold": true, "await_client_seeds": true, "reference": "r"});
        let (path, _) = service.dealer().deal(&body);
        admin::pause(location, None, "an \"inspection\"\n".into(), now).unwrap();
        admin::pause(location, Some("b".into()), "unpaid".into(), now).unwrap();
        service.restart();
        for service in [&service, &replica] {
            assert!(service.dealer().post("/decks", "").refused(503, "paused").ends_with(r#""an \"inspection\"\n""#));
            assert_eq!(service.dealer().post("/decks", &body).header("location"), path);
            service.sweep().unwrap();
            assert_eq!(service.anyone().get("/readyz").status, 200);
            has_metric(service, "paused 2");
        }
        replica.dealer().post(&format!("{path}/shuffle"), json!({"client_seeds": ["x"]})).ok();
        replica.dealer().post(&format!("{path}/draw"), "").ok();
        service.finish(&path);

        assert_eq!(admin::resume(location, None, now).unwrap().in_force.len(), 1);
        assert!(!admin::resume(location, None, now).unwrap().was_paused);
        replica.dealer().deal("");
        assert!(service.caller(Some("b")).post("/decks", "").refused(503, "paused").contains("unpaid"));
        admin::resume(location, Some("b".into()), now).unwrap();
        service.caller(Some("b")).deal("");
        let events = events(&service);
        assert_eq!(kinds(&events), ["key_activated", "paused", "paused", "resumed", "resumed"]);
        assert_eq!(events[2], json!({"seq": 2, "time": now, "event": "paused", "client": "b", "reason": "unpaid"}));
    }

    fn events_record_what_changed_survive_a_restore_and_show_edits(database) {
        let mut service = start(&database);
        let location = &database.location;
        service.app().announce(Occasion::Start, setup("1", None));
        service.app().announce(Occasion::Reload, setup("1", None));
        service.sweep().unwrap();
        let (path, _) = service.dealer().deal("");
        let old = Keyring::require(&location.keyring).unwrap().key_ids()[0];
        admin::use_key(&location.keyring, admin::add_key(&location.keyring).unwrap()).unwrap();
        service.app().dealer.reload_keyring().unwrap();
        service.app().announce(Occasion::Reload, setup("2", None));
        service.sweep().unwrap();
        admin::retire_key(location, old).unwrap();
        service.finish(&path);
        service.dealer().deal("");
        database.sql("DELETE FROM hashes", &[]);
        admin::repair(location).unwrap();
        service.advance(86_400);
        let recorded = events(&service);
        assert_eq!(kinds(&recorded), [
            "key_activated", "started", "settings_changed", "self_check", "self_check", "key_activated", "settings_changed",
            "self_check", "key_retired", "repaired", "self_check",
        ]);
        assert_eq!((&recorded[6]["changed"], &recorded[10]["occasion"]), (&json!(["queue", "sealing_keys"]), &json!("daily")));
        let token_hash = Hash::of(&[b"auditor"]).to_string();
        assert!(recorded[2]["settings"]["clients.lab"].as_str().unwrap().starts_with("auditor "));
        assert!(!json!(recorded).to_string().contains(&token_hash[..8]));
        assert_eq!(service.auditor().get("/events?from=9&limit=1").ok(), json!({"events": [recorded[9]], "next": 10}));

        service.stop();
        let (restored, file) = (database.sibling(), database.path("backup.db"));
        admin::backup(location, &file).unwrap();
        admin::restore(&file, &restored.location, service.now()).unwrap();
        let service = start(&restored);
        let after = events(&service);
        assert_eq!((&after[..11], kinds(&after[11..])), (&recorded[..], vec!["restored"]));
        restored.flip("events", "event", "seq = 3", 300);
        restored.sql("DELETE FROM events WHERE seq = 8", &[]);
        assert_eq!(service.auditor().get("/events").ok()["damaged"], json!([3, 8]));
        assert_eq!(admin::check(&restored.location).unwrap().damage.len(), 2);
    }

    fn an_auditor_finds_shoes_by_dealer_reference_and_time(database) {
        let service = start(&database);
        let mut times = Vec::new();
        for (token, reference) in [("a", "t/1"), ("b", "t/1"), ("a", "t/2"), ("b", "t/3")] {
            service.advance(30);
            times.push(service.now());
            service.caller(Some(token)).deal(json!({"reference": reference}));
        }
        let find = |query: &str| {
            let (mut found, mut from) = (Vec::new(), Some(String::new()));
            while let Some(resume) = from {
                let page = service.auditor().get(&format!("/shoes?limit=1&{query}{resume}")).ok();
                found.extend(page["shoes"].as_array().unwrap().iter().map(|shoe| shoe["log_index"].as_u64().unwrap()));
                from = page.get("next").map(|next| format!("&from={next}"));
            }
            found
        };
        assert_eq!(find(""), [0, 1, 2, 3]);
        assert_eq!(find("reference=t/1"), [0, 1]);
        assert_eq!(find("reference=t/1&client=b"), [1]);
        assert_eq!(find("client=b"), [1, 3]);
        assert_eq!(find(&format!("since={}&until={}", times[1], times[3])), [1, 2]);
        assert_eq!(find(&format!("reference=t/1&since={}", times[1])), [1]);
        service.auditor().get("/shoes?since=yesterday").refused(400, "invalid_request");
        for route in ["/shoes", "/events"] {
            service.dealer().get(route).refused(403, "forbidden");
            service.anyone().get(route).refused(401, "unauthorized");
        }
    }

    fn the_metrics_count_open_expired_and_abandoned_shoes(database) {
        let service = start(&database);
        let held = |ttl| service.dealer().deal(json!({"hold": true, "ttl_seconds": ttl})).0;
        let [_untouched, drawn, closed, _open] = [60, 60, 600, 600].map(held);
        service.dealer().post(&format!("{drawn}/draw"), "").ok();
        service.finish(&closed);
        service.advance(60);
        ["open_shoes 1", "expired_shoes_total 2", "abandoned_shoes_total 2"].iter().for_each(|line| has_metric(&service, line));
    }
}

#[test]
fn an_executable_that_is_not_the_pinned_one_stops_dealing_for_good_and_says_why() {
    let service = start(&Database::sqlite());
    let (path, _) = service.dealer().deal(json!({"hold": true}));
    let actual = Hash::of(&[&std::fs::read(std::env::current_exe().unwrap()).unwrap()]);
    service.app().announce(Occasion::Start, setup("1", Some(actual)));
    let passed = service.auditor().post("/self-check", "").ok();
    assert_eq!((&passed["ok"], &passed["executable_sha256"]), (&json!(true), &json!(actual)));
    service.dealer().post("/self-check", "").refused(403, "forbidden");

    service.app().announce(Occasion::Reload, setup("1", Some(Hash([7; 32]))));
    service.app().announce(Occasion::Reload, setup("1", None));
    for refused in [
        service.anyone().get("/readyz"),
        service.dealer().post("/decks", ""),
        service.dealer().post(&format!("{path}/draw"), ""),
    ] {
        assert!(
            refused.refused(503, "halted").contains(&format!("SHA-256 is {actual}, and executable_sha256 pins 0707"))
        );
    }
    service.dealer().get(&path).ok();
    has_metric(&service, "self_check_failed 1");
    assert_eq!(events(&service).last().unwrap()["ok"], false);
}
