//! `croupier token` on a configuration.

use std::path::Path;

use serde_json::json;
use tempfile::TempDir;

use crate::process::{Ran, Served, croupier, run};

fn token(folder: &Path, arguments: &[&str]) -> Ran {
    run(folder, &[&["token", "--config", "croupier.toml"], arguments].concat())
}

fn add(folder: &Path, name: &str) -> String {
    let added = token(folder, &[name, "--role", "dealer", "--add"]);
    assert_eq!(added.code, 0, "{}", added.err);
    added.out.trim().to_owned()
}

fn listed(folder: &Path) -> Vec<String> {
    token(folder, &["--list"]).out.lines().map(str::to_owned).collect()
}

fn text(folder: &Path) -> String {
    std::fs::read_to_string(folder.join("croupier.toml")).unwrap()
}

#[test]
fn tokens_are_added_listed_and_revoked_and_the_rest_of_the_file_stays() {
    let folder = TempDir::new().unwrap();
    let folder = folder.path();
    run(folder, &["init", "."]);
    let (original, first) = (text(folder), std::fs::read_to_string(folder.join("dealer.token")).unwrap());
    let [old, new, odd] = ["casino-b", "casino-b", "list \"it's\""].map(|name| add(folder, name));
    assert!(text(folder).starts_with(&original) && !text(folder).contains(&old));

    let lines = listed(folder);
    assert!(lines.len() == 5 && lines[2].ends_with(" dealer \"casino-b\""), "{lines:?}");
    assert_eq!(token(folder, &["--revoke", lines[2].split(' ').next().unwrap()]).code, 0);
    assert_eq!(token(folder, &["--revoke", "dealer"]).code, 0);
    assert_eq!(listed(folder), [1, 3, 4].map(|line| lines[line].clone()));
    assert!(text(folder).starts_with(original.split("\n[[clients]]").next().unwrap()));

    let served = Served::start(folder, &["--config", "croupier.toml"]);
    let status = |token: &str| served.post("/decks", token, &json!({})).unwrap().0;
    assert_eq!([first.trim(), &old, &new, &odd].map(status), [401, 401, 201, 201]);
}

#[test]
fn a_refused_edit_changes_nothing_and_quotes_no_secret() {
    let folder = TempDir::new().unwrap();
    let folder = folder.path();
    std::fs::write(folder.join("croupier.toml"), "").unwrap();
    let only = add(folder, "a");
    let before = text(folder);
    for (which, named) in [("a", "add another first"), ("b", "--list"), (&only, "--list")] {
        let refused = token(folder, &["--revoke", which]);
        assert!(refused.code == 2 && refused.err.contains(named) && !refused.err.contains(&only), "{}", refused.err);
        assert_eq!(text(folder), before);
    }
    std::fs::write(folder.join("croupier.toml"), "database_url = 'postgres://u:hunter2@a").unwrap();
    let refused = token(folder, &["a", "--role", "dealer", "--add"]);
    assert!(refused.code == 2 && refused.out.is_empty() && !refused.err.contains("hunter2"), "{}", refused.err);
}

#[test]
fn a_configuration_is_edited_however_it_was_written() {
    let entry = format!("name = 'a'\nrole = 'dealer'\ntoken_sha256 = '{}'", "ab".repeat(32));
    let written = [
        format!("\u{feff}queue = 7\n# Kept.\n\n# About a.\n[[clients]]\n{entry}").replace('\n', "\r\n"),
        format!("clients = [{{ {} }}]\n# Kept.\nqueue = 7\n", entry.replace('\n', ", ")),
        format!("queue = 7\n[[clients]]\n{entry}\n# Kept.\n\n# Last, with no line feed."),
    ];
    for original in written {
        let folder = TempDir::new().unwrap();
        let folder = folder.path();
        std::fs::write(folder.join("croupier.toml"), &original).unwrap();
        add(folder, "b");
        assert_eq!(token(folder, &["--revoke", "abababababab"]).code, 0, "{}", text(folder));
        let (after, lines) = (text(folder), listed(folder));
        assert!(after.contains("queue = 7") && after.contains("# Kept.") && !after.contains("About"), "{after}");
        assert!(lines.len() == 1 && lines[0].ends_with("\"b\""), "{after}");
    }
}

#[cfg(unix)]
#[test]
fn edits_at_once_through_a_link_all_count_and_keep_the_mode() {
    use std::os::unix::fs::PermissionsExt;
    let folder = TempDir::new().unwrap();
    let (folder, real) = (folder.path(), folder.path().join("real.toml"));
    std::fs::write(&real, "clients = []\n").unwrap();
    std::fs::set_permissions(&real, PermissionsExt::from_mode(0o640)).unwrap();
    std::os::unix::fs::symlink(&real, folder.join("croupier.toml")).unwrap();

    let arguments = ["token", "a", "--role", "auditor", "--add", "--config", "croupier.toml"];
    std::thread::scope(|scope| (0..8).for_each(|_| drop(scope.spawn(|| croupier(folder, &arguments).output()))));
    assert_eq!(listed(folder).len(), 8);
    assert!(folder.join("croupier.toml").is_symlink());
    assert_eq!(real.metadata().unwrap().permissions().mode() & 0o777, 0o640);
}
