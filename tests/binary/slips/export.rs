//! A keyring goes to another machine, and never over one that is there.

use std::fs::File;
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::process::Stdio;

use super::house::{House, says};
use crate::process::{Ran, croupier, finish, run};

fn keys(house: &House, arguments: &[&str]) -> Ran {
    finish(croupier(house.folder(), &["keys"]).args(arguments).args(["--config", "croupier.toml"]))
}

fn import_from_a_pipe(house: &House, bytes: &[u8]) -> Ran {
    let (reader, mut writer) = std::io::pipe().unwrap();
    writer.write_all(bytes).unwrap();
    drop(writer);
    finish(croupier(house.folder(), &["keys", "import", "--keyring", "keyring"]).stdin(reader))
}

fn mode(house: &House, name: &str) -> u32 {
    house.path(name).metadata().unwrap().permissions().mode() & 0o777
}

#[test]
fn a_log_comes_back_on_another_machine_and_a_second_import_changes_nothing() {
    let old = House::sqlite();
    let served = old.serve("live");
    let shoe = served.open_shoe();
    let cards = served.reveal(&shoe);
    assert_eq!(old.ok("live", &["keys", "log"]).trim(), served.key);
    let new = House::sqlite();
    old.ok("live", &["backup", new.path("monday.db").to_str().unwrap()]);
    let exported = says(&keys(&old, &["export"]), 0, "Keep it secret");

    says(&import_from_a_pipe(&new, exported.as_bytes()), 0, "Imported");
    assert_eq!(mode(&new, "keyring"), 0o600);
    assert!(new.refusal_to_serve("live").contains("restore"));
    new.ok("live", &["restore", "monday.db"]);
    new.ok("live", &["keys", "add"]);

    let after_the_restore = new.read("keyring");
    let as_windows_saves_it = format!("\u{feff}{}", exported.replace('\n', "\r\n"));
    says(&import_from_a_pipe(&new, as_windows_saves_it.as_bytes()), 0, "left as it is");
    assert_eq!(new.read("keyring"), after_the_restore);
    assert_eq!(new.serve("live").json(&format!("{shoe}/reveal"))["cards"], cards);
}

#[test]
fn a_different_keyring_is_never_overwritten() {
    let house = House::sqlite();
    drop(house.serve("live"));
    let other = House::sqlite();
    drop(other.serve("live"));
    let before = house.read("keyring");
    says(&import_from_a_pipe(&house, other.read("keyring").as_bytes()), 2, "another log's keyring");

    says(&keys(&house, &["export", "later"]), 0, "");
    says(&run(house.folder(), &["keys", "add", "--keyring", "later"]), 0, "");
    says(&keys(&house, &["import", "later"]), 2, "from another time");
    assert_eq!(house.read("keyring"), before);

    let configuration = house.read("croupier.toml");
    says(&keys(&house, &["export", "croupier.toml"]), 2, "croupier.toml");
    assert_eq!(house.read("croupier.toml"), configuration);
}

#[test]
fn what_is_not_a_whole_keyring_is_not_imported_or_repeated() {
    let old = House::sqlite();
    drop(old.serve("live"));
    let keyring = old.read("keyring");
    let secret = keyring.parse::<serde_json::Value>().unwrap()["log_secret"].as_str().unwrap().to_owned();
    let new = House::sqlite();
    says(&import_from_a_pipe(&new, b""), 2, "it is empty");
    says(&keys(&new, &["import", "mistyped"]), 2, "no exported keyring");
    for broken in [&keyring[..keyring.len() - 3], &keyring.replace(&secret, &secret[1..]), &secret] {
        let ran = import_from_a_pipe(&new, broken.as_bytes());
        says(&ran, 2, "on standard input");
        assert!(!ran.err.contains(&secret[1..20]));
    }
    assert!(!new.path("keyring").exists());
}

#[test]
fn an_export_is_private_and_fails_if_nobody_takes_it() {
    let house = House::sqlite();
    drop(house.serve("live"));
    let export_to =
        |output: Stdio| finish(croupier(house.folder(), &["keys", "export", "--keyring=keyring"]).stdout(output));

    says(&keys(&house, &["export", "named"]), 0, "");
    house.shell("touch redirected; chmod 644 redirected");
    says(&export_to(File::create(house.path("redirected")).unwrap().into()), 0, "");
    for name in ["named", "redirected"] {
        assert_eq!(mode(&house, name), 0o600);
        assert_eq!(house.read(name), house.read("keyring"));
    }

    let full = File::options().write(true).open("/dev/full").unwrap();
    says(&export_to(full.into()), 2, "cannot write the keyring");
}

#[test]
fn no_new_tokens_are_made_for_a_log_that_exists_elsewhere() {
    let old = House::sqlite();
    let key = old.serve("live").key.clone();
    let empty = tempfile::tempdir().unwrap();
    let ran = run(empty.path(), &["serve", "--init", "--config", "croupier.toml", "--log-key", &key]);
    says(&ran, 2, "croupier.toml");
    assert_eq!(empty.path().read_dir().unwrap().count(), 0);
}
