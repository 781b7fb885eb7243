//! The service's events, in the state, the saved folder and the reports.

use serde_json::{Value, json};

use super::casino::Casino;
use super::{Audit, found, on_both_engines, refused};

const RESUME: &[&str] = &["--state", "state", "--save", "copy"];

on_both_engines! {
    fn events_are_kept_and_reported_and_one_that_has_gone_is_a_finding(casino) {
        assert_eq!(casino.operate(&["pause", "--reason", "<b>audit</b>"]).code, 0);
        let (exit, report) = casino.audit(&[RESUME, &["--html", "r.html"]].concat());
        assert_eq!((exit, &report["events"]["counts"]["paused"]), (0, &json!(1)), "{report}");
        assert_eq!(casino.json("audit", "copy", &[]).1["events"], report["events"]);
        assert!(casino.run("audit", "copy", &[]).out.contains("1 paused"));
        let page = std::fs::read_to_string(casino.folder().join("r.html")).unwrap();
        assert!(page.contains("reason: &lt;b&gt;audit&lt;/b&gt;"), "{page}");
        let anonymous = casino.run("audit", &casino.served.url, &["--state", "state"]);
        assert!(anonymous.code == 0 && anonymous.out.contains("Events: not read (they need an auditor's token)"));

        // The next event takes the deleted one's number, so there is no gap to see.
        casino.sql("DELETE FROM events WHERE seq = (SELECT max(seq) FROM events)");
        assert_eq!(casino.served.post("/self-check", &casino.auditor, &json!({})).unwrap().0, 200);
        found(casino.audit(&[]), &[]);
        found(casino.audit(&["--state", "state"]), &["event_gone"]);
        found(casino.audit(&["--save", "copy"]), &["event_gone"]);
        let (exit, report) = casino.audit(RESUME);
        assert!(report["findings"][0]["detail"].as_str().unwrap().contains("paused at"), "{report}");
        found((exit, report), &["event_gone"]);
        found(casino.json("audit", "copy", &[]), &["event_gone"]);
        assert_eq!(casino.audit(&[RESUME, &["--acknowledge", "event_gone", "--note", "known"]].concat()).0, 0);
    }
}

fn paused(seq: u64, day: u8) -> Value {
    json!({"seq": seq, "time": format!("2025-11-0{day}T00:00:00.000Z"), "event": "paused", "reason": "why"})
}

fn with_events() -> Audit {
    let audit = Audit::of(|log| log.events = Some(vec![paused(0, 1), paused(1, 2), paused(2, 3)]));
    found(audit.resume(), &[]);
    audit
}

#[test]
fn a_service_that_stops_showing_its_events_gets_no_verdict() {
    let audit = with_events();
    let events = audit.mock.log().events.take();
    for (exit, report) in [audit.resume(), audit.at("copy", &[])] {
        assert_eq!((exit, &report["doubts"][0]["code"]), (2, &json!("events_not_read")), "{report}");
    }
    audit.mock.log().events = events;
    found(audit.resume(), &[]);
}

#[test]
fn a_folder_that_is_older_or_damaged_is_not_taken_for_a_lost_event() {
    let audit = with_events();
    audit.mock.log().events.as_mut().unwrap().push(paused(3, 4));
    found(audit.at(&audit.mock.url, &["--state", "state.json"]), &[]);
    found(audit.at("copy", &["--state", "state.json"]), &[]);

    let saved = std::fs::read_to_string(audit.path("copy/events.jsonl")).unwrap();
    std::fs::write(audit.path("copy/events.jsonl"), saved.replace("why", "who")).unwrap();
    refused(audit.resume(), "events.jsonl: it is damaged");
    std::fs::remove_file(audit.path("copy/events.jsonl")).unwrap();
    found(audit.resume(), &[]);
    assert_eq!(audit.at("copy", &[]).1["events"]["counts"]["paused"], 4);
}

#[test]
fn a_period_has_its_own_events_and_none_can_drive_the_terminal() {
    let audit = with_events();
    let (_, report) = audit.at("copy", &["--since", "2025-11-02", "--until", "2025-11-03"]);
    assert_eq!(report["events"]["latest"], json!([{"event": paused(1, 2), "gone": false}]));
    audit.mock.log().events.as_mut().unwrap().push(json!({"seq": 3, "event": "\u{1b}[2J"}));
    let words = audit.in_words(&audit.mock.url, &[]).out;
    assert!(words.contains("3 paused") && words.contains("[2J") && !words.contains('\u{1b}'), "{words}");
}

#[test]
fn damage_that_the_service_reports_is_one_finding_that_can_be_acknowledged() {
    let audit = Audit::of(|log| log.events = Some(vec![paused(0, 1), paused(2, 3)]));
    audit.mock.log().damaged_events = vec![1];
    for audited in [audit.resume(), audit.resume(), audit.at("copy", &[])] {
        found(audited, &["event_gone"]);
    }
    let acknowledge = ["--state", "state.json", "--acknowledge", "event_gone", "--note", "known"];
    assert_eq!(audit.at(&audit.mock.url, &acknowledge).0, 0);

    let audit = with_events();
    audit.mock.log().events.as_mut().unwrap().remove(1);
    audit.mock.log().damaged_events = vec![1];
    found(audit.resume(), &["event_gone"]);
    found(audit.at(&audit.mock.url, &["--state", "state.json"]), &["event_gone"]);
    assert_eq!(audit.at(&audit.mock.url, &acknowledge).0, 0);
}

#[test]
fn the_advice_for_a_halved_file_of_events_mends_it() {
    let audit = with_events();
    let path = audit.path("copy/events.jsonl");
    let saved = std::fs::read(&path).unwrap();
    std::fs::write(&path, &saved[..saved.len() / 2]).unwrap();
    refused(audit.at("copy", &[]), "move it out of the folder");
    std::fs::rename(&path, audit.path("halved")).unwrap();
    found(audit.resume(), &[]);
    found(audit.at("copy", &[]), &[]);
}
