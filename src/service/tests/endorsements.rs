//! An endorsement binds every replica from the moment that one of them records it.

use serde_json::json;

use super::harness::{Service, Time};
use crate::log::{Endorsement, LogSigner};

on_both_engines! {
    fn a_running_replica_makes_no_shoe_outside_a_prefix_that_another_has_just_recorded(database) {
        // Time stands still, so no sweep can tell the first replica.
        let time = Time::scripted();
        let running = Service::start_at(&database, &time).unwrap();
        running.dealer().deal(json!({"reference": "early"}));

        let root = LogSigner::new("croupier-root/test", &[1; 32]).unwrap();
        let log_key = running.anyone().get("/log/key").text().parse().unwrap();
        let note = Endorsement::by_root(&root, &log_key, "a/").unwrap();
        let mut with_setting = database.clone();
        with_setting.location.endorsements = vec![note.clone()];
        let _restarted = Service::start_at(&with_setting, &time).unwrap();

        running.dealer().post("/decks", json!({"reference": "b/1"})).refused(409, "wrong_log");
        assert_eq!(running.dealer().post("/decks", json!({"reference": "early"})).status, 200);
        let (shoe, _) = running.dealer().deal(json!({"reference": "a/1"}));
        assert_eq!(running.anyone().get(&format!("{shoe}/receipt")).json()["endorsements"], json!([note.note()]));
    }
}
