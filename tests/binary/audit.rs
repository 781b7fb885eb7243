//! `croupier audit` against a log that cheats in each way it can.

pub mod casino;
mod clocks;
mod damage;
mod events;
mod folder;
mod follow;
mod network;
mod periods;
mod protocol_2;
mod reports;
mod state;

use serde_json::{Value, json};
use tempfile::TempDir;

pub(crate) use self::casino::on_both_engines;
use crate::mock_log::{Log, Mock, hours_ago, reveal, signer};
use crate::process::{Ran, run};

struct Audit {
    mock: Mock,
    folder: TempDir,
    token: &'static [&'static str],
}

impl Audit {
    fn of(write: impl FnOnce(&mut Log)) -> Self {
        let mock = Mock::start();
        mock.log().play(json!({"reference": "first"}));
        write(&mut mock.log());
        Self { mock, folder: TempDir::new().unwrap(), token: &["--token", "auditor"] }
    }

    fn at(&self, source: &str, flags: &[&str]) -> (i32, Value) {
        let key = signer().key().to_string();
        let ran = run(self.folder.path(), &[&["audit", source, "--json", "--log-key", &key], flags].concat());
        (ran.code, ran.out.parse().unwrap_or_else(|_| panic!("{}", ran.err)))
    }

    fn in_words(&self, source: &str, flags: &[&str]) -> Ran {
        let key = signer().key().to_string();
        run(self.folder.path(), &[&["audit", source, "--log-key", &key], flags].concat())
    }

    fn path(&self, name: &str) -> std::path::PathBuf {
        self.folder.path().join(name)
    }

    fn resume(&self) -> (i32, Value) {
        self.at(&self.mock.url, &[&["--state", "state.json", "--save", "copy"], self.token].concat())
    }
}

#[track_caller]
pub fn found((code, report): (i32, Value), expected: &[&str]) {
    let codes: Vec<_> =
        report["findings"].as_array().unwrap().iter().map(|finding| finding["code"].as_str().unwrap()).collect();
    assert_eq!((code, &codes[..]), (i32::from(!expected.is_empty()), expected), "{report}");
}

/// An audit's result but for what it read and when, which differs from run to run.
fn without_source((code, mut report): (i32, Value)) -> (i32, Value) {
    assert!(report["read"].take().is_object(), "{report}");
    (code, report)
}

/// Asserts that the audit could not be carried out, for this `cause`.
#[track_caller]
fn refused((code, report): (i32, Value), cause: &str) {
    assert_eq!((code, &report["code"]), (2, &json!("unreadable")), "{report}");
    assert!(report["detail"].as_str().unwrap().contains(cause), "{report}");
}

/// The cheat is named, stays named on resuming, and is named again from the saved copy.
#[track_caller]
fn caught(code: &str, cheat: impl FnOnce(&mut Log)) {
    let audit = Audit::of(cheat);
    found(audit.resume(), &[code]);
    found(audit.resume(), &[code]);
    found(audit.at("copy", &[]), &[code]);
}

#[test]
fn an_honest_log_is_clean_and_its_shoes_are_counted() {
    let mut audit = Audit::of(|log| {
        (0..400).for_each(|_| drop(log.play(json!({"client": "b"}))));
        log.play(json!({"client": "b", "reference": "first"}));
        let abandoned = log.commit(json!({}));
        log.draw(&abandoned, 0, json!({"burn": true}));
        log.log(&abandoned, "closed", json!({"dealt": 2}));
        log.commit(json!({"hold": false}));
        let hidden = [log.play(json!({"reveal": "auditors"})), log.expire(3), log.expire(0), log.expire(3)];
        log.log(&hidden[3], "closed", json!({"dealt": 0}));
        log.reveals.retain(|id, _| !hidden[..3].contains(id));
        (log.refusal, log.outages) = (401, 2);
    });
    audit.token = &[];
    let (code, report) = audit.resume();
    let counts = json!({
        "shoes": 7, "open": 1, "closed": 3, "expired": 3, "restored": 0, "abandoned": 4, "handed_over_whole": 1,
        "reveals_verified": 3, "reveals_not_allowed": 2, "reveals_not_due": 1,
        "abandoned_before_seeds": 0, "abandoned_after_shuffle": 4, "void": 0,
    });
    assert_eq!((code, &report["dealers"]["a"], &report["dealers"]["b"]["reveals_verified"]), (0, &counts, &json!(401)));

    audit.mock.log().play(json!({}));
    audit.mock.log().requests.clear();
    let resumed = without_source(audit.resume());
    assert!(!audit.mock.log().requests.iter().any(|path| path.ends_with("/entries/000")));
    assert_eq!(resumed, without_source(audit.at(&audit.mock.url, &[])));
    assert_eq!(resumed, without_source(audit.at("copy", &[])));
}

