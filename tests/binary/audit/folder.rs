//! A saved folder that falls behind, loses a file or outlives its state misleads nobody.

use serde_json::json;

use super::{Audit, found, refused, without_source};
use crate::mock_log::Log;
use crate::process::run;

const STATE_ONLY: &[&str] = &["--state", "state.json", "--token", "auditor"];
const SAVE_ONLY: &[&str] = &["--save", "copy", "--token", "auditor"];

fn play(log: &mut Log, hands: usize) {
    for _ in 0..hands {
        log.play(json!({}));
    }
}

/// An honest log of two bundles, audited and saved.
fn saved() -> Audit {
    let audit = Audit::of(|log| play(log, 87));
    found(audit.resume(), &[]);
    audit
}

fn edit(audit: &Audit, name: &str, change: impl FnOnce(&mut Vec<u8>)) {
    let mut bytes = std::fs::read(audit.path(name)).unwrap();
    change(&mut bytes);
    std::fs::write(audit.path(name), bytes).unwrap();
}

fn replace_first(bytes: &mut [u8], from: &[u8], to: &[u8]) {
    let at = bytes.windows(from.len()).position(|window| window == from).unwrap();
    bytes[at..at + to.len()].copy_from_slice(to);
}

#[test]
fn a_folder_catches_up_after_a_run_that_did_not_save() {
    for starts_together in [true, false] {
        let audit = Audit::of(|_| {});
        if starts_together {
            found(audit.resume(), &[]);
        }
        play(&mut audit.mock.log(), 90);
        found(audit.at(&audit.mock.url, STATE_ONLY), &[]);
        play(&mut audit.mock.log(), 1);
        let resumed = without_source(audit.resume());
        assert_eq!(resumed.1["dealers"]["a"]["reveals_verified"], 92);
        assert_eq!(without_source(audit.at("copy", &[])), resumed);

        // Once it has caught up, old entries are not read again.
        audit.mock.log().requests.clear();
        found(audit.resume(), &[]);
        assert!(!audit.mock.log().requests.iter().any(|path| path.contains("/entries/")));
    }
}

#[test]
fn a_fork_is_found_whatever_is_wrong_with_the_folder_or_the_flags() {
    let audit = Audit::of(|_| {});
    found(audit.resume(), &[]);
    play(&mut audit.mock.log(), 1);
    audit.at(&audit.mock.url, &[STATE_ONLY, &["--statistics"]].concat());
    audit.mock.log().entries[4]["to"] = json!("x");
    play(&mut audit.mock.log(), 1);
    found(audit.resume(), &["forked"]);
    found(audit.at(&audit.mock.url, &[STATE_ONLY, &["--statistics", "--since", "2025-01-01"]].concat()), &["forked"]);
    std::fs::write(audit.path("copy/checkpoint"), "damaged").unwrap();
    found(audit.resume(), &["forked"]);
}

#[test]
fn a_folder_shows_a_fork_when_the_state_is_lost_and_keeps_its_evidence() {
    type Cheat = fn(&mut Log);
    let cheats: [(&str, Cheat); 3] = [
        ("forked", |log| log.entries[1]["to"] = json!("x")),
        ("forked", |log| {
            log.entries[1]["to"] = json!("x");
            play(log, 1);
        }),
        ("truncated", |log| log.entries.truncate(3)),
    ];
    for (code, cheat) in cheats {
        let audit = Audit::of(|log| play(log, 1));
        found(audit.resume(), &[]);
        let note = std::fs::read_to_string(audit.path("copy/checkpoint")).unwrap();
        std::fs::remove_file(audit.path("state.json")).unwrap();
        cheat(&mut audit.mock.log());
        for _ in 0..2 {
            let (exit, report) = audit.resume();
            assert_eq!(report["findings"][0]["checkpoints"][0], note);
            found((exit, report), &[code]);
        }
        found(audit.at("copy", &[]), &[]);

        // A new state that has already accepted the other history changes nothing.
        found(audit.at(&audit.mock.url, STATE_ONLY), &[]);
        found(audit.resume(), &[code]);
    }
}

