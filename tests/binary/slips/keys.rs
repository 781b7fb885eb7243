//! No command destroys the only copy of a key.

use std::process::Stdio;

use super::house::{House, says};
use crate::audit::casino::on_both_engines;
use crate::process::{Served, run, until};

on_both_engines! {
    with House;

    fn a_backup_from_before_a_retirement_restores_until_the_key_is_destroyed(house) {
        let mut served = house.serve("live");
        let shoe = served.open_shoe();
        let cards = served.reveal(&shoe);
        house.ok("live", &["backup", "monday.db"]);
        let old = house.start_rotation("live", &mut served);
        let destroy = ["keys", "destroy", &old, "--abandon-older-backups"];
        says(&house.run("live", &destroy), 2, "is not retired");
        for _ in 0..2 {
            house.ok("live", &["keys", "retire", &old]);
        }
        assert!(!house.ok("live", &["keys", "list"]).contains(&old));
        assert!(house.ok("live", &["keys", "list", "--retired"]).starts_with(&old));
        says(&house.run("live", &["keys", "use", &old]), 2, "never seals again");
        says(&house.run("live", &["check", "monday.db"]), 0, "WHOLE");
        served.stop();

        house.ok("restored", &["restore", "monday.db"]);
        says(&house.run("restored", &destroy[..3]), 2, "--abandon-older-backups");
        says(&house.run("live", &destroy), 2, "ended by a restore");
        house.ok("restored", &destroy);
        let restored = house.serve("restored");
        assert!(restored.reveal(&shoe) == cards && restored.has_event("key_destroyed"));
        says(&house.run("restored", &["check", "monday.db"]), 2, &old);
    }

    fn retiring_against_the_wrong_database_leaves_the_key_in_use(house) {
        let mut served = house.serve("ended");
        let shoe = served.open_shoe();
        let cards = served.reveal(&shoe);
        house.ok("ended", &["backup", "monday.db"]);
        let old = house.start_rotation("ended", &mut served);
        served.stop();
        house.ok("live", &["restore", "monday.db"]);
        house.ok("drill", &["restore", "monday.db", "--rehearse"]);
        house.serve("drill").stop();
        let keyring = house.read("keyring");

        says(&house.run("ended", &["keys", "retire", &old]), 2, "ended by a restore");
        says(&house.run("drill", &["keys", "retire", &old]), 0, "left as it is");
        assert_eq!(house.read("keyring"), keyring);
        assert_eq!(house.serve("live").reveal(&shoe), cards);
    }

    fn a_rotation_finished_on_an_exact_copy_loses_no_key_and_is_mended_as_the_start_says(house) {
        let mut served = house.serve("live");
        let shoe = served.open_shoe();
        let cards = served.reveal(&shoe);
        let old = house.start_rotation("live", &mut served);
        served.stop();
        house.copy_database("live", "copy");
        house.ok("copy", &["keys", "retire", &old]);
        says(&house.run("copy", &["keys", "destroy", &old, "--abandon-older-backups"]), 2, "only a copy");

        let advice = format!("`croupier keys retire {old}`");
        assert!(house.refusal_to_serve("live").contains(&advice));
        says(&house.run("live", &["check"]), 2, &advice);
        house.ok("live", &["keys", "retire", &old]);
        let served = house.serve("live");
        house.ok("live", &["keys", "destroy", &old, "--abandon-older-backups"]);
        assert_eq!(served.reveal(&shoe), cards);
    }

    fn a_repair_with_a_stale_keyring_does_not_take_away_the_key_in_use(house) {
        let mut served = house.serve("live");
        house.copy("keyring", "stale");
        house.start_rotation("live", &mut served);
        for command in [&["check"][..], &["check", "--repair"]] {
            says(&house.run("live", &[command, &["--keyring", "stale"]].concat()), 2, "current keyring");
        }
        served.open_shoe();
    }

    fn a_keyring_that_is_deleted_stale_or_anothers_is_reported_and_fails_a_backup(house) {
        let mut served = house.serve("live");
        house.copy("keyring", "stale");
        house.start_rotation("live", &mut served);
        served.open_shoe();
        house.copy("keyring", "current");
        drop(house.try_serve("other", &["--keyring", "anothers"]).unwrap());

        let slips = [("rm keyring", "is missing"), ("cp stale keyring", "lacks"), ("cp anothers keyring", "another log's")];
        for (round, (slip, words)) in slips.into_iter().enumerate() {
            house.shell(slip);
            until("the alarm", || served.has_metric("croupier_keyring_unfit 1"));
            let file = format!("{round}.db");
            says(&house.run("live", &["backup", &file]), 1, words);
            served.open_shoe();
            house.copy("current", "keyring");
            until("the alarm to end", || served.has_metric("croupier_keyring_unfit 0"));
            says(&house.run("live", &["check", &file]), 0, "WHOLE");
        }
        until("the events", || served.has_event("keyring_unfit") && served.has_event("keyring_fit"));
    }
}

#[test]
fn keys_added_at_once_are_all_kept() {
    let house = House::sqlite();
    house.serve("live").stop();
    let add = |_| house.command("live", &["keys", "add"]).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    for mut child in [(); 8].map(add) {
        assert!(child.wait().unwrap().success());
    }
    assert_eq!(house.ok("live", &["keys", "list"]).lines().count(), 9);
}

#[test]
fn a_backup_needs_no_keyring_unless_one_is_known_to_belong_there() {
    let house = House::sqlite();
    let backup = |folder: &str| run(house.folder(), &["backup", &format!("{folder}.db"), "--data-dir", folder]);
    house.serve("apart").stop();
    says(&backup("apart"), 0, "not checked");
    house.shell("mkdir unmounted");
    says(&house.run("apart", &["backup", "a.db", "--keyring", "unmounted/keyring"]), 0, "not checked");
    Served::start(house.folder(), &["--data-dir", "beside"]).stop();
    house.shell("rm beside/keyring");
    says(&backup("beside"), 1, "is missing");
}
