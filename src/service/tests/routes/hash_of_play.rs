//! `play` and `position` on the requests that release cards.

use serde_json::{Value, json};

use crate::protocol::client_seed_hash;
use crate::service::tests::harness::{Service, TestPlayer};

fn play(byte: u8) -> String {
    const_hex::encode([byte; 32])
}

/// The `event` and `play` of each entry in a shoe's receipt.
fn logged_plays(service: &Service, path: &str) -> Value {
    let receipt = service.anyone().get(&format!("{path}/receipt")).ok();
    let event_and_play = |proven: &Value| {
        let entry: Value = serde_json::from_str(proven["entry"].as_str().unwrap()).unwrap();
        json!([entry["event"], entry["play"]])
    };
    receipt["entries"].as_array().unwrap().iter().map(event_and_play).collect()
}

on_both_engines! {
    fn the_log_keeps_the_play_of_the_request_that_made_each_entry(database) {
        let service = Service::start(&database);
        let hashes = [client_seed_hash("seed").unwrap()];
        let (path, _) = service.dealer().deal(json!({"protocol": 2, "hold": true, "reveal": "auditors", "client_seed_hashes": hashes}));
        let post = |route: &str, body: Value| service.dealer().post(&format!("{path}/{route}"), body);
        post("shuffle", json!({"client_seeds": ["seed"]})).ok();
        let key = TestPlayer::new(1).key();
        post("draw", json!({"to": "a", "encrypt_to": key, "play": play(0xab).to_uppercase()})).ok();
        post("draws", json!({"draws": [{"burn": true, "play": play(2)}, {"to": "board"}]})).ok();
        for repeat in [3, 4] {
            post("show", json!({"to": "a", "play": play(repeat)})).ok();
        }
        for route in ["draw", "show", "close"] {
            assert!(post(route, json!({"play": "ab"})).refused(400, "invalid_request").contains("play"));
        }
        for repeat in [5, 6] {
            post("close", json!({"play": play(repeat)})).ok();
        }
        assert_eq!(logged_plays(&service, &path), json!([
            ["committed", null], ["shuffled", null], ["drawn", play(0xab)], ["drawn", play(2)], ["drawn", null],
            ["shown", play(3)], ["closed", play(5)],
        ]));
        service.audit();
    }

    fn a_retry_must_carry_the_play_of_the_first_try(database) {
        let mut service = Service::start(&database);
        let (path, _) = service.dealer().deal(json!({"hold": true}));
        let draw = format!("{path}/draw");
        let first = service.dealer().post(&draw, json!({"reference": "with", "play": play(1)})).ok();
        service.dealer().post(&draw, json!({"reference": "without"})).ok();
        service.restart();
        assert_eq!(service.dealer().post(&draw, json!({"reference": "with", "play": play(1)})).ok(), first);
        for (reference, play) in [("with", None), ("with", Some(play(2))), ("without", Some(play(1)))] {
            service.dealer().post(&draw, json!({"reference": reference, "play": play})).refused(409, "reference_conflict");
        }
    }

    fn closing_an_overdue_shoe_logs_its_expiry_without_the_play(database) {
        let service = Service::start(&database);
        let (path, _) = service.dealer().deal(json!({"hold": true, "ttl_seconds": 60}));
        service.advance_millis(60_000);
        service.dealer().post(&format!("{path}/close"), json!({"play": play(1)})).ok();
        assert_eq!(logged_plays(&service, &path), json!([["committed", null], ["expired", null], ["closed", play(1)]]));
    }

    fn a_draw_that_would_start_elsewhere_deals_nothing(database) {
        let service = Service::start(&database);
        let (path, _) = service.dealer().deal(json!({"hold": true}));
        let post = |route: &str, body: Value| service.dealer().post(&format!("{path}/{route}"), body);
        let hole = json!({"count": 2, "position": 0, "reference": "hole"});
        let first = post("draw", hole.clone()).ok();
        for position in [0, 1, 3] {
            assert!(post("draw", json!({"position": position})).refused(409, "wrong_position").contains("starts at 2"));
        }
        let flop = |position: u16| json!({"draws": [{"burn": true, "position": 2}, {"count": 3, "position": position}]});
        post("draws", flop(2)).refused(409, "wrong_position");
        assert_eq!(service.dealer().get(&path).ok()["dealt"], 2);
        post("draws", flop(3)).ok();

        assert_eq!(post("draw", hole).ok(), first);
        assert_eq!(post("draw", json!({"count": 2, "reference": "hole"})).ok(), first);
        post("draw", json!({"count": 2, "position": 6, "reference": "hole"})).refused(409, "wrong_position");
    }
}
