//! A rehearsal cannot touch the real thing.

use serde_json::json;

use super::house::{House, says};
use crate::audit::casino::on_both_engines;
use crate::process::{Served, run, until};

/// Requires that no route gives a card of `shoe`, whose first draw was named "hole".
#[track_caller]
pub fn assert_no_card(served: &Served, shoe: &str) {
    let post = |route: &str, body| served.post(&format!("{shoe}/{route}"), "", &body).unwrap().1.to_string();
    let get = |route: &str| served.fetch(&format!("{shoe}{route}")).1;
    let answers = [
        post("draw", json!({})),
        post("draw", json!({"reference": "hole"})),
        post("show", json!({"positions": [0]})),
        post("close", json!({})),
        get(""),
        get("/proof?positions=0"),
        get("/reveal"),
    ];
    for answer in answers {
        assert!(answer.contains(r#""code":"#) && !answer.contains(r#""cards""#), "{answer}");
    }
    for list in ["/decks?limit=100", "/reveals"] {
        assert!(!served.json(list).to_string().contains(&shoe[7..]), "{list}");
    }
}

on_both_engines! {
    with House;

    fn a_drill_beside_the_service_shows_no_live_card_and_leaves_the_real_log_alone(house) {
        house.configure("origin = 'cards.example/log'");
        let mut served = house.serve("live");
        let [closed, live] = [(); 2].map(|()| served.open_shoe());
        let cards = served.reveal(&closed);
        served.draw(&live, json!({"reference": "hole"}));
        let whole = served.post("/decks", "", &json!({})).unwrap().1;
        house.ok("live", &["backup", "monday.db"]);
        house.await_saved(&served);
        let files = || ["keyring", "keyring.checkpoint"].map(|name| house.read(name));
        let before = files();

        for database in ["drill", "again"] {
            let said = house.ok(database, &["restore", "monday.db", "--rehearse"]);
            let mut drill = house.serve(database);
            assert!(said.ends_with(&format!("{}\n", drill.key)) && drill.said_at_start.contains("rehearsal"));
            assert_eq!(run(house.folder(), &["audit", &drill.url, "--log-key", &drill.key]).code, 0);
            assert_no_card(&drill, &live);
            assert_no_card(&drill, &format!("/decks/{}", whole["id"].as_str().unwrap()));
            assert_eq!(drill.reveal(&closed), cards);
            drill.reveal(&drill.open_shoe());
            drill.stop();
            says(&house.run(database, &["check"]), 0, "WHOLE");
        }
        assert_eq!(files(), before);
        served.stop();
        assert_eq!(house.serve("live").draw(&live, json!({}))["position"], 1);
    }

    fn a_rehearsal_stays_one_through_a_move_and_a_backup(house) {
        house.serve("live").stop();
        house.ok("live", &["backup", "monday.db"]);
        house.ok("drill", &["restore", "monday.db", "--rehearse"]);
        says(&house.move_log("drill", "staging"), 0, "");
        assert!(house.serve("staging").said_at_start.contains("rehearsal"));
        house.ok("staging", &["backup", "staging.db"]);
        says(&house.run("real", &["restore", "staging.db"]), 2, "--rehearse");
        house.ok("second", &["restore", "staging.db", "--rehearse"]);
        house.serve("live").open_shoe();
    }

    fn a_real_restore_is_refused_while_the_log_is_served_even_with_a_copy_of_the_keyring(house) {
        let mut served = house.serve("live");
        house.ok("live", &["backup", "monday.db"]);
        house.copy("keyring", "copy");
        for flags in [&[][..], &["--keyring", "copy"], &["--keyring", "./keyring"]] {
            says(&house.run("restored", &[&["restore", "monday.db"], flags].concat()), 2, "--rehearse");
        }
        served.stop();
        house.serve("live").stop();

        house.ok("drill", &["restore", "monday.db", "--rehearse"]);
        let _drill = house.serve("drill");
        house.ok("restored", &["restore", "monday.db", "--keyring", "./keyring"]);
        assert!(house.refusal_to_serve("live").contains("ended by a restore"));
    }

    fn serving_a_log_that_was_restored_with_a_copy_of_the_keyring_ends_nothing(house) {
        house.serve("live").stop();
        house.ok("live", &["backup", "monday.db"]);
        house.copy("keyring", "copy");
        says(&house.run("drill", &["restore", "monday.db", "--keyring", "copy"]), 0, "would still start");
        assert!(house.serve("drill").said_at_start.contains("another copy of the keyring"));
        house.serve("live").open_shoe();
    }

    fn a_service_that_a_restore_could_not_see_halts_when_it_reads_the_keyring(house) {
        let served = house.serve("live");
        house.shell("rm keyring.lock");
        let shoe = served.open_shoe();
        house.ok("live", &["backup", "monday.db"]);
        house.ok("restored", &["restore", "monday.db"]);
        until("the halt", || served.fetch("/readyz").1.contains("ended by a restore"));
        assert_eq!(served.draw(&shoe, json!({}))["code"], "halted");
    }

    fn a_real_restore_sees_a_service_that_takes_no_lock_through_the_configured_database(house) {
        match house.url("live") {
            Some(url) => house.configure(&format!("database_url = '{url}'")),
            None => house.configure("data_dir = 'live'"),
        }
        let mut served = house.serve("live");
        house.shell("rm keyring.lock");
        house.ok("live", &["backup", "monday.db"]);
        says(&house.run("restored", &["restore", "monday.db"]), 2, "being served");
        served.open_shoe();
        served.stop();
        house.ok("restored", &["restore", "monday.db"]);
    }

    fn a_real_restore_sees_a_service_that_keeps_its_checkpoint_file_elsewhere(house) {
        let _served = house.try_serve("live", &["--checkpoint-file", "elsewhere"]).unwrap();
        house.ok("live", &["backup", "monday.db"]);
        says(&house.run("restored", &["restore", "monday.db"]), 2, "being served");
    }

    fn an_older_keyring_put_back_does_not_revive_an_ended_log(house) {
        house.serve("live").stop();
        house.ok("live", &["backup", "monday.db"]);
        house.copy("keyring", "older");
        house.ok("restored", &["restore", "monday.db"]);
        house.copy("older", "keyring");
        assert!(house.refusal_to_serve("live").contains("ended by a restore"));
    }
}
