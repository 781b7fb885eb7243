//! `croupier status`, against the service and against servers that are not it.

use axum::routing::get;
use serde_json::{Value, json};
use tokio::runtime::Runtime;

use crate::audit::casino::Casino;
use crate::process::{Ran, run, until};

fn status(casino: &Casino, flags: &[&str]) -> Ran {
    run(casino.folder(), &[&["status", &casino.served.url, "--token", &casino.auditor], flags].concat())
}

/// Runs the command against a server that gives `body` at `path`, and a 404 anywhere else.
fn against_stand_in(path: &str, body: String, flags: &[&str]) -> Ran {
    let runtime = Runtime::new().unwrap();
    let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let router = axum::Router::new().route(path, get(async || body));
    runtime.spawn(axum::serve(listener, router).into_future());
    run(&std::env::temp_dir(), &[&["status", &url], flags].concat())
}

fn json_of(ran: &Ran) -> Value {
    ran.out.parse().unwrap_or_else(|_| panic!("not JSON: {}{}", ran.out, ran.err))
}

#[track_caller]
fn says(ran: &Ran, code: i32, words: &str) {
    let said = format!("{}{}", ran.out, ran.err);
    assert_eq!(ran.code, code, "{said}");
    assert!(said.contains(words), "{said}");
}

#[test]
fn the_exit_code_and_the_first_line_give_the_verdict() {
    let casino = Casino::sqlite();
    casino.deal(json!({}));
    let fresh = status(&casino, &[]);
    says(&fresh, 1, "WARNING: it can deal, but needs attention\n  - no backup of this log is recorded");
    says(&fresh, 1, &format!("\nLog key:     {}\nSize:        1 entry\n", casino.served.key));

    says(&casino.operate(&["backup", "backups", "--keep", "1"]), 0, "");
    // An exit code of 0 also needs room on the disk, so the fault tests ask for it, on a disk of their own.
    let backed_up = status(&casino, &[]).out;
    assert!(backed_up.contains(" ago, of 1 entry\n") && !backed_up.contains("no backup"), "{backed_up}");

    casino.operate(&["pause", "--reason", "inspection"]);
    let paused = status(&casino, &[]);
    says(&paused, 1, "CANNOT DEAL: the operator has paused new shoes: \"inspection\"\n");
    says(&paused, 1, "\nPaused:      for all dealers: \"inspection\"\n");
    let paused = status(&casino, &["--json"]);
    assert_eq!(paused.code, 1);
    assert_eq!(json_of(&paused)["pauses"], json!([{"reason": "inspection"}]));
}

#[test]
fn a_keyring_that_has_gone_is_a_warning() {
    let casino = Casino::sqlite();
    let keyring_fits = || json_of(&status(&casino, &["--json"]))["keyring_fits"] == true;
    assert!(keyring_fits());
    std::fs::remove_file(casino.folder().join("keyring")).unwrap();
    until("the service to miss its keyring", || !keyring_fits());
    says(&status(&casino, &[]), 1, "\n  - the keyring on disk lacks a key in use");
}

#[test]
fn each_slip_gets_no_verdict_and_its_own_reason() {
    let mut casino = Casino::sqlite();
    let url = casino.served.url.clone();
    let below_root = format!("{url}/docs");
    for (arguments, reason) in [
        (&[&*url][..], "needs an auditor's token"),
        (&[&url, "--token", "mistyped"], "does not know this token"),
        (&[&url, "--token", &casino.dealer], "not an auditor's"),
        (&[&below_root, "--token", &casino.auditor], "the service's root"),
        (&[&url, "--ca", "missing.pem"], "cannot read missing.pem"),
        (&["localhost:8052"], "starts with http://"),
    ] {
        says(&run(casino.folder(), &[&["status"], arguments].concat()), 2, reason);
    }
    casino.served.stop();
    let stopped = status(&casino, &["--json", "--retries", "0"]);
    says(&stopped, 2, "refused");
    assert_eq!(json_of(&stopped)["code"], "unreadable");
    assert_eq!(json_of(&stopped)["ok"], Value::Null);
}

#[test]
fn an_earlier_release_is_told_from_a_server_that_is_no_service() {
    let key = format!("{}\n", crate::mock_log::signer().key());
    says(&against_stand_in("/log/key", key.clone(), &[]), 2, "has no /status: it runs an earlier release");
    assert_eq!(json_of(&against_stand_in("/log/key", key, &["--json"]))["code"], "not_served");
    for body in ["<html>Sign in</html>", r#"{"ok": true}"#, "[]", ""] {
        says(&against_stand_in("/status", body.into(), &[]), 2, "check that the URL is the service's root");
    }
}

#[test]
fn what_a_server_says_stays_text() {
    let text = "é🂡\u{1b}[2J\u{9b}31m\u{7f}\u{202e}\r\nOK: it can deal";
    let answer = json!({
        "ok": false, "can_deal": false, "why_not": text, "warnings": [text, "long ".repeat(10_000)],
        "version": text, "log_key": text, "size": u64::MAX, "engine": text, "database_read": true,
        "pauses": [{"client": text, "reason": text}], "keyring_fits": true, "from_a_later_release": text,
    });
    let words = against_stand_in("/status", answer.to_string(), &[]);
    says(&words, 1, r"CANNOT DEAL: é🂡\u{1b}[2J\u{9b}31m\u{7f}\u{202e}\r\nOK: it can deal");
    for line in words.out.split('\n') {
        assert!(!line.starts_with("OK") && line.len() < 1100, "{line}");
        assert!(!line.contains(|character: char| character.is_control() || character == '\u{202e}'), "{line:?}");
    }

    let as_json = against_stand_in("/status", answer.to_string(), &["--json"]);
    assert_eq!(json_of(&as_json), answer);
    assert!(as_json.out.trim_end().bytes().all(|byte| matches!(byte, b' '..=b'~')), "{}", as_json.out);
}