#[test]
fn a_folder_of_another_log_is_not_saved_to() {
    let audit = Audit::of(|_| {});
    let other = include_str!("../../formats/2/audit/folder-2/checkpoint");
    std::fs::create_dir(audit.path("copy")).unwrap();
    std::fs::write(audit.path("copy/checkpoint"), other).unwrap();
    refused(audit.resume(), "not signed by this log key");
    assert_eq!(audit.path("copy").read_dir().unwrap().count(), 1);
    assert_eq!(std::fs::read_to_string(audit.path("copy/checkpoint")).unwrap(), other);
}

#[test]
fn a_folder_that_is_older_than_the_state_is_no_truncated_log() {
    let audit = Audit::of(|_| {});
    found(audit.resume(), &[]);
    play(&mut audit.mock.log(), 1);
    found(audit.at(&audit.mock.url, STATE_ONLY), &[]);
    refused(audit.at("copy", STATE_ONLY), "older than the state");
}

#[test]
fn a_lost_file_is_named_accuses_nobody_and_comes_back_with_the_next_save() {
    let audit = saved();
    let key = crate::mock_log::signer().key().to_string();
    for name in ["reveals/0.jsonl", "tile/entries/000", "contents.json", "time", "checkpoint"] {
        std::fs::remove_file(audit.path("copy").join(name)).unwrap();
        refused(audit.at("copy", &[]), &format!("{name}: it is missing"));
        let hand = run(audit.folder.path(), &["hand", "copy", "--log-key", &key, "--reference", "first"]);
        assert_eq!(hand.code, if name == "contents.json" { 0 } else { 2 }, "{name}: {}", hand.out);
        found(audit.resume(), &[]);
        found(audit.at("copy", &[]), &[]);
    }
    edit(&audit, "copy/reveals/0.jsonl", |bytes| bytes.truncate(5000));
    refused(audit.at("copy", &[]), "reveals/0.jsonl: it is shorter");
    found(audit.resume(), &[]);
    found(audit.at("copy", &[]), &[]);
}

#[test]
fn a_damaged_file_accuses_nobody_and_the_advice_mends_it() {
    let audit = saved();
    edit(&audit, "copy/reveals/0.jsonl", |bytes| replace_first(bytes, b"\"As\"", b"\"Ks\""));
    refused(audit.at("copy", &[]), "reveals/0.jsonl: it is damaged");
    std::fs::remove_file(audit.path("copy/reveals/0.jsonl")).unwrap();
    found(audit.resume(), &[]);

    edit(&audit, "copy/tile/entries/000", |bytes| replace_first(bytes, b"first", b"First"));
    refused(audit.at("copy", &[]), "tile: it is damaged");
    refused(audit.at(&audit.mock.url, SAVE_ONLY), "tile/entries/000: it is damaged");
    std::fs::remove_file(audit.path("copy/tile/entries/000")).unwrap();
    found(audit.at(&audit.mock.url, SAVE_ONLY), &[]);
    found(audit.at("copy", &[]), &[]);

    // Even with its list of contents gone wrong, a reveal that is merely absent was not withheld.
    std::fs::write(audit.path("copy/contents.json"), "{}").unwrap();
    std::fs::remove_file(audit.path("copy/reveals/0.jsonl")).unwrap();
    refused(audit.at("copy", &[]), "nothing shows that this was withheld");
}

#[test]
fn a_folder_of_format_2_still_shows_a_withheld_reveal_and_gains_the_record_of_it() {
    let audit = Audit::of(|log| {
        let id = log.play(json!({}));
        log.reveals.remove(&id);
    });
    found(audit.resume(), &["reveal_withheld"]);
    std::fs::remove_dir_all(audit.path("copy/faults")).unwrap();
    std::fs::remove_file(audit.path("copy/contents.json")).unwrap();
    edit(&audit, "copy/observed.json", |bytes| replace_first(bytes, b"\"format\":3,", b"           "));
    found(audit.at("copy", &[]), &["reveal_withheld"]);
    found(audit.resume(), &["reveal_withheld"]);
    assert_eq!(audit.path("copy/faults").read_dir().unwrap().count(), 1);
}

fn files_under(folder: &std::path::Path) -> std::collections::BTreeMap<std::path::PathBuf, Vec<u8>> {
    let mut files = std::collections::BTreeMap::new();
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            files.extend(files_under(&path));
        } else {
            files.insert(path.clone(), std::fs::read(path).unwrap());
        }
    }
    files
}

