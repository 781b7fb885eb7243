//! One root for many logs and their restores, through the commands and the service.

mod auditing;
mod commands;

use serde_json::{Value, json};

use crate::audit::on_both_engines;
use crate::process::{Ran, Served, run, until};
use crate::slips::house::{House, says};

const SETTING: &str = "endorsements = 'endorsement.txt'";

impl House {
    /// Makes `root.key`, and gives its verifier key.
    fn make_root(&self) -> String {
        says(&run(self.folder(), &["keys", "root", "root.key"]), 0, "offline").trim().to_owned()
    }

    fn endorsement_of(&self, log_key: &str, prefix: &str) -> String {
        says(&run(self.folder(), &["keys", "endorse", log_key, "--root", "root.key", "--prefix", prefix]), 0, "")
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.path(name), text).unwrap();
    }

    /// Has the root endorse the `served` log for `2027-01/`, and starts it again with that setting.
    fn endorse_and_restart(&self, database: &str, served: &mut Served) {
        self.write("endorsement.txt", &self.endorsement_of(&served.key, "2027-01/"));
        self.configure(SETTING);
        served.stop();
        *served = self.serve(database);
    }

    /// Stops the service, and serves a restore of a fresh backup.
    fn restore(&self, mut served: Served, from: &str, to: &str, choice: &str) -> Served {
        served.stop();
        self.back_up_and_restore(from, to, choice);
        self.serve(to)
    }

    fn back_up_and_restore(&self, from: &str, to: &str, choice: &str) {
        let backup = format!("{from}.db");
        self.ok(from, &["backup", &backup]);
        until("the stopped service to leave its database", || {
            let ran = self.run(to, &["restore", &backup, choice]);
            assert!(ran.code == 0 || ran.err.contains("being served"), "{}", ran.err);
            ran.code == 0
        });
    }

    /// What `verify` says of the document at `path`.
    fn verify(&self, served: &Served, path: &str, key: &str) -> (i32, Value) {
        self.write("document.json", &served.json(path).to_string());
        as_json(&run(self.folder(), &["verify", "document.json", "--json", "--log-key", key]))
    }

    /// Requires that `key` verifies the shoe's receipt, and gives the signing log and whether a restore led to it.
    #[track_caller]
    fn signer_of(&self, served: &Served, shoe: &str, key: &str) -> (String, bool) {
        let (code, verdict) = self.verify(served, &format!("{shoe}/receipt"), key);
        assert_eq!(code, 0, "{verdict}");
        (verdict["log"].as_str().unwrap().to_owned(), verdict["through_restore"].as_bool().unwrap())
    }

    /// The exit code and the failure's code.
    fn refusal_of(&self, served: &Served, shoe: &str, key: &str) -> (i32, Value) {
        let (code, mut failure) = self.verify(served, &format!("{shoe}/receipt"), key);
        (code, failure["code"].take())
    }
}

fn as_json(ran: &Ran) -> (i32, Value) {
    (ran.code, ran.out.parse().unwrap_or_else(|_| panic!("{}", ran.err)))
}

fn name_of(key: &str) -> String {
    key.split('+').next().unwrap().to_owned()
}

impl Served {
    fn ask_for(&self, reference: &str) -> (u16, Value) {
        self.post("/decks", "", &json!({"hold": true, "reference": reference})).unwrap()
    }

    /// Makes a held shoe, and gives its path.
    #[track_caller]
    fn shoe_named(&self, reference: &str) -> String {
        let (status, shoe) = self.ask_for(reference);
        assert_eq!(status, 201, "{shoe}");
        format!("/decks/{}", shoe["id"].as_str().unwrap())
    }

    fn endorsements(&self) -> Vec<Value> {
        self.json("/log/endorsements")["endorsements"].as_array().unwrap().clone()
    }
}

