//! A configuration, a keyring and any number of named databases, on either engine. It has no tokens, so every caller is
//! a dealer and an auditor.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::process::{Ran, Served, croupier, finish, until};

pub struct House {
    folder: TempDir,
    postgres: Option<Postgres>,
}

struct Postgres {
    admin_url: String,
    prefix: String,
    made: RefCell<BTreeSet<String>>,
}

impl Drop for Postgres {
    fn drop(&mut self) {
        for name in self.made.borrow().iter() {
            psql(&self.admin_url, &["-c", &format!("DROP DATABASE {name} WITH (FORCE)")]);
        }
    }
}

pub fn psql(url: &str, arguments: &[&str]) -> String {
    let ran = finish(Command::new("psql").args(["-XAtq", "-v", "ON_ERROR_STOP=1", url]).args(arguments));
    assert_eq!(ran.code, 0, "{}", ran.err);
    ran.out
}

impl House {
    pub fn sqlite() -> Self {
        Self::new(None)
    }

    pub fn postgres() -> Self {
        let admin_url = std::env::var("CROUPIER_TEST_DATABASE_URL").expect("set CROUPIER_TEST_DATABASE_URL");
        let prefix = format!("croupier_test_{:x}", rand::random::<u64>());
        Self::new(Some(Postgres { admin_url, prefix, made: RefCell::default() }))
    }

    fn new(postgres: Option<Postgres>) -> Self {
        let house = Self { folder: TempDir::new().unwrap(), postgres };
        house.configure("");
        house
    }

    /// Writes the configuration, with these settings beside the usual ones.
    pub fn configure(&self, settings: &str) {
        let usual = "keyring = 'keyring'\nlisten = '127.0.0.1:0'\nanonymous_rate = 0\n";
        std::fs::write(self.path("croupier.toml"), format!("{usual}{settings}\n")).unwrap();
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn copy(&self, from: &str, to: &str) {
        std::fs::copy(self.path(from), self.path(to)).unwrap();
    }

    pub fn shell(&self, script: &str) {
        let ran = finish(Command::new("sh").args(["-ec", script]).current_dir(self.folder()));
        assert_eq!(ran.code, 0, "{}", ran.err);
    }

    /// The URL of a PostgreSQL database, which is made when it is first named.
    pub fn url(&self, database: &str) -> Option<String> {
        let postgres = self.postgres.as_ref()?;
        let name = format!("{}_{database}", postgres.prefix);
        if postgres.made.borrow_mut().insert(name.clone()) {
            psql(&postgres.admin_url, &["-c", &format!("CREATE DATABASE {name}")]);
        }
        Some(format!("{}/{name}", postgres.admin_url.rsplit_once('/').unwrap().0))
    }

    /// A command with the usual configuration, on one database.
    pub fn command(&self, database: &str, arguments: &[&str]) -> Command {
        let mut command = croupier(self.folder(), arguments);
        command.args(["--config", "croupier.toml"]);
        match self.url(database) {
            Some(url) => command.args(["--database-url", &url]),
            None => command.args(["--data-dir", database]),
        };
        command
    }

    pub fn run(&self, database: &str, arguments: &[&str]) -> Ran {
        finish(&mut self.command(database, arguments))
    }

    /// Requires success, and gives the standard output.
    #[track_caller]
    pub fn ok(&self, database: &str, arguments: &[&str]) -> String {
        says(&self.run(database, arguments), 0, "")
    }

    pub fn move_log(&self, from: &str, to: &str) -> Ran {
        match self.url(to) {
            Some(url) => self.run(from, &["move", "--to-database-url", &url]),
            None => self.run(from, &["move", "--to-data-dir", to]),
        }
    }

    pub fn try_serve(&self, database: &str, flags: &[&str]) -> Result<Served, String> {
        Served::try_spawn(self.command(database, &["serve"]).args(flags))
    }

    #[track_caller]
    pub fn serve(&self, database: &str) -> Served {
        self.try_serve(database, &[]).unwrap_or_else(|said| panic!("{said}"))
    }

    #[track_caller]
    pub fn refusal_to_serve(&self, database: &str) -> String {
        self.try_serve(database, &[]).err().expect("the service started")
    }

    /// Puts a copy of one database in the place of another, as a disk snapshot or a dump would.
    pub fn copy_database(&self, from: &str, to: &str) {
        match (self.url(from), self.url(to)) {
            (Some(from), Some(to)) => {
                let dump = self.path("dump.sql").display().to_string();
                let dumped = finish(Command::new("pg_dump").args(["--clean", "--if-exists", "-f", &dump, &from]));
                assert_eq!(dumped.code, 0, "{}", dumped.err);
                // A running service can make the load deadlock, and PostgreSQL then ends one of the two.
                let load = || finish(Command::new("psql").args(["-Xq1", "-v", "ON_ERROR_STOP=1", "-f", &dump, &to]));
                until("the dump to load", || load().code == 0);
            }
            _ => self.shell(&format!("rm -rf copying; cp -r {from} copying; rm -rf {to}; mv copying {to}")),
        }
    }

    /// Waits until the checkpoint file has all that `served` has signed.
    pub fn await_saved(&self, served: &Served) {
        let (_, checkpoint) = served.fetch("/log/checkpoint");
        let is_saved = || {
            self.read("keyring.checkpoint").parse::<Value>().unwrap()["logs"][&served.key]["checkpoint"] == checkpoint
        };
        until("the checkpoint to be saved", is_saved);
    }

    /// Adds a key and makes the service seal with it. Gives the old key's id.
    pub fn start_rotation(&self, database: &str, served: &mut Served) -> String {
        let old = self.ok(database, &["keys", "list"])[..8].to_owned();
        let new = self.ok(database, &["keys", "add"]);
        self.ok(database, &["keys", "use", new.trim()]);
        served.stop();
        *served = self.serve(database);
        old
    }
}

/// Requires an exit code, and some words on either stream. Gives the standard output.
#[track_caller]
pub fn says(ran: &Ran, code: i32, words: &str) -> String {
    let said = format!("{}{}", ran.out, ran.err);
    assert!(ran.code == code && said.contains(words), "exit {}: {said}", ran.code);
    ran.out.clone()
}

impl Served {
    /// Makes a held shoe, and gives its path.
    #[track_caller]
    pub fn open_shoe(&self) -> String {
        let (status, shoe) = self.post("/decks", "", &json!({"hold": true})).unwrap();
        assert_eq!(status, 201, "{shoe}");
        format!("/decks/{}", shoe["id"].as_str().unwrap())
    }

    /// The draw, or the problem.
    pub fn draw(&self, shoe: &str, body: Value) -> Value {
        self.post(&format!("{shoe}/draw"), "", &body).unwrap().1
    }

    /// Closes a shoe, and gives the cards of its reveal.
    #[track_caller]
    pub fn reveal(&self, shoe: &str) -> Value {
        self.post(&format!("{shoe}/close"), "", &json!({})).unwrap();
        self.json(&format!("{shoe}/reveal"))["cards"].take()
    }

    pub fn has_metric(&self, line: &str) -> bool {
        self.fetch("/metrics").1.lines().any(|found| found == line)
    }

    pub fn has_event(&self, name: &str) -> bool {
        self.json("/events")["events"].as_array().unwrap().iter().any(|event| event["event"] == name)
    }
}
