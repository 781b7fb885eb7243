//! What carries over from one audit to the next: the state, its acknowledgements and the saved folder.

use std::path::{Path, PathBuf};

use croupier::audit::whole_log::{Auditor, Server, Source};
use serde_json::{Value, json};
use tempfile::TempDir;

use super::{Audit, found};
use crate::mock_log::{Mock, hours_ago, signer};
use crate::process::run;

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats").join(name)
}

#[test]
fn an_acknowledged_finding_stays_in_the_report_and_fails_no_audit() {
    let audit = Audit::of(|log| (0..2).for_each(|_| drop(log.play(json!({"reference": "first"})))));
    let acknowledge =
        |finding| audit.at(&audit.mock.url, &["--state", "state.json", "--acknowledge", finding, "--note", "case 7"]);
    assert_eq!(acknowledge("reference_reused").0, 2, "nothing can be acknowledged unseen");
    found(audit.resume(), &["reference_reused"; 2]);
    assert_eq!(acknowledge("reference_reused:4").0, 2);
    let (exit, report) = acknowledge("reference_reused:3");
    assert_eq!((exit, &report["findings"][0]["log_index"]), (1, &json!(6)));

    for (exit, report) in [acknowledge("reference_reused"), audit.resume()] {
        assert_eq!((exit, &report["ok"], &report["acknowledged_count"]), (0, &json!(true), &json!(2)));
        assert_eq!(report["findings"][1]["acknowledged"]["note"], "case 7");
    }
    let key = signer().key().to_string();
    let words = run(audit.folder.path(), &["audit", &audit.mock.url, "--log-key", &key, "--state", "state.json"]).out;
    assert!(words.starts_with("NO NEW FINDINGS") && words.contains("case 7"), "{words}");

    audit.mock.log().play(json!({"reference": "first"}));
    found(audit.resume(), &["reference_reused"; 3]);
    audit.mock.log().entries.truncate(3);
    assert_eq!((audit.resume().0, acknowledge("truncated").0, audit.resume().0), (1, 2, 1));
}

#[test]
fn more_shoes_in_play_than_the_cache_holds_are_all_followed() {
    let audit = Audit::of(|log| {
        let mut committed = log.entries[0].clone();
        committed["reveal"] = "auditors".into();
        let ids: Vec<_> = (0..9000).map(|number| format!("01950000-0000-7000-8000-{number:012x}")).collect();
        for id in &ids {
            (committed["id"], committed["reference"]) = (json!(id), json!(id));
            log.entries.push(committed.clone());
        }
        let closed = |id| json!({"v": 1, "event": "closed", "id": id, "seq": 1, "time": hours_ago(5), "dealt": 0});
        log.entries.extend(ids[1..].iter().map(closed));
        log.play(json!({"reference": ids[0]}));
        (log.refusal, log.checkpoint) = (401, Some(log.sign()));
    });
    let (exit, report) = audit.at(&audit.mock.url, &[]);
    let tally = &report["dealers"]["a"];
    assert_eq!([&tally["open"], &tally["closed"], &tally["abandoned"]], [1, 9001, 8999]);
    found((exit, report), &["reference_reused"]);
}

#[test]
fn a_state_changes_only_when_it_is_saved_and_can_be_saved_anywhere() {
    let (mock, folder) = (Mock::start(), TempDir::new().unwrap());
    let [first, second] = ["first", "second"].map(|name| folder.path().join(name));
    let source = Source::server(Server::new(&mock.url), None).unwrap();
    let resume = |path| Auditor::resume(signer().key().clone(), path).unwrap();
    let rows = |auditor: Auditor| {
        let mut csv = Vec::new();
        auditor.write_csv(Default::default(), &mut csv).unwrap();
        csv.iter().filter(|&&byte| byte == b'\n').count() - 1
    };
    let play = |auditor: &mut Auditor| {
        mock.log().play(json!({}));
        assert!(auditor.catch_up(&source, &|_, _| {}).unwrap().ok);
    };
    let mut auditor = resume(&first);
    play(&mut auditor);
    assert!(!first.exists());
    auditor.save(&first).unwrap();
    play(&mut auditor);
    play(&mut auditor);
    assert_eq!(rows(resume(&first)), 1);
    auditor.save(&second).unwrap();
    assert_eq!((rows(resume(&first)), rows(resume(&second))), (1, 3));

    // A pass that fails takes only its own work with it.
    play(&mut auditor);
    mock.log().play(json!({"reference": "once"}));
    mock.log().garbled.insert(13, "{}".into());
    assert!(!auditor.catch_up(&source, &|_, _| {}).unwrap().ok);
    mock.log().garbled.clear();
    play(&mut auditor);
    auditor.save(&second).unwrap();
    assert_eq!(rows(resume(&second)), 6);
}

