//! `--follow`.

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
