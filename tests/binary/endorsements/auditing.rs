//! `audit` and `hand` for someone who holds a root.

use croupier::log::{Endorsement, LogSigner};
use serde_json::{Value, json};
use tempfile::TempDir;

use super::{as_json, name_of};
use crate::audit::{found, on_both_engines};
use crate::mock_log::{Mock, signer};
use crate::process::run;
use crate::slips::house::{House, says};

impl House {
    fn audit_with(&self, key: &str, source: &str, flags: &[&str]) -> (i32, Value) {
        as_json(&run(self.folder(), &[&["audit", source, "--json", "--log-key", key], flags].concat()))
    }

    fn hand_with(&self, key: &str, source: &str, reference: &str) -> (i32, Value) {
        as_json(&run(self.folder(), &["hand", source, "--json", "--log-key", key, "--reference", reference]))
    }
}

on_both_engines! {
    with House;

    fn a_root_audits_a_log_and_its_saved_folder_and_finds_its_hands(house) {
        let root = house.make_root();
        let mut served = house.serve("live");
        served.reveal(&served.shoe_named("early"));
        found(house.audit_with(&root, &served.url, &[]), &["bad_signature"]);
        found(house.audit_with(&served.key, &served.url, &["--state", "audit.db", "--save", "copy"]), &[]);
        let (code, refusal) = house.audit_with(&root, "copy", &[]);
        assert!(code == 2 && refusal["detail"].as_str().unwrap().contains("endorsements.json"), "{refusal}");

        // The state and the folder that the log's own key began serve the root too, and the other way round.
        house.endorse_and_restart("live", &mut served);
        served.reveal(&served.shoe_named("2027-01/1"));
        for key in [&served.key, &root, &served.key] {
            found(house.audit_with(key, &served.url, &["--state", "audit.db", "--save", "copy"]), &[]);
        }
        let endorsement = json!({
            "log": name_of(&served.key), "root": name_of(&root), "prefix": "2027-01/", "through_restore": false,
        });
        for source in [&served.url, "copy"] {
            let (code, report) = house.audit_with(&root, source, &[]);
            assert_eq!((code, &report["endorsement"], &report["origin"]), (0, &endorsement, &endorsement["log"]));
            let (code, hands) = house.hand_with(&root, source, "2027-01/1");
            assert_eq!((code, &hands["shoes"][0]["endorsement"]), (0, &endorsement));
            let (code, refusal) = house.hand_with(&root, source, "early");
            assert_eq!((code, &refusal["code"]), (2, &json!("wrong_log")));
            assert_eq!(house.hand_with(&served.key, source, "early").0, 0);
        }
        let other_root = says(&run(house.folder(), &["keys", "root", "other.key"]), 0, "");
        found(house.audit_with(other_root.trim(), &served.url, &[]), &["bad_signature"]);
        found(house.hand_with(other_root.trim(), &served.url, "2027-01/1"), &["bad_signature"]);
    }

    fn a_state_from_before_a_restore_gives_both_checkpoints_and_is_left_as_it_was(house) {
        let root = house.make_root();
        let mut served = house.serve("live");
        let old_key = served.key.clone();
        house.endorse_and_restart("live", &mut served);
        served.shoe_named("2027-01/1");
        let with_state = ["--state", "audit.db", "--save", "copy"];
        found(house.audit_with(&root, &served.url, &with_state), &[]);
        let (_, old_checkpoint) = served.fetch("/log/checkpoint");
        let state = std::fs::read(house.path("audit.db")).unwrap();

        let restored = house.restore(served, "live", "restored", "--endorse");
        let (_, new_checkpoint) = restored.fetch("/log/checkpoint");
        for key in [&root, &old_key] {
            let (code, report) = house.audit_with(key, &restored.url, &with_state);
            assert_eq!(report["findings"][0]["checkpoints"], json!([old_checkpoint, new_checkpoint]));
            found((code, report), &["restored"]);
        }
        let in_words = run(house.folder(), &["audit", &restored.url, "--log-key", &root, "--state", "audit.db"]);
        assert!(says(&in_words, 1, &old_checkpoint).contains(&new_checkpoint) && in_words.err.is_empty());
        assert_eq!(std::fs::read(house.path("audit.db")).unwrap(), state);
        assert_eq!(house.read("copy/checkpoint"), old_checkpoint);

        // A new state follows the restored log from either key, and goes on doing so.
        for (key, state) in [(&root, "by-root.db"), (&old_key, "by-old-key.db")] {
            for _ in 0..2 {
                let (code, report) = house.audit_with(key, &restored.url, &["--state", state]);
                assert_eq!((code, &report["endorsement"]["through_restore"]), (0, &json!(true)), "{report}");
            }
        }
        let hand = ["hand", &restored.url, "--log-key", &root, "--reference", "2027-01/1"];
        says(&run(house.folder(), &hand), 0, "reached through a restore");
    }
}

#[test]
fn a_restore_that_only_the_root_vouches_for_is_reported_too_and_another_log_is_not() {
    let house = House::sqlite();
    let root = house.make_root();
    let mut served = house.serve("live");
    house.endorse_and_restart("live", &mut served);
    found(house.audit_with(&root, &served.url, &["--state", "audit.db"]), &[]);

    house.configure("");
    let mut restored = house.restore(served, "live", "restored", "--no-endorse");
    house.endorse_and_restart("restored", &mut restored);
    found(house.audit_with(&root, &restored.url, &["--state", "audit.db"]), &["restored"]);

    let sibling = House::sqlite();
    sibling.write("root.key", &house.read("root.key"));
    let mut other = sibling.serve("other");
    sibling.endorse_and_restart("other", &mut other);
    let (code, refusal) = house.audit_with(&root, &other.url, &["--state", "audit.db"]);
    assert!(code == 2 && refusal["detail"].as_str().unwrap().contains("another log key"), "{refusal}");
}

/// The real service makes no such shoe, so this takes a log that cheats.
#[test]
fn a_shoe_outside_the_prefix_is_a_finding_only_if_it_was_made_after_the_note_was_seen() {
    let root = LogSigner::new("croupier-root/test", &[2; 32]).unwrap();
    let mock = Mock::start();
    let endorse = |prefix| {
        let note = Endorsement::by_root(&root, signer().key(), prefix).unwrap();
        mock.log().endorsements = Some(json!([note.note()]));
    };
    let folder = TempDir::new().unwrap();
    let key = root.key().to_string();
    let audit = || as_json(&run(folder.path(), &["audit", &mock.url, "--json", "--log-key", &key, "--state", "a.db"]));

    mock.log().play(json!({"reference": "early"}));
    // A replica of an earlier release has no such route, and is not accused for that.
    assert_eq!(audit().0, 2);
    mock.log().endorsements = Some(json!("not a list"));
    assert_eq!(audit().0, 2);
    endorse("a/");
    found(audit(), &[]);
    mock.log().play(json!({"reference": "a/1"}));
    found(audit(), &[]);

    // A new note starts afresh.
    endorse("b/");
    mock.log().play(json!({"reference": "b/1"}));
    found(audit(), &[]);

    let outside = mock.log().play(json!({"reference": "a/2"}));
    mock.log().play(json!({}));
    let (code, report) = audit();
    assert_eq!(report["findings"][0]["id"], outside);
    found((code, report), &["wrong_log", "wrong_log"]);
}
