//! `backup --keep` deletes only what a newer backup has made needless.

use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::time::{Duration, SystemTime};

use super::house::{House, says};
use crate::audit::casino::on_both_engines;
use crate::process::{run, until};

const KEEP_TWO: [&str; 3] = ["backup", "kept", "--keep=2"];

/// The files in the folder `kept`, in order.
fn kept(house: &House) -> Vec<String> {
    let Ok(files) = house.path("kept").read_dir() else { return Vec::new() };
    let mut names: Vec<_> = files.map(|file| file.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

/// Gives the new file's name.
#[track_caller]
fn back_up(house: &House, database: &str) -> String {
    let before = kept(house);
    house.ok(database, &KEEP_TWO);
    kept(house).into_iter().find(|name| !before.contains(name)).unwrap()
}

on_both_engines! {
    with House;

    fn the_latest_backups_are_kept_and_the_service_learns_of_them(house) {
        let mut served = house.serve("live");
        let shoe = served.open_shoe();
        let cards = served.reveal(&shoe);
        house.ok("live", &["backup", "by-hand.db"]);
        assert!(!served.has_event("backed_up"), "a plain backup wrote to the database");

        let names: Vec<_> = (0..4).map(|_| back_up(&house, "live")).collect();
        assert_eq!(kept(&house), names[2..]);
        assert!(served.has_event("backed_up"));
        served.stop();

        house.ok("restored", &["restore", &format!("kept/{}", names[3])]);
        assert_eq!(house.serve("restored").json(&format!("{shoe}/reveal"))["cards"], cards);
        says(&house.run("live", &KEEP_TWO), 2, "ended by a restore");
        for _ in 0..3 {
            back_up(&house, "restored");
        }
        let now = kept(&house);
        assert_eq!(now.len(), 4);
        assert!(now.contains(&names[2]) && now.contains(&names[3]), "the new log pushed out the old one's backups");
    }

    fn a_bad_backup_never_costs_a_good_one(house) {
        let mut served = house.serve("live");
        served.open_shoe();
        served.stop();
        house.copy_database("live", "stale");
        let mut served = house.serve("live");
        served.open_shoe();
        let good = [back_up(&house, "live"), back_up(&house, "live")];
        served.stop();

        let damaged: Vec<_> = (0..3).map(|_| back_up(&house, "stale")).collect();
        assert!(damaged.iter().all(|name| name.ends_with(".damaged.db")));
        assert_eq!(kept(&house), [&good[..], &damaged[1..]].concat());
        says(&house.run("stale", &KEEP_TWO), 0, "the service will not know of it");

        // Now nothing shows that the database has gone back, but its backups have fewer entries.
        house.shell("rm keyring.checkpoint");
        for _ in 0..3 {
            back_up(&house, "stale");
        }
        assert_eq!(kept(&house)[..2], good);

        // It deals on, and has more entries than the good ones, but other ones.
        let mut forked = house.serve("stale");
        forked.open_shoe();
        forked.open_shoe();
        forked.stop();
        says(&house.run("stale", &["backup", "kept", "--keep=1"]), 0, &format!("{} is kept", good[1]));
        let before = kept(&house);
        assert_eq!(before[..2], good);
        let compare = |newer: &str, older: &str| {
            let older = format!("--compare=kept/{older}");
            run(house.folder(), &["check", &format!("kept/{newer}"), &older, "--keyring=keyring"])
        };
        says(&compare(before.last().unwrap(), &good[0]), 0, "Keep the older backup");
        says(&compare(&good[1], &good[0]), 0, "It supersedes");

        house.shell("mv keyring lost");
        says(&house.run("live", &KEEP_TWO), 2, "is missing");
        assert_eq!(kept(&house), before);
    }
}

#[test]
fn only_its_own_files_are_deleted_or_counted() {
    let house = House::sqlite();
    let _served = house.serve("live");
    let other = House::sqlite();
    drop(other.serve("live"));
    other.ok("live", &["backup", "other.db"]);

    let first = back_up(&house, "live");
    let numbered = |day: u8| format!("{}-000000-202001{day:02}T000000Z.db", &first[.."croupier-5e1f09c2".len()]);
    let copies = ["monday.db".to_owned(), format!("{first}.old"), first.replace("-000001-", "-1-")];
    for copy in &copies {
        house.copy(&format!("kept/{first}"), &format!("kept/{copy}"));
    }
    house.shell(&format!("echo notes > kept/{}", numbered(1)));
    house.shell(&format!("mkdir kept/{}", numbered(2)));
    house.shell(&format!("ln -s monday.db kept/{}", numbered(3)));
    house.shell(&format!("cp {} kept/{}", other.path("other.db").display(), numbered(4)));
    let mut expected = kept(&house);

    let cut_short = back_up(&house, "live");
    house.shell(&format!("truncate --size 100 kept/{cut_short}"));
    let third = back_up(&house, "live");
    assert!(kept(&house).contains(&first), "a file that does not open was counted as a backup");
    let fourth = back_up(&house, "live");

    expected.retain(|name| *name != first);
    expected.extend([cut_short, third, fourth]);
    expected.sort();
    assert_eq!(kept(&house), expected);
}

#[test]
fn a_draft_that_had_to_have_a_name_is_removed_once_it_is_abandoned() {
    let house = House::sqlite();
    drop(house.serve("live"));
    house.shell("mkdir kept; touch kept/.croupier-partial-busy");
    let abandoned = std::fs::File::create(house.path("kept/.croupier-partial-dead")).unwrap();
    abandoned.set_modified(SystemTime::now() - Duration::from_secs(7200)).unwrap();
    let backup = back_up(&house, "live");
    assert_eq!(kept(&house), [".croupier-partial-busy", &backup]);
}

#[test]
fn a_schedule_waits_for_the_log_and_outlasts_a_restart_and_a_wrong_clock() {
    let house = House::sqlite();
    let start = |every: &str| {
        let mut command = house.command("live", &KEEP_TWO);
        command.args(["--every-seconds", every]).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    };
    let run_until_it_waits = |mut child: std::process::Child| {
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        assert!(lines.any(|line| line.unwrap().contains("is due at")));
        child.kill().unwrap();
        child.wait().unwrap();
        kept(&house)
    };

    let mut early = start("86400");
    let complaint = BufReader::new(early.stderr.take().unwrap()).lines().next().unwrap().unwrap();
    assert!(complaint.contains("there is no database") && complaint.contains("trying again"), "{complaint}");
    let _served = house.serve("live");
    let first = run_until_it_waits(early);
    assert_eq!(first.len(), 1);
    assert_eq!(run_until_it_waits(start("86400")), first);

    house.shell(&format!("mv kept/{} kept/{}", first[0], first[0].replace("-000001-20", "-000001-90")));
    assert_eq!(run_until_it_waits(start("86400")).len(), 2);

    let mut often = start("1");
    until("the first two backups to be replaced", || !kept(&house).iter().any(|name| name.contains("-000002-")));
    often.kill().unwrap();
    often.wait().unwrap();
}

#[test]
fn a_folder_and_a_file_are_not_mistaken_for_each_other() {
    let house = House::sqlite();
    drop(house.serve("live"));
    says(&house.run("live", &["backup", "live"]), 2, "add --keep");
    says(&house.run("live", &["backup", "croupier.toml", "--keep=2"]), 2, "croupier.toml");
    says(&house.run("live", &["backup", "kept", "--keep=0"]), 2, "--keep");
}
