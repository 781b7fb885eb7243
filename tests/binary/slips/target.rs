//! No command guesses which log it is meant for.

use super::house::{House, says};
use crate::audit::casino::on_both_engines;
use crate::process::{Served, croupier, finish, run};

on_both_engines! {
    with House;

    fn every_command_that_changes_something_names_its_log_and_database(house) {
        let mut served = house.serve("live");
        let origin = served.key.split('+').next().unwrap().to_owned();
        let old = house.start_rotation("live", &mut served);
        let commands: [&[&str]; 6] = [
            &["pause", "--reason", "x"],
            &["resume"],
            &["check", "--repair"],
            &["backup", "monday.db"],
            &["keys", "retire", &old],
            &["keys", "destroy", &old, "--abandon-older-backups"],
        ];
        let mut runs: Vec<_> = commands.iter().map(|command| (house.run("live", command), "live")).collect();
        served.stop();
        runs.push((house.run("live", &["keys", "add"]), "keyring"));
        runs.push((house.move_log("live", "moved"), "moved"));
        house.ok("moved", &["backup", "tuesday.db"]);
        runs.push((house.run("restored", &["restore", "tuesday.db"]), "restored"));
        for (ran, place) in runs {
            says(&ran, 0, &origin);
            says(&ran, 0, place);
        }
    }

    fn a_new_log_is_announced_and_a_pin_refuses_every_other(house) {
        let served = house.serve("live");
        assert!(served.said_at_start.contains("made a new log"));
        assert!(!house.serve("live").said_at_start.contains("new log"));
        drop(house.try_serve("other", &["--keyring", "anothers"]).unwrap());

        house.configure(&format!("log_key = ' {}'", served.key));
        house.serve("live").open_shoe();
        for (database, keyring) in [("lvie", "new-keyring"), ("other", "anothers")] {
            assert!(house.try_serve(database, &["--keyring", keyring]).err().unwrap().contains("log_key"));
        }
        assert!(!house.path("lvie").exists() && !house.path("new-keyring").exists());
        says(&house.run("other", &["pause", "--reason", "x", "--keyring", "anothers"]), 2, "log_key");
        says(&house.run("live", &["check", "--log-key", ""]), 2, "log_key");
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_data_dir_flag_is_refused_where_it_would_have_no_effect() {
    let house = House::postgres();
    let database_url = format!("database_url = '{}'", house.url("live").unwrap());
    house.configure(&database_url);
    let served = house.serve("live");
    house.ok("live", &["backup", "monday.db"]);
    let keyring = house.read("keyring");
    let commands: [&[&str]; 5] = [
        &["check"],
        &["pause", "--reason", "x"],
        &["keys", "add"],
        &["restore", "monday.db", "--rehearse"],
        &["serve"],
    ];
    for command in commands {
        let flags = ["--config", "croupier.toml", "--data-dir", "restored"];
        says(&run(house.folder(), &[command, &flags].concat()), 2, "--data-dir would have no effect");
    }
    served.open_shoe();
    assert_eq!(house.read("keyring"), keyring);

    let mut in_a_container = croupier(house.folder(), &["check", "--config", "croupier.toml"]);
    says(&finish(in_a_container.env("CROUPIER_DATA_DIR", "/data")), 0, "WHOLE");
    std::fs::write(house.path("no-keyring.toml"), database_url).unwrap();
    says(&run(house.folder(), &["check", "--config", "no-keyring.toml", "--data-dir", "."]), 0, "WHOLE");
}

#[test]
fn a_rotation_that_names_a_drills_folder_does_not_change_the_real_keyring() {
    let house = House::sqlite();
    house.serve("live").stop();
    house.ok("live", &["backup", "monday.db"]);
    house.ok("drill", &["restore", "monday.db", "--rehearse"]);
    let keyring = house.read("keyring");
    says(&house.run("drill", &["keys", "add"]), 2, "--keyring");
    for command in [&["keys", "add"][..], &["keys", "list"], &["check", "monday.db"]] {
        says(&house.run("nowhere", command), 2, "--data-dir would have no effect");
    }
    house.copy("keyring", "copy");
    house.ok("drill", &["keys", "add", "--keyring", "copy"]);
    assert_eq!(house.read("keyring"), keyring);
}

#[test]
fn no_token_file_is_overwritten() {
    let house = House::sqlite();
    says(&run(house.folder(), &["init", "casino"]), 0, "");
    house.shell("rm casino/dealer.token");
    let token = house.read("casino/auditor.token");
    says(&run(house.folder(), &["serve", "--init", "--config", "casino/croupeir.toml"]), 2, "auditor.token");
    house.shell("rm casino/croupier.toml");
    says(&run(house.folder(), &["init", "casino"]), 2, "never overwritten");
    assert_eq!(house.read("casino/auditor.token"), token);
    assert_eq!(house.path("casino").read_dir().unwrap().count(), 1);
}

#[test]
fn the_advice_for_a_mistyped_dealer_is_a_command_that_works() {
    let house = House::sqlite();
    run(house.folder(), &["init", "casino"]);
    let config = ["--config", "casino/croupier.toml"];
    let refusal = run(house.folder(), &[&["pause", "--reason", "x", "--client", "deeler"][..], &config].concat());
    let advice: Vec<_> = refusal.err.split('`').nth(1).unwrap().split(' ').skip(1).chain(config).collect();
    says(&run(house.folder(), &advice), 0, "dealer");
}

#[test]
fn a_word_in_the_settings_may_be_in_capitals() {
    let house = House::sqlite();
    house.configure("log_level = 'INFO'\nlog_format = 'Json'");
    drop(house.serve("live"));
    Served::spawn(house.command("live", &["serve"]).env("CROUPIER_LOG_LEVEL", "Debug"));
    house.configure("log_level = 'loud'");
    assert!(house.refusal_to_serve("live").contains("error, warn, info, debug"));
}