#[test]
fn a_reference_used_twice() {
    caught("reference_reused", |log| drop(log.play(json!({"reference": "first"}))));
    caught("reference_reused", |log| {
        let id = log.commit(json!({}));
        [0, 2].into_iter().for_each(|position| log.draw(&id, position, json!({"reference": "d"})));
    });
    let audit = Audit::of(|_| {});
    found(audit.resume(), &[]);
    audit.mock.log().play(json!({"reference": "first"}));
    found(audit.resume(), &["reference_reused"]);
}

#[test]
fn overlapping_draws_and_other_impossible_histories() {
    for (code, position) in [("overlapping_draws", 1), ("bad_history", 3)] {
        caught(code, |log| {
            let id = log.commit(json!({}));
            [0, position].into_iter().for_each(|position| log.draw(&id, position, json!({})));
        });
    }
    caught("bad_history", |log| {
        let id = log.play(json!({}));
        log.draw(&id, 2, json!({}));
    });
    caught("bad_history", |log| {
        let id = log.play(json!({}));
        log.commit(json!({"id": id}));
    });
    caught("bad_history", |log| drop(log.commit(json!({"expires_at": hours_ago(-24 * 365)}))));
    caught("bad_entry", |log| drop(log.commit(json!({"id": "\u{1b}[2J"}))));
}

#[test]
fn expiry_that_is_ignored_or_abused() {
    caught("left_open", |log| drop(log.commit(json!({"expires_at": hours_ago(1)}))));
    caught("future_entry", |log| drop(log.play(json!({"time": hours_ago(-48), "expires_at": hours_ago(-50)}))));
    caught("dealt_after_expiry", |log| {
        let id = log.commit(json!({"expires_at": hours_ago(3)}));
        log.draw(&id, 0, json!({"time": hours_ago(2)}));
        log.log(&id, "closed", json!({"dealt": 2}));
    });
    caught("expired_early", |log| {
        let id = log.commit(json!({}));
        log.log(&id, "expired", json!({"dealt": 0}));
    });
}

#[test]
fn a_reveal_that_is_due_but_withheld() {
    for refusal in [403, 404, 409, 500] {
        caught("reveal_withheld", |log| {
            let id = log.play(json!({}));
            log.reveals.remove(&id);
            log.refusal = refusal;
        });
    }
    for hide in [|log: &mut Log| log.play(json!({"reveal": "auditors"})), |log: &mut Log| log.expire(2)] {
        caught("reveal_withheld", |log| {
            let id = hide(log);
            log.reveals.remove(&id);
            log.refusal = 403;
        });
    }
}

#[test]
fn a_reveal_that_is_wrong() {
    let changes: [fn(&str, &mut Value); 4] = [
        |_, shown| shown["cards"].as_array_mut().unwrap().swap(0, 1),
        |id, shown| *shown = reveal(id, 8),
        |_, shown| shown["seed"] = json!("00"),
        |_, shown| ["cards", "commitment", "client_seeds"].into_iter().for_each(|member| shown[member] = Value::Null),
    ];
    for (change, unlisted) in changes.into_iter().zip([false, true].into_iter().cycle()) {
        caught("reveal_wrong", |log| {
            let id = log.play(json!({}));
            change(&id, log.reveals.get_mut(&id).unwrap());
            log.unlisted = unlisted;
        });
    }
    caught("reveal_wrong", |log| {
        drop(log.play(json!({"pack": {"deck": "standard", "decks": 6, "jokers": 0}, "size": 312})))
    });
}

