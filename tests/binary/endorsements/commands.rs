//! Making a root and its notes, and the settings that go with them.

use croupier::log::{Endorsement, LogSigner};

use super::SETTING;
use crate::process::run;
use crate::slips::house::{House, says};

#[test]
fn a_root_is_private_and_never_overwritten() {
    let house = House::sqlite();
    let root = says(&run(house.folder(), &["keys", "root", "root.key", "--name", "casino.example"]), 0, "");
    assert!(root.starts_with("croupier-root/casino.example+") && root.lines().count() == 1);
    #[cfg(unix)]
    assert_eq!(std::os::unix::fs::MetadataExt::mode(&house.path("root.key").metadata().unwrap()) & 0o777, 0o600);

    let secret = house.read("root.key");
    says(&run(house.folder(), &["keys", "root", "root.key"]), 2, root.trim());
    assert_eq!(house.read("root.key"), secret);
    says(&run(house.folder(), &["keys", "root", "other.key", "--name", "two words"]), 2, "--name");
    assert!(!house.path("other.key").exists());
}

#[test]
fn another_implementation_of_signed_notes_reads_the_root_and_its_note() {
    let house = House::sqlite();
    let root = house.make_root();
    let log = LogSigner::new("a-log", &[1; 32]).unwrap();
    let prefix = "é \"quoted\"\n";
    let note = house.endorsement_of(&log.key().to_string(), prefix);
    assert_eq!(Endorsement::open(&note).unwrap().prefix(), Some(prefix));

    let verifier = signed_note::StandardVerifier::new(&root).unwrap();
    let verifiers = signed_note::VerifierList::new(vec![Box::new(verifier)]);
    signed_note::Note::from_bytes(note.as_bytes()).unwrap().verify(&verifiers).unwrap();
    signed_note::StandardSigner::new(house.read("root.key").trim()).unwrap();
}

#[test]
fn a_slip_in_endorsing_is_named_and_prints_no_note() {
    let house = House::sqlite();
    let root = house.make_root();
    let log = LogSigner::new("a-log", &[1; 32]).unwrap().key().to_string();
    let secret = house.read("root.key");
    house.write("root.txt", &root);
    house.write("miscopied.key", &secret.replacen("croupier-root/", "croupier-root/x", 1));
    let long = "x".repeat(129);
    let slips = [
        (vec![&*root, "--root", "root.key"], "is a root"),
        (vec![&log, "--root", "root.txt"], "holds a verifier key"),
        (vec![&log, "--root", "miscopied.key"], "not a root's secret"),
        (vec![&log, "--root", "missing.key"], "missing.key"),
        (vec![&log, "--root", "root.key", "--prefix", ""], "--prefix is empty"),
        (vec![&log, "--root", "root.key", "--prefix", &long], "128 bytes"),
    ];
    for (arguments, cause) in slips {
        let ran = run(house.folder(), &[&["keys", "endorse"], &arguments[..]].concat());
        assert_eq!(says(&ran, 2, cause), "");
        assert!(!ran.err.contains(&secret.trim()[secret.len() - 30..]), "{}", ran.err);
    }
}

#[test]
fn the_service_starts_only_with_sound_notes_for_its_own_log() {
    let house = House::sqlite();
    house.make_root();
    let stranger = house.endorsement_of(&LogSigner::new("stranger", &[1; 32]).unwrap().key().to_string(), "a/");
    house.write("endorsement.txt", &stranger);
    house.configure(SETTING);
    assert!(house.refusal_to_serve("live").contains("the database is empty"));
    assert!(!house.path("keyring").exists());

    house.configure("");
    let mut served = house.serve("live");
    served.stop();
    house.configure(SETTING);
    let note = house.endorsement_of(&served.key, "2027-01/");
    let same_name = LogSigner::new(&super::name_of(&served.key), &[1; 32]).unwrap().key().to_string();
    let slips = [
        (stranger.clone(), "neither this log nor"),
        (note.clone() + &stranger, "neither this log nor"),
        (house.endorsement_of(&same_name, "a/"), "neither this log nor"),
        (note.replace("2027-01/", "2027-02/"), "is not signed by"),
        (note.clone() + &house.endorsement_of(&served.key, "2027-02/"), "two notes"),
        (note.lines().take(4).collect::<Vec<_>>().join("\n"), "no signature"),
        (house.read("root.key"), "belongs offline"),
        ("\n".to_owned(), "it is empty"),
    ];
    for (text, cause) in slips {
        house.write("endorsement.txt", &text);
        let said = house.refusal_to_serve("live");
        assert!(said.contains(cause), "{said}");
    }

    // As an editor on Windows may save it, and twice over.
    house.write("endorsement.txt", &format!("\u{feff}{note}\n{}", note.trim_end()).replace('\n', "\r\n"));
    assert_eq!(house.serve("live").endorsements(), [note]);
}

#[test]
fn no_new_log_takes_a_roots_name() {
    let house = House::sqlite();
    let as_root = ["--origin", "croupier-root/mine"];
    assert!(house.try_serve("live", &as_root).err().unwrap().contains("kept for roots"));
    house.serve("live").stop();
    house.ok("live", &["backup", "monday.db"]);
    says(&house.run("restored", &[&["restore", "monday.db"], &as_root[..]].concat()), 2, "kept for roots");
    says(
        &house.run("drill", &["restore", "monday.db", "--rehearse", "--origin", "croupier-root"]),
        2,
        "kept for roots",
    );
}

#[test]
fn location_starts_with_the_path_prefix_only_if_one_is_set() {
    let house = House::sqlite();
    for (flags, prefix) in [(&[][..], ""), (&["--path-prefix", "/logs/2027-01/"], "/logs/2027-01")] {
        let mut served = house.try_serve("live", flags).unwrap();
        let agent = ureq::Agent::config_builder().proxy(None).build().new_agent();
        let request = agent.post(format!("{}/decks", served.url)).header("x-forwarded-prefix", "/unasked");
        let answer = request.send("{}").unwrap();
        let location = answer.headers()["location"].to_str().unwrap();
        assert!(location.starts_with(&format!("{prefix}/decks/")), "{location}");
        assert_eq!(served.fetch(&location[prefix.len()..]).0, 200);
        assert_eq!(served.json("/openapi.json")["servers"][0]["url"].as_str().unwrap_or_default(), prefix);
        served.stop();
    }
    for wrong in ["2027-01", "//other.example", "/a/../b", "/a b", "https://cards.example/a"] {
        says(&house.run("live", &["serve", "--path-prefix", wrong]), 2, "a path such as /2027-01");
    }
}