#[test]
fn a_file_that_is_not_this_logs_state_is_refused_and_left_alone() {
    let audit = Audit::of(|_| {});
    let path = audit.folder.path().join("state.json");
    let read = |name| std::fs::read(fixture(name)).unwrap();
    let cases = [
        (read("1/croupier.db"), "some other SQLite database"),
        (read("1/audit-state.json"), "another log key"),
        (read("2/audit/state-2.db"), "another log key"),
        (read("2/audit/state-2.db")[..5000].to_vec(), "malformed"),
        (Vec::new(), "empty"),
    ];
    for (bytes, cause) in cases {
        std::fs::write(&path, &bytes).unwrap();
        let (exit, report) = audit.resume();
        assert!(exit == 2 && report["detail"].as_str().unwrap().contains(cause), "{report}");
        assert_eq!(std::fs::read(&path).unwrap(), bytes);
    }
}

/// `report` without the members that have been added since `released` was written.
fn members_of(released: &Value, report: &Value) -> Value {
    let Some(members) = released.as_object() else { return report.clone() };
    Value::Object(members.iter().map(|(name, value)| (name.clone(), members_of(value, &report[name]))).collect())
}

/// The state stops part of the way through the folder's log. That has a void shoe, both kinds of abandoned one, a
/// withheld reveal and an event that has gone.
#[test]
fn a_state_and_a_folder_of_format_3_give_the_same_verdict() {
    let folder = TempDir::new().unwrap();
    let read = |name: &str| std::fs::read_to_string(fixture("3/audit").join(name)).unwrap();
    let expected: Value = read("report.json").parse().unwrap();
    std::fs::copy(fixture("3/audit/state.db"), folder.path().join("state")).unwrap();
    let saved = fixture("3/audit/folder");
    let key = read("log-key");
    for flags in [&["--state", "state"][..], &["--state", "state"], &[]] {
        let ran =
            run(folder.path(), &[&["audit", saved.to_str().unwrap(), "--log-key", &key, "--json"], flags].concat());
        // Only the state knows the status with which the service refused the reveal.
        let report: Value = ran.out.replace(" (HTTP 500)", "").parse().unwrap();
        assert_eq!(members_of(&expected, &report), expected, "{report}");
    }
}

#[test]
fn a_state_of_format_2_is_changed_only_by_a_pass_that_is_saved_and_says_what_it_cannot_tell() {
    let folder = TempDir::new().unwrap();
    let state = folder.path().join("state");
    let released = std::fs::read(fixture("2/audit/state-2.db")).unwrap();
    std::fs::write(&state, &released).unwrap();
    let key = std::fs::read_to_string(fixture("2/audit/log-key")).unwrap();
    let audit = |source: &str| run(folder.path(), &["audit", source, "--log-key", &key, "--state", "state"]);
    assert!(audit(&Mock::start().url).out.contains("bad_signature"));
    assert_eq!(std::fs::read(&state).unwrap(), released);
    let words = audit(fixture("2/audit/folder-2").to_str().unwrap()).out;
    assert!(words.contains("0 after the shuffle, 1 that an earlier release did not tell apart"), "{words}");
}

#[test]
fn a_released_folder_that_has_lost_its_reveals_accuses_nobody() {
    let key = std::fs::read_to_string(fixture("2/audit/log-key")).unwrap();
    for name in ["folder-1", "folder-2"] {
        let folder = TempDir::new().unwrap();
        std::fs::create_dir_all(folder.path().join("tile/entries/000.p")).unwrap();
        for file in ["checkpoint", "time", "without-token", "observed.json", "tile/entries/000.p/15"] {
            let released = fixture("2/audit").join(name).join(file);
            if released.exists() {
                std::fs::copy(released, folder.path().join(file)).unwrap();
            }
        }
        let ran = run(folder.path(), &["audit", ".", "--log-key", &key]);
        assert!(ran.code == 2 && ran.err.contains("reveals/0.jsonl: it lacks"), "{}{}", ran.out, ran.err);
    }
}

