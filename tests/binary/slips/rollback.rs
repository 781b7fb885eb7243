//! Nothing is signed on a database that has gone back.

use serde_json::json;

use super::house::{House, says};
use crate::audit::casino::on_both_engines;
use crate::process::{Served, until};

/// Serves "live", whose one shoe has dealt two cards. "old" is a copy from before they were dealt.
fn with_an_older_copy(house: &House) -> (Served, String) {
    let served = house.serve("live");
    let shoe = served.open_shoe();
    house.await_saved(&served);
    // Once this event is written, nothing changes the files while they are copied.
    until("the start to be recorded", || served.has_event("self_check"));
    house.copy_database("live", "old");
    assert_eq!(served.draw(&shoe, json!({"count": 2}))["position"], 0);
    (served, shoe)
}

#[track_caller]
fn assert_halted(served: &Served, shoe: &str) {
    assert_eq!(served.draw(shoe, json!({}))["code"], "halted");
    for route in [shoe, "/log/checkpoint", "/readyz"] {
        let (status, problem) = served.fetch(route);
        assert!(status == 503 && problem.contains("Do not delete"), "{route}: {problem}");
    }
}

on_both_engines! {
    with House;

    fn a_database_put_back_while_stopped_is_refused_and_can_be_restored(house) {
        let (mut served, shoe) = with_an_older_copy(&house);
        served.stop();
        house.copy_database("old", "live");
        for _ in 0..2 {
            let refusal = house.refusal_to_serve("live");
            assert!(refusal.contains("back in time") && refusal.contains("croupier restore"), "{refusal}");
        }
        assert!(house.try_serve("live", &["--checkpoint-file", "elsewhere"]).is_err());
        says(&house.move_log("live", "moved"), 2, "back in time");
        says(&house.run("live", &["check"]), 1, "back in time");
        says(&house.run("live", &["pause", "--reason", "x"]), 2, "back in time");

        says(&house.run("live", &["backup", "rest.db"]), 0, "back in time");
        house.ok("restored", &["restore", "rest.db"]);
        let restored = house.serve("restored");
        assert_eq!(restored.draw(&shoe, json!({}))["code"], "wrong_state");
        restored.open_shoe();
    }

    fn a_database_put_back_under_the_service_halts_it_for_good_and_refuses_a_restart(house) {
        let (served, shoe) = with_an_older_copy(&house);
        house.copy_database("live", "whole");
        house.copy_database("old", "live");
        until("the halt", || served.fetch("/readyz").1.contains("halted"));
        assert_halted(&served, &shoe);
        drop(served);
        assert!(house.refusal_to_serve("live").contains("back in time"));
        assert_eq!(house.serve("whole").draw(&shoe, json!({}))["position"], 2);
    }

    fn a_copy_that_is_served_beside_the_log_halts_once_the_log_has_outgrown_it(house) {
        let mut served = house.serve("live");
        let shoe = served.open_shoe();
        served.stop();
        house.copy_database("live", "copy");
        let [served, copy] = ["live", "copy"].map(|database| house.serve(database));
        served.draw(&shoe, json!({}));
        until("the copy to halt", || copy.fetch("/readyz").0 == 503);
        assert_halted(&copy, &shoe);
        assert_eq!(served.draw(&shoe, json!({}))["position"], 1);
    }

    fn a_game_that_states_its_position_notices_a_whole_machine_put_back(house) {
        let (mut served, shoe) = with_an_older_copy(&house);
        served.stop();
        house.copy_database("old", "live");
        std::fs::remove_file(house.path("keyring.checkpoint")).unwrap();
        let served = house.serve("live");
        assert_eq!(served.draw(&shoe, json!({"position": 2}))["code"], "wrong_position");
        assert_eq!(served.json(&shoe)["dealt"], 0);
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_replica_with_no_checkpoint_file_refuses_a_database_that_another_saw_go_back() {
    let house = House::postgres();
    let (served, shoe) = with_an_older_copy(&house);
    house.copy_database("old", "live");
    assert_halted(&served, &shoe);
    house.copy("keyring", "anothers-copy");
    assert!(house.try_serve("live", &["--keyring", "anothers-copy"]).err().unwrap().contains("back in time"));
    says(&house.run("live", &["check", "--keyring", "anothers-copy"]), 1, "back in time");
    house.ok("live", &["backup", "rest.db"]);
    drop(served);
    house.ok("restored", &["restore", "rest.db"]);
    house.serve("restored").open_shoe();
}

#[test]
fn files_that_are_lost_under_the_service_halt_it_and_no_restart_deals_a_card_twice() {
    let slips = [
        "rm live/croupier.db-wal",
        "rm live/croupier.db-shm",
        "rm live/*",
        "mv old/* live",
        "cp old/croupier.db old/croupier.db-wal live",
        "mv live elsewhere && mv old live",
    ];
    for slip in slips {
        let house = House::sqlite();
        let (served, shoe) = with_an_older_copy(&house);
        house.shell(slip);
        assert_halted(&served, &shoe);
        let checked = house.run("live", &["check"]);
        drop(served);
        match house.try_serve("live", &[]) {
            Ok(restarted) => assert_eq!(restarted.draw(&shoe, json!({}))["position"], 2, "{slip}"),
            Err(_) => assert!(!checked.out.contains("WHOLE"), "{slip}"),
        }
    }
}

#[test]
fn an_older_file_written_over_the_database_is_remembered_though_its_head_looks_new() {
    let house = House::sqlite();
    let (mut served, shoe) = with_an_older_copy(&house);
    served.stop();
    let served = house.serve("live");
    served.draw(&shoe, json!({}));
    house.shell("cp old/croupier.db live");
    assert_halted(&served, &shoe);
    drop(served);
    assert!(house.try_serve("live", &[]).is_err());
    assert!(house.read("keyring.checkpoint").contains(r#""overwritten": true"#));
}

#[test]
fn a_vacuum_and_an_emptied_write_ahead_log_are_no_rollback() {
    let house = House::sqlite();
    let served = house.serve("live");
    let shoe = served.open_shoe();
    let database = rusqlite::Connection::open(house.path("live/croupier.db")).unwrap();
    let fold = "PRAGMA wal_checkpoint(TRUNCATE)";
    let grow = "CREATE TABLE ballast AS SELECT zeroblob(1000000)";
    for (position, sql) in [grow, fold, "DROP TABLE ballast; VACUUM", fold].into_iter().enumerate() {
        database.execute_batch(sql).unwrap();
        assert_eq!(served.draw(&shoe, json!({}))["position"], position, "{sql}");
    }
}

#[test]
fn a_folder_that_was_moved_or_copied_in_good_faith_just_starts() {
    let house = House::sqlite();
    let mut served = Served::start(house.folder(), &["--data-dir", "first"]);
    let shoe = served.open_shoe();
    served.stop();
    house.shell("mv first moved");
    let served = Served::start(house.folder(), &["--data-dir", "moved"]);
    assert_eq!(served.draw(&shoe, json!({}))["position"], 0);
    drop(served);
    house.shell("cp -r moved copied; mkdir bare; cp moved/croupier.db* moved/keyring bare");
    for folder in ["copied", "bare"] {
        assert_eq!(Served::start(house.folder(), &["--data-dir", folder]).draw(&shoe, json!({}))["position"], 1);
    }
}

#[test]
fn a_checkpoint_file_that_cannot_be_kept_is_reported_at_the_start_and_harms_no_other_file() {
    let house = House::sqlite();
    drop(house.serve("live"));
    let keyring = house.read("keyring");
    for file in ["no/such/folder", "keyring"] {
        let served = house.try_serve("live", &["--checkpoint-file", file]).unwrap();
        assert!(served.said_at_start.contains("cannot be kept"), "{}", served.said_at_start);
        assert!(served.has_metric("croupier_checkpoint_file_failed 1"));
        served.open_shoe();
    }
    assert_eq!(house.read("keyring"), keyring);
}
