//! Data written by a release opens, whole, in every later one. Each folder in `tests/formats` is one release's, and is
//! never regenerated.

use std::path::Path;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::process::{Served, run};

/// A scratch copy of a release's files, and what that release answered.
fn release(name: &str) -> (TempDir, Value) {
    let (folder, source) =
        (TempDir::new().unwrap(), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats").join(name));
    for file in source.read_dir().unwrap().map(Result::unwrap).filter(|file| file.path().is_file()) {
        std::fs::copy(file.path(), folder.path().join(file.file_name())).unwrap();
    }
    (folder, std::fs::read_to_string(source.join("answers.json")).unwrap().parse().unwrap())
}

fn check(folder: &Path, served: &Served, answers: &Value) {
    for request in answers["requests"].as_array().unwrap() {
        let (status, again) = served.post(request["path"].as_str().unwrap(), "", &request["body"]).unwrap();
        let facts = |answer: &Value| {
            ["id", "seed_commitment", "position", "cards", "encrypt_to"].map(|member| answer[member].clone())
        };
        assert_eq!((status, facts(&again)), (200, facts(&request["answer"])), "{request}");
    }
    for shoe in answers["shoes"].as_array().unwrap() {
        let path = format!("/decks/{}", shoe["id"].as_str().unwrap());
        assert_eq!(served.post(&format!("{path}/close"), "", &json!({})).unwrap().1["draws"], shoe["draws"]);
        std::fs::write(folder.join("reveal.json"), served.get(&format!("{path}/reveal")).unwrap()).unwrap();
        let commitment = shoe["commitment"].as_str().or(shoe["seed_commitment"].as_str()).unwrap();
        assert_eq!(run(folder, &["verify", "reveal.json", "--commitment", commitment]).code, 0);
    }
}

#[test]
fn format_1_opens_with_its_audit_state() {
    let (folder, answers) = release("1");
    let served = Served::start(folder.path(), &["--data-dir", "."]);
    assert_eq!(served.key, answers["log_key"]);
    check(folder.path(), &served, &answers);
    let audit = run(folder.path(), &["audit", &served.url, "--log-key", &served.key, "--state", "audit-state.json"]);
    assert_eq!(audit.code, 0, "{}{}", audit.out, audit.err);
}

#[test]
fn a_format_1_backup_restores() {
    let (folder, answers) = release("1");
    let site = ["--data-dir", "restored", "--keyring", "keyring"];
    let restored = run(folder.path(), &[&["restore", "backup.db"][..], &site].concat());
    assert_eq!(restored.code, 0, "{}", restored.err);
    check(folder.path(), &Served::start(folder.path(), &site), &answers);
}

#[test]
fn every_format_is_found_whole_without_being_changed() {
    for (name, file) in [
        ("1", None),
        ("1", Some("backup.db")),
        ("2", None),
        ("2", Some("backup.db")),
        ("3", None),
        ("3", Some("backup.db")),
    ] {
        let (folder, _) = release(name);
        let database = || std::fs::read(folder.path().join(file.unwrap_or("croupier.db"))).unwrap();
        let before = database();
        let checked = run(folder.path(), &[&["check", "--data-dir", "."], file.as_slice()].concat());
        assert_eq!((checked.code, database()), (0, before), "{}{}", checked.out, checked.err);
    }
}

#[test]
fn format_2_opens_and_restores_with_its_hidden_cards_pauses_and_events() {
    for site in [&["--data-dir", "."][..], &["--data-dir", "restored", "--keyring", "keyring"]] {
        let (folder, answers) = release("2");
        if site.len() > 2 {
            assert_eq!(run(folder.path(), &[&["restore", "backup.db"], site].concat()).code, 0);
        }
        let served = Served::start(folder.path(), site);
        assert_eq!(served.post("/decks", "", &json!({})).unwrap().1["code"], "paused");
        let (then, now) = (answers["events"].as_array().unwrap(), served.json("/events"));
        assert_eq!(now["events"].as_array().unwrap()[..then.len()], then[..]);
        check(folder.path(), &served, &answers);
    }
}

#[test]
fn format_3_opens_with_its_play_and_restores_a_backup_under_its_retired_key() {
    for location in [&["--data-dir", "."][..], &["--data-dir", "restored", "--keyring", "keyring"]] {
        let (folder, answers) = release("3");
        if location.len() > 2 {
            assert_eq!(run(folder.path(), &[&["restore", "backup.db"], location].concat()).code, 0);
        }
        check(folder.path(), &Served::start(folder.path(), location), &answers);
    }
}

#[test]
fn format_3s_checkpoint_file_is_read_and_its_rehearsal_is_still_one() {
    let (folder, answers) = release("3");
    let checkpoints = || std::fs::read_to_string(folder.path().join("keyring.checkpoint")).unwrap();
    let before = checkpoints();
    std::fs::create_dir(folder.path().join("drill")).unwrap();
    std::fs::rename(folder.path().join("rehearsal.db"), folder.path().join("drill/croupier.db")).unwrap();
    let drill = Served::start(folder.path(), &["--data-dir", "drill", "--keyring", "keyring"]);
    let status = |shoe: usize| drill.fetch(&format!("/decks/{}", answers["shoes"][shoe]["id"].as_str().unwrap())).0;
    assert_eq!((status(0), status(1), checkpoints()), (200, 409, before.clone()));

    std::fs::write(folder.path().join("keyring.checkpoint"), before.replace("false", "true")).unwrap();
    assert!(run(folder.path(), &["check", "--data-dir", "."]).out.contains("written over"));
}

#[test]
fn format_3_keeps_its_root_its_endorsements_its_cosignature_and_its_last_backup() {
    let (folder, answers) = release("3/endorsed");
    let folder = folder.path();
    let text = |name: &str| answers[name].as_str().unwrap();
    // The witness never answers, so the cosignature can come only from the database.
    let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let policy = format!("witness w {} http://{}\nquorum w\n", text("witness_key"), silent.local_addr().unwrap());
    std::fs::write(folder.join("policy"), policy).unwrap();
    let served = Served::start(folder, &["--data-dir", ".", "--witness-policy", "policy"]);

    assert_eq!(served.fetch("/log/endorsements").1, text("endorsements"));
    assert_eq!(served.fetch("/log/witnessed").1, text("witnessed"));
    assert_eq!(served.json("/status")["last_backup"]["time"], answers["last_backup"]["time"]);
    assert_eq!(served.post("/decks", "", &json!({"reference": "b/1"})).unwrap().1["code"], "wrong_log");
    for id in answers["shoes"].as_array().unwrap() {
        let reveal = served.get(&format!("/decks/{}/reveal", id.as_str().unwrap())).unwrap();
        std::fs::write(folder.join("reveal.json"), reveal).unwrap();
        assert_eq!(run(folder, &["verify", "reveal.json", "--log-key", text("root_key")]).code, 0);
    }
    assert!(run(folder, &["keys", "endorse", &served.key, "--root", "root.key"]).out.contains(text("root_key")));
}