#[test]
fn a_longer_fork_writes_nothing_into_the_folder() {
    let audit = saved();
    let before = files_under(&audit.path("copy"));
    audit.mock.log().entries[1]["to"] = json!("x");
    play(&mut audit.mock.log(), 2);
    found(audit.at(&audit.mock.url, SAVE_ONLY), &["forked"]);
    found(audit.resume(), &["forked"]);
    assert!(files_under(&audit.path("copy")) == before);
}

#[test]
fn a_report_says_whether_an_earlier_checkpoint_was_compared() {
    for flags in [STATE_ONLY, SAVE_ONLY] {
        let audit = Audit::of(|_| {});
        let first = audit.in_words(&audit.mock.url, flags).out;
        assert!(first.contains("\nNo earlier checkpoint was compared"), "{first}");
        play(&mut audit.mock.log(), 1);
        let second = audit.in_words(&audit.mock.url, flags).out;
        assert!(second.contains("\nThe log extends the 3 entries seen before."), "{second}");
    }
}

#[test]
fn conflicting_checkpoints_are_printed_kept_and_mentioned_by_later_runs() {
    let cheats: [fn(&mut Log); 2] = [|log| log.entries[1]["to"] = json!("x"), |log| log.entries.truncate(2)];
    for (cheat, (flags, file)) in
        cheats.into_iter().zip([(STATE_ONLY, "state.json.conflicts"), (SAVE_ONLY, "copy.conflicts")])
    {
        let audit = Audit::of(|_| {});
        assert!(!audit.in_words(&audit.mock.url, flags).err.contains(file));
        let history = audit.mock.log().entries.clone();
        let earlier = audit.mock.log().sign();
        cheat(&mut audit.mock.log());
        let notes = format!("{earlier}\n{}", audit.mock.log().sign());
        for _ in 0..2 {
            let ran = audit.in_words(&audit.mock.url, flags);
            assert!(ran.code == 1 && ran.out.contains("Keep these") && ran.out.contains(&notes), "{}", ran.out);
        }
        audit.mock.log().entries = history;
        let later = audit.in_words(&audit.mock.url, flags);
        assert!(later.code == 0 && later.err.contains(file), "{}", later.err);
        assert_eq!(std::fs::read_to_string(audit.path(file)).unwrap(), notes + "\n");
    }
}

#[test]
fn a_state_that_had_no_token_does_not_ask_for_one_that_was_given() {
    let audit = Audit::of(|log| log.refusal = 401);
    let id = audit.mock.log().play(json!({"reveal": "auditors"}));
    let reveal = audit.mock.log().reveals.remove(&id).unwrap();
    let asks = "Some reveals were not checked: they need an auditor's token";
    assert!(audit.in_words(&audit.mock.url, &["--state", "state.json"]).out.contains(asks));
    audit.mock.log().reveals.insert(id, reveal);
    let words = audit.in_words(&audit.mock.url, STATE_ONLY).out;
    assert!(!words.contains(asks) && words.contains("a second audit without --state"), "{words}");
    assert_eq!(audit.at(&audit.mock.url, &["--token", "auditor"]).1["dealers"]["a"]["reveals_verified"], 2);
}

#[test]
fn a_wrong_reveal_in_an_older_folder_says_that_it_may_be_damage() {
    let audit = Audit::of(|_| {});
    found(audit.resume(), &[]);
    std::fs::remove_file(audit.path("copy/contents.json")).unwrap();
    edit(&audit, "copy/observed.json", |bytes| replace_first(bytes, b"\"format\":3,", b"           "));
    edit(&audit, "copy/reveals/0.jsonl", |bytes| replace_first(bytes, b"\"As\"", b"\"Ks\""));
    let format_2 = audit.at("copy", &[]);
    std::fs::remove_file(audit.path("copy/observed.json")).unwrap();
    for (exit, report) in [format_2, audit.at("copy", &[])] {
        assert!(report["findings"][0]["detail"].as_str().unwrap().contains("cannot tell its own damage"), "{report}");
        found((exit, report), &["reveal_wrong"]);
    }
}
