//! A wrong clock can end a shoe early, but cannot show its cards to an auditor while a hand may still be finishing.

use serde_json::json;

use super::harness::{Database, Service, Time};

const HOUR_MILLIS: i64 = 3_600_000;

/// A shoe with a minute to live, and a card just drawn from it. Returns its reveal's path.
fn hand_in_play(service: &Service) -> String {
    let (path, _) = service.dealer().deal(json!({"hold": true, "ttl_seconds": 60}));
    service.dealer().post(&format!("{path}/draw"), "").ok();
    format!("{path}/reveal")
}

#[track_caller]
fn kept_back(service: &Service, reveal: &str) {
    service.auditor().get(reveal).refused(503, "clock_suspect");
    assert_eq!(service.auditor().get("/reveals").ok()["reveals"], json!([]));
}

#[track_caller]
fn kept_back_for_a_real_hour(service: &Service, reveal: &str) {
    service.advance(1);
    kept_back(service, reveal);
    service.advance(3500);
    kept_back(service, reveal);
    service.advance(101);
    service.auditor().get(reveal).ok();
}

#[test]
fn a_jump_that_expires_a_shoe_does_not_end_its_hour_too() {
    let service = Service::start(&Database::sqlite());
    let reveal = hand_in_play(&service);
    service.time.jump(2 * HOUR_MILLIS);
    kept_back_for_a_real_hour(&service, &reveal);
}

#[test]
fn a_jump_just_after_a_shoe_expires_does_not_end_its_hour() {
    let service = Service::start(&Database::sqlite());
    let reveal = hand_in_play(&service);
    service.advance(60);
    service.time.jump(2 * HOUR_MILLIS);
    kept_back_for_a_real_hour(&service, &reveal);
}

#[test]
fn a_replica_that_starts_with_a_fast_clock_does_not_end_the_hour() {
    let mut right = Service::start(&Database::sqlite());
    let reveal = hand_in_play(&right);
    right.stop();
    let fast = right.time.elsewhere();
    fast.jump(2 * HOUR_MILLIS);
    kept_back_for_a_real_hour(&Service::start_at(&right.database, &fast).unwrap(), &reveal);
}

#[test]
fn a_small_correction_delays_nothing_and_the_date_header_follows_the_clock() {
    let service = Service::start(&Database::sqlite());
    let reveal = hand_in_play(&service);
    service.advance(60);
    service.time.jump(2000);
    service.advance(3598);
    let reply = service.auditor().get(&reveal);
    let date = jiff::fmt::rfc2822::parse(reply.header("date")).unwrap().timestamp();
    assert_eq!((reply.status, date.as_second()), (200, service.now().0 / 1000));
}

#[test]
fn a_replica_whose_clock_was_always_fast_does_not_end_the_hour_of_anothers_entry() {
    let (database, time) = (Database::sqlite(), Time::scripted());
    let (right, fast) = (Service::start_at(&database, &time).unwrap(), time.elsewhere());
    fast.jump(2 * HOUR_MILLIS);
    let fast = Service::start_at(&database, &fast).unwrap();
    fast.advance(7200);
    let reveal = hand_in_play(&right);
    right.advance(60);
    kept_back_for_a_real_hour(&fast, &reveal);
}