on_both_engines! {
    with House;

    fn an_endorsed_log_proves_it_in_receipts_and_makes_only_shoes_within_its_prefix(house) {
        let root = house.make_root();
        let mut served = house.serve("live");
        let early = served.shoe_named("early");
        assert!(served.endorsements().is_empty() && !served.has_event("endorsed"));
        assert!(served.json(&format!("{early}/receipt")).get("endorsements").is_none());
        assert_eq!(house.refusal_of(&served, &early, &root), (1, json!("signature")));

        house.endorse_and_restart("live", &mut served);
        assert_eq!(served.endorsements(), [house.read("endorsement.txt")]);
        let shoe = served.shoe_named("2027-01/1");
        served.reveal(&shoe);
        assert_eq!(house.signer_of(&served, &shoe, &root), (name_of(&served.key), false));
        assert_eq!(house.verify(&served, &format!("{shoe}/reveal"), &root).0, 0);

        let checkpoint = served.fetch("/log/checkpoint");
        for body in [json!({"reference": "2027-02/1"}), json!({"reference": "2027-01"}), json!({})] {
            let (status, problem) = served.post("/decks", "", &body).unwrap();
            assert_eq!((status, &problem["code"]), (409, &json!("wrong_log")), "{body}");
        }
        assert_eq!(served.fetch("/log/checkpoint"), checkpoint);

        // A shoe from before the endorsement plays on, and only the log's own key vouches for it.
        let (status, again) = served.ask_for("early");
        assert!(status == 200 && early.ends_with(again["id"].as_str().unwrap()), "{again}");
        assert_eq!(served.draw(&early, json!({}))["position"], 0);
        assert_eq!(house.refusal_of(&served, &early, &root), (2, json!("wrong_log")));
        assert_eq!(house.signer_of(&served, &early, &served.key), (name_of(&served.key), false));

        // Losing the setting takes nothing back.
        served.stop();
        house.configure("");
        let served = house.serve("live");
        assert_eq!(served.ask_for("2027-02/1").0, 409);
        house.signer_of(&served, &served.shoe_named("2027-01/2"), &root);
    }

    fn a_root_and_each_old_key_outlast_restores_and_a_move(house) {
        let root = house.make_root();
        let mut first = house.serve("first");
        let first_key = first.key.clone();
        house.endorse_and_restart("first", &mut first);
        let ended = first.shoe_named("2027-01/ended");
        first.reveal(&ended);
        let live = first.shoe_named("2027-01/live");
        let old_receipt = first.fetch(&format!("{ended}/receipt"));

        let second = house.restore(first, "first", "second", "--endorse");
        let second_key = second.key.clone();
        let mut third = house.restore(second, "second", "third", "--endorse");
        let third_key = third.key.clone();
        third.stop();
        says(&house.move_log("third", "moved"), 0, "");
        let moved = house.serve("moved");

        assert_eq!(moved.endorsements().len(), 3);
        assert_eq!(moved.fetch(&format!("{ended}/receipt")), old_receipt);
        assert_eq!(house.signer_of(&moved, &ended, &root), (name_of(&first_key), false));
        assert_eq!(house.signer_of(&moved, &live, &root), (name_of(&second_key), true));
        let new = moved.shoe_named("2027-01/new");
        for key in [&root, &first_key, &second_key] {
            assert_eq!(house.signer_of(&moved, &new, key), (name_of(&third_key), true));
        }
        assert_eq!(moved.ask_for("2027-02/1").0, 409);
        says(&house.run("moved", &["check"]), 0, "WHOLE");
    }

    fn a_restore_that_forgets_to_endorse_is_stopped_before_it_changes_anything(house) {
        let root = house.make_root();
        let mut served = house.serve("live");
        house.ok("live", &["backup", "before.db"]);
        house.endorse_and_restart("live", &mut served);
        house.ok("live", &["backup", "after.db"]);
        served.stop();
        let keyring = house.read("keyring");

        // Only the setting shows it for the first backup, and then only the backup for the second.
        says(&house.run("restored", &["restore", "before.db"]), 2, "Add --endorse");
        house.configure("");
        says(&house.run("restored", &["restore", "after.db"]), 2, "Add --endorse");
        says(&house.run("restored", &["restore", "after.db", "--endorse", "--rehearse"]), 2, "cannot be used with");
        assert_eq!(house.read("keyring"), keyring);

        // A drill needs no choice, starts under the real settings, and is never endorsed.
        house.configure(SETTING);
        house.ok("drill", &["restore", "after.db", "--rehearse"]);
        let drill = house.serve("drill");
        assert_eq!(house.refusal_of(&drill, &drill.shoe_named("2027-01/1"), &root), (1, json!("signature")));
        says(&run(house.folder(), &["keys", "endorse", &drill.key, "--root", "root.key"]), 2, "rehearsal");

        house.ok("restored", &["restore", "before.db", "--endorse"]);
        let restored = house.serve("restored");
        assert!(house.signer_of(&restored, &restored.shoe_named("2027-01/1"), &root).1);
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_replica_that_was_not_restarted_takes_up_the_endorsement() {
    let house = House::postgres();
    let root = house.make_root();
    let mut restarted = house.serve("live");
    let forgotten = house.serve("live");
    house.endorse_and_restart("live", &mut restarted);
    until("the other replica to have the note", || !forgotten.endorsements().is_empty());
    assert_eq!(forgotten.ask_for("2027-02/1").0, 409);
    house.signer_of(&forgotten, &forgotten.shoe_named("2027-01/1"), &root);
}

#[test]
fn a_log_that_was_restored_without_a_note_starts_once_the_root_has_endorsed_it() {
    let house = House::sqlite();
    let root = house.make_root();
    let mut served = house.serve("live");
    house.endorse_and_restart("live", &mut served);
    let old = served.shoe_named("2027-01/old");
    served.reveal(&old);
    served.stop();
    house.back_up_and_restore("live", "restored", "--no-endorse");
    assert!(house.refusal_to_serve("restored").contains("would refuse every new shoe"));

    house.configure("");
    let mut restored = house.serve("restored");
    assert!(restored.said_at_start.contains("not endorsed itself"));
    let new = restored.shoe_named("2027-01/new");
    assert_eq!(house.refusal_of(&restored, &new, &root), (1, json!("signature")));

    restored.stop();
    house.write("endorsement.txt", &(house.read("endorsement.txt") + &house.endorsement_of(&restored.key, "2027-01/")));
    house.configure(SETTING);
    let restored = house.serve("restored");
    assert_eq!(house.signer_of(&restored, &old, &root), (name_of(&served.key), false));
    assert_eq!(house.signer_of(&restored, &new, &root), (name_of(&restored.key), false));
}

#[test]
fn a_root_that_comes_after_a_restore_leaves_the_first_key_working() {
    let house = House::sqlite();
    let first = house.serve("first");
    let first_key = first.key.clone();
    let mut second = house.restore(first, "first", "second", "--endorse");
    let root = house.make_root();
    house.endorse_and_restart("second", &mut second);
    let shoe = second.shoe_named("2027-01/1");
    assert_eq!(house.signer_of(&second, &shoe, &root), (name_of(&second.key), false));
    assert_eq!(house.signer_of(&second, &shoe, &first_key), (name_of(&second.key), true));

    let third = house.restore(second, "second", "third", "--endorse");
    let shoe = third.shoe_named("2027-01/2");
    for key in [&root, &first_key] {
        assert_eq!(house.signer_of(&third, &shoe, key), (name_of(&third.key), true));
    }
}

#[test]
fn restores_are_endorsed_up_to_the_sixteenth_note() {
    let house = House::sqlite();
    let root = house.make_root();
    let mut served = house.serve("log0");
    house.endorse_and_restart("log0", &mut served);
    served.stop();
    for number in 1..16 {
        house.back_up_and_restore(&format!("log{}", number - 1), &format!("log{number}"), "--endorse");
    }
    let mut served = house.serve("log15");
    assert_eq!(served.endorsements().len(), 16);
    house.signer_of(&served, &served.shoe_named("2027-01/1"), &root);
    served.stop();

    house.ok("log15", &["backup", "last.db"]);
    says(&house.run("log16", &["restore", "last.db", "--endorse"]), 2, "16 endorsements");
    house.ok("log16", &["restore", "last.db", "--no-endorse"]);
}