#[test]
fn a_log_that_contradicts_what_it_signed() {
    let contradicted = |code: &str, cheat: fn(&mut Log)| {
        let audit = Audit::of(|log| (0..90).for_each(|_| drop(log.play(json!({})))));
        found(audit.resume(), &[]);
        let state = std::fs::read(audit.folder.path().join("state.json")).unwrap();
        cheat(&mut audit.mock.log());
        let (exit, report) = audit.resume();
        assert_eq!(report["findings"][0]["checkpoints"].as_array().unwrap().len(), 2);
        found((exit, report), &[code]);
        assert_eq!(std::fs::read(audit.folder.path().join("state.json")).unwrap(), state);
        found(audit.at("copy", &[]), &[]);
    };
    contradicted("truncated", |log| log.entries.truncate(3));
    contradicted("truncated", |log| {
        log.play(json!({}));
        log.checkpoint = Some(log.sign());
        log.entries.pop();
    });
    contradicted("forked", |log| log.entries[1]["to"] = json!("x"));
    contradicted("forked", |log| {
        log.entries[1]["to"] = json!("x");
        log.play(json!({}));
    });
    contradicted("rewritten", |log| {
        log.play(json!({}));
        log.checkpoint = Some(log.sign());
        log.entries[274]["count"] = json!(3);
    });
    contradicted("rewritten", |log| {
        log.play(json!({}));
        log.garbled.insert(274, "{".into());
        log.pages_fail = true;
    });
    contradicted("bad_signature", |log| log.checkpoint = Some(log.sign().replace("\n273\n", "\n5\n")));
}

#[test]
fn what_a_later_release_logs_asks_for_an_upgrade_and_leaves_the_state_usable() {
    let novelties: [fn(&mut Log, &str); 4] = [
        |log, id| log.log(id, "cut", json!({})),
        |log, id| log.draw(id, 0, json!({"v": 2})),
        |log, _| drop(log.commit(json!({"protocol": 3}))),
        |log, _| {
            let id = log.play(json!({}));
            log.reveals.get_mut(&id).unwrap()["v"] = json!(3);
        },
    ];
    for novelty in novelties {
        let audit = Audit::of(|_| {});
        found(audit.resume(), &[]);
        let id = audit.mock.log().commit(json!({"reference": "second"}));
        novelty(&mut audit.mock.log(), &id);
        let (exit, report) = audit.resume();
        assert_eq!((exit, &report["code"], &report["ok"]), (2, &json!("upgrade"), &Value::Null), "{report}");
        // To an auditor that understands it, the same log is one without the novelty.
        audit.mock.log().entries.truncate(4);
        found(audit.resume(), &[]);
        found(audit.at("copy", &[]), &[]);
    }
}

#[test]
fn a_server_that_cannot_be_read_gets_no_verdict() {
    let faults: [fn(&mut Log); 3] =
        [|log| log.tiles_are_html = true, |log| log.outages = u32::MAX, |log| log.checkpoint = Some("<html>".into())];
    for fault in faults {
        let audit = Audit::of(fault);
        let (code, report) = audit.at(&audit.mock.url, &["--retries", "1"]);
        assert_eq!((code, &report["ok"]), (2, &Value::Null));
    }
    let audit = Audit::of(|_| {});
    assert_eq!(audit.at(&Mock::start().url.replace("http:", "https:"), &["--retries", "0"]).0, 2);
    std::fs::write(audit.folder.path().join("state.json"), "{}").unwrap();
    assert_eq!(audit.resume().0, 2);
}
