//! A doubtful start is a refusal, never a fresh log.

use super::harness::{Database, Service};

fn refusal(database: &Database) -> String {
    Service::try_start(database).err().expect("the service started").to_string()
}

on_both_engines! {
    fn a_wrong_or_missing_keyring_is_refused(database) {
        let (path, shoe) = Service::start(&database).dealer().deal("");
        let (keyring, other) = (&database.location.keyring, Database::sqlite());
        let genuine = std::fs::read_to_string(keyring).unwrap();
        drop(Service::start(&other));

        std::fs::remove_file(keyring).unwrap();
        assert!(refusal(&database).contains("is missing"));
        assert!(!keyring.exists());
        std::fs::copy(&other.location.keyring, keyring).unwrap();
        assert!(refusal(&database).contains("another log's keyring"));
        let mut edited: serde_json::Value = genuine.parse().unwrap();
        edited["sealing_keys"][0] = "11".repeat(32).into();
        std::fs::write(keyring, edited.to_string()).unwrap();
        assert!(refusal(&database).contains("lacks sealing key"));
        std::fs::write(keyring, &genuine[..genuine.len() / 2]).unwrap();
        let damaged = refusal(&database);
        assert!(damaged.contains("cannot read the keyring") && !damaged.contains(edited["log_secret"].as_str().unwrap()));

        std::fs::write(keyring, genuine).unwrap();
        assert_eq!(Service::start(&database).dealer().get(&path).ok(), shoe);
    }

    fn a_lost_database_is_not_mistaken_for_a_first_start(database) {
        drop(Service::start(&database));
        assert!(refusal(&database.sibling()).contains("the database is empty"));
    }

    fn a_newer_schema_is_refused(database) {
        drop(Service::start(&database));
        database.sql(if database.is_postgres() { "INSERT INTO schema_versions VALUES (99)" } else { "PRAGMA user_version = 99" }, &[]);
        assert!(refusal(&database).contains("schema version 99"));
    }

    fn the_origin_is_fixed_when_the_log_is_made(database) {
        let named = |origin: Option<&str>| {
            let mut database = database.clone();
            database.location.origin = origin.map(String::from);
            database
        };
        assert!(refusal(&named(Some("two words"))).contains("origin"));
        assert_eq!(Service::start(&named(Some("cards.example/log"))).key.name(), "cards.example/log");
        assert_eq!(Service::start(&named(None)).key.name(), "cards.example/log");
        assert!(refusal(&named(Some("other"))).contains("keeps that name"));
    }

    fn replicas_that_start_together_make_one_log(database) {
        let keys = std::thread::scope(|scope| [(); 4].map(|()| scope.spawn(|| Service::start(&database).key.clone())).map(|t| t.join().unwrap()));
        assert!(keys.iter().all(|key| *key == keys[0]));
        #[cfg(unix)]
        assert_eq!(std::os::unix::fs::MetadataExt::mode(&database.location.keyring.metadata().unwrap()) & 0o777, 0o600);
    }
}

#[test]
fn another_programs_file_is_refused_and_left_alone() {
    let database = Database::sqlite();
    let file = database.path("croupier.db");
    rusqlite::Connection::open(&file).unwrap().execute_batch("CREATE TABLE notes (text)").unwrap();
    for named in ["another program's", "not a SQLite database"] {
        let before = std::fs::read(&file).unwrap();
        assert!(refusal(&database).contains(named));
        assert_eq!(std::fs::read(&file).unwrap(), before);
        std::fs::write(&file, "notes\n".repeat(100)).unwrap();
    }
}
