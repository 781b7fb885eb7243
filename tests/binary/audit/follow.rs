//! `--follow`, and progress.

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};

use serde_json::{Value, json};

use super::{Audit, found};
use crate::mock_log::{hours_ago, signer};
use crate::process::croupier;

/// Runs `--follow`, and gives its reports as they come.
fn follow(audit: &Audit, flags: &[&str]) -> (Child, impl Iterator<Item = Value> + use<>) {
    let key = signer().key().to_string();
    let arguments = ["audit", &audit.mock.url, "--log-key", &key, "--follow", "--interval", "1", "--json"];
    let mut child = croupier(audit.folder.path(), &arguments).args(flags).stdout(Stdio::piped()).spawn().unwrap();
    let reports = BufReader::new(child.stdout.take().unwrap()).lines().map(|line| line.unwrap().parse().unwrap());
    (child, reports)
}

#[test]
fn following_reports_new_entries_and_stops_at_a_cheat() {
    let audit = Audit::of(|_| {});
    let (mut child, mut reports) = follow(&audit, &[]);
    for (size, reference) in [(3, "second"), (6, "first")] {
        assert_eq!(reports.next().unwrap()["size"], size);
        audit.mock.log().play(json!({"reference": reference}));
    }
    let last = reports.next().unwrap();
    found((child.wait().unwrap().code().unwrap(), last), &["reference_reused"]);
}

#[test]
fn following_goes_on_past_an_acknowledged_finding_and_a_doubt() {
    let audit = Audit::of(|log| drop(log.play(json!({"reference": "first"}))));
    found(audit.resume(), &["reference_reused"]);
    audit.mock.log().unready = true;
    let id = audit.mock.log().commit(json!({"expires_at": hours_ago(1)}));
    let flags = ["--state", "state.json", "--acknowledge", "reference_reused:3", "--note", "known"];
    let (mut child, mut reports) = follow(&audit, &flags);
    assert_eq!(reports.next().unwrap()["code"], "undecided");
    audit.mock.log().log(&id, "closed", json!({"dealt": 0}));
    assert_eq!(reports.find(|report| report["size"] == 8).unwrap()["ok"], true);
    audit.mock.log().play(json!({"reference": "first"}));
    let last = reports.next().unwrap();
    found((child.wait().unwrap().code().unwrap(), last), &["reference_reused"; 2]);
}

#[test]
fn following_in_words_prints_one_report_and_then_a_dated_line_for_each_change() {
    let audit = Audit::of(|log| log.events = Some(Vec::new()));
    let key = signer().key().to_string();
    let arguments = ["audit", &audit.mock.url, "--log-key", &key, "--follow", "--interval", "1"];
    let mut child = croupier(audit.folder.path(), &arguments).stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.any(|line| line.starts_with("Not proved")));
    let undated = |line: Option<String>| {
        let (time, rest) = line.as_deref().unwrap().split_once(' ').unwrap();
        assert!(time.parse::<jiff::Timestamp>().is_ok(), "{line:?}");
        rest.to_owned()
    };
    // A look that finds no change prints nothing.
    let looks = || audit.mock.log().requests.iter().filter(|path| path.starts_with("/events")).count();
    while looks() < 2 {
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    audit.mock.log().play(json!({}));
    assert_eq!(undated(lines.next()), "CLEAN: 6 entries verified (+3), 1 new shoe, 1 reveal verified");
    audit.mock.log().events = Some(vec![json!({"seq": 0, "time": "2025-11-01T00:00:00.000Z", "event": "paused"})]);
    assert_eq!(undated(lines.next()), "CLEAN: 6 entries verified (+0)");
    assert_eq!(lines.next().unwrap(), "  event 0, paused at 2025-11-01T00:00:00.000Z");
    audit.mock.log().play(json!({"reference": "first"}));
    assert!(undated(lines.next()).starts_with("FAILED: 9 entries"));
    assert!(lines.next().unwrap().starts_with("  - reference_reused"));
    assert_eq!(child.wait().unwrap().code(), Some(1));
}

#[test]
fn long_work_shows_progress_on_a_pipe() {
    let audit = Audit::of(|_| {});
    let key = signer().key().to_string();
    let holds_up_the_server = audit.mock.log();
    let mut command = croupier(audit.folder.path(), &["audit", &audit.mock.url, "--log-key", &key, "--json"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let line = BufReader::new(child.stderr.take().unwrap()).lines().next().unwrap().unwrap();
    drop(holds_up_the_server);
    assert!(line.contains("Z reading the log"), "{line}");
    let output = child.wait_with_output().unwrap();
    found((output.status.code().unwrap(), serde_json::from_slice(&output.stdout).unwrap()), &[]);
}