/// Each state stops part of the way through the log in the folders, with shoes in every state and one finding.
#[test]
fn states_and_folders_of_every_format_give_the_same_verdict() {
    let folder = TempDir::new().unwrap();
    let read = |name: &str| std::fs::read(fixture("2/audit").join(name)).unwrap();
    let key = String::from_utf8(read("log-key")).unwrap();
    let expected: Value = serde_json::from_slice(&read("report.json")).unwrap();
    let utf16 = |text: Vec<u8>| {
        format!("\u{feff}{}", String::from_utf8(text).unwrap()).encode_utf16().flat_map(u16::to_le_bytes).collect()
    };
    let with_mark = ["\u{feff}".into(), read("state-1.json")].concat();
    for state in [read("state-1.json"), with_mark, utf16(read("state-1.json")), read("state-2.db")] {
        for saved in ["folder-1", "folder-2"].map(|name| fixture("2/audit").join(name)) {
            std::fs::write(folder.path().join("state"), &state).unwrap();
            for _ in 0..2 {
                let flags = ["--log-key", &key, "--state", "state", "--json"];
                let ran = run(folder.path(), &[&["audit", saved.to_str().unwrap()][..], &flags].concat());
                let report: Value = ran.out.parse().unwrap();
                assert_eq!(members_of(&expected, &report), expected, "{report}");
            }
        }
    }
}

#[test]
fn saved_reveals_are_in_log_order_and_each_shoe_is_there_once() {
    let audit = Audit::of(|_| {});
    let (late, closed_later) = {
        let mut log = audit.mock.log();
        let pair = (log.expire(3), log.expire(3));
        (0..400).for_each(|_| drop(log.play(json!({}))));
        pair
    };
    audit.mock.log().log(&closed_later, "closed", json!({"dealt": 0}));
    let reveal = audit.mock.log().reveals.remove(&late).unwrap();
    audit.mock.log().refusal = 503;
    assert_eq!(audit.resume().0, 2);
    audit.mock.log().reveals.insert(late, reveal);
    audit.mock.log().unlisted = true;
    found(audit.resume(), &[]);
    audit.mock.log().unlisted = false;
    found(audit.at(&audit.mock.url, &["--save", "copy", "--token", "auditor"]), &[]);

    let text =
        |chunk| std::fs::read_to_string(audit.folder.path().join(format!("copy/reveals/{chunk}.jsonl"))).unwrap();
    let id = |line: &str| line.parse::<Value>().unwrap()["id"].clone();
    let saved: Vec<_> = (text(0) + &text(1)).lines().map(id).collect();
    let log = audit.mock.log();
    let committed: Vec<_> =
        log.entries.iter().filter(|entry| entry["seq"] == 0).map(|entry| entry["id"].clone()).collect();
    assert_eq!(saved, committed);
}

#[test]
fn a_folder_that_missed_a_reveal_catches_up() {
    let audit = Audit::of(|_| {});
    let id = audit.mock.log().expire(3);
    let reveal = audit.mock.log().reveals.remove(&id).unwrap();
    audit.mock.log().refusal = 503;
    assert_eq!(audit.resume().0, 2);
    audit.mock.log().reveals.insert(id, reveal);
    found(audit.at(&audit.mock.url, &["--state", "state.json", "--token", "auditor"]), &[]);
    assert_eq!(audit.at("copy", &[]).1["findings"], json!([]));
    found(audit.resume(), &[]);
    let (exit, report) = audit.at("copy", &[]);
    assert_eq!((exit, &report["dealers"]["a"]["reveals_verified"]), (0, &json!(2)));
}

#[test]
fn statistics_keep_their_period_and_go_on_without_the_flag() {
    let audit = Audit::of(|_| {});
    found(audit.resume(), &[]);
    let since = hours_ago(6).to_string();
    let ask =
        |period: &[&str]| audit.at(&audit.mock.url, &[&["--state", "state.json", "--statistics"], period].concat());
    let (exit, report) = ask(&["--since", &since]);
    assert_eq!((exit, &report["doubts"][0]["code"]), (2, &json!("statistics_inconclusive")));

    audit.mock.log().play(json!({}));
    audit.mock.log().play(json!({"time": hours_ago(7)}));
    let (exit, report) = audit.at(&audit.mock.url, &["--state", "state.json"]);
    assert_eq!((exit, &report["statistics"]), (0, &Value::Null));
    let statistics = &ask(&["--since", &since]).1["statistics"];
    assert_eq!([&statistics["earlier_shoes"], &statistics["groups"][0]["committed"], &statistics["dealt"]], [1, 1, 1]);
    assert!(ask(&[]).1["detail"].as_str().unwrap().contains(&since));
}
