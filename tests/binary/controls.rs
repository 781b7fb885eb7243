//! The operator's commands beside a running service: `check`, `backup`, `pause` and `resume`.

use serde_json::{Value, json};

use crate::audit::casino::{Casino, on_both_engines};
use crate::process::{Ran, run};

#[track_caller]
fn says(ran: Ran, code: i32, text: &str) {
    assert!(
        ran.code == code && (ran.out.contains(text) || ran.err.contains(text)),
        "{}\n{}{}",
        ran.code,
        ran.out,
        ran.err
    );
}

on_both_engines! {
    fn check_names_damage_in_a_database_and_in_its_backup(casino) {
        let [bad, _good] = [(); 2].map(|()| casino.play(json!({})));
        says(casino.operate(&["check"]), 0, "6 entries, 2 shoes");
        casino.sql(&format!("UPDATE shoes SET record = {} WHERE first_index = 0; DELETE FROM hashes", casino.bytes(b"?")));
        let named = format!("shoe {}, entry 0: its record is not one", &bad[7..]);
        says(casino.operate(&["check"]), 1, &named);
        says(casino.operate(&["backup", "monday.db"]), 0, &named);
        says(casino.operate(&["backup", "monday.db"]), 2, "monday.db already exists");
        says(casino.operate(&["check", "monday.db"]), 1, &named);

        let report: Value = casino.operate(&["check", "--repair", "--json"]).out.parse().unwrap();
        assert_eq!(report["repaired"], json!([{"code": "hashes_wrong", "level": 0, "tile": 0, "repairable": true}]));
        assert_eq!(report["damage"], json!([{"code": "record_damaged", "shoe": bad[7..], "log_index": 0, "repairable": false}]));
        casino.play(json!({}));

        let mut casino = casino;
        casino.served.stop();
        let restore = ["restore", "monday.db", "--config", "croupier.toml", "--data-dir", "restored"];
        says(run(casino.folder(), &restore), 0, &named);
        says(casino.operate(&["backup", "tuesday.db"]), 1, "This log has ended");
        says(casino.operate(&["pause", "--reason", "x"]), 2, "ended by a restore");
    }

    fn a_pause_refuses_new_shoes_until_it_is_lifted_and_both_are_recorded(casino) {
        let open = casino.deal(json!({"hold": true}));
        says(casino.operate(&["pause", "--reason", "x", "--client", "deeler"]), 2, "no dealer called \"deeler\"");
        says(casino.operate(&["pause", "--reason", " "]), 2, "--reason");
        says(casino.operate(&["pause", "--reason", "inspection\u{1b}[2J"]), 0, r#"all dealers: "inspection\u{1b}[2J""#);
        let (status, problem) = casino.served.post("/decks", &casino.dealer, &json!({})).unwrap();
        assert_eq!((status, &problem["code"]), (503, &json!("paused")));
        casino.post(&format!("{open}/draw"), json!({}));
        assert_eq!(casino.served.get("/readyz").unwrap(), b"ready\n");
        says(casino.operate(&["resume", "--client", "dealer"]), 0, "paused for all dealers");
        says(casino.operate(&["resume"]), 0, "Resumed.");
        casino.deal(json!({}));

        let request = ureq::get(format!("{}/events", casino.served.url)).config().proxy(None).build();
        let events = request.header("authorization", format!("Bearer {}", casino.auditor)).call().unwrap().into_body().read_to_string();
        let events: Value = events.unwrap().parse().unwrap();
        let kinds: Vec<_> = events["events"].as_array().unwrap().iter().map(|event| event["event"].as_str().unwrap()).collect();
        assert_eq!(kinds, ["key_activated", "started", "settings_changed", "self_check", "paused", "resumed"]);
        let executable = croupier::protocol::Hash::of(&[&std::fs::read(env!("CARGO_BIN_EXE_croupier")).unwrap()]);
        assert_eq!(events["events"][1]["executable_sha256"], json!(executable));
    }
}

#[test]
fn check_gives_no_verdict_on_what_it_cannot_read() {
    let (casino, other) = (Casino::sqlite(), Casino::sqlite());
    casino.play(json!({}));
    says(casino.operate(&["check", "--keyring", "nowhere"]), 2, "cannot be checked without the keyring");
    let foreign = other.folder().join("keyring");
    says(casino.operate(&["check", "--keyring", foreign.to_str().unwrap()]), 2, "another log's keyring");
    says(casino.operate(&["check", "croupier.toml"]), 2, "not a SQLite database");
    says(casino.operate(&["check", "absent.db", "--json"]), 2, r#""ok":null"#);
    casino.sql("UPDATE head SET checkpoint = x'ff'");
    says(casino.operate(&["check"]), 1, "the checkpoint is not one that this keyring signed");
}
