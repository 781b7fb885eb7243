//! The real service with tokens, on either engine, with its database within reach.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::process::{Ran, Served, run};

/// Makes each function two tests, one of which needs CROUPIER_TEST_DATABASE_URL. Its argument is a [`Casino`], unless
/// another type with the same two constructors is named first.
macro_rules! on_both_engines {
    (with $fixture:ident; $(fn $name:ident($casino:ident) $body:block)*) => {$(
        mod $name {
            use super::*;

            fn test($casino: $fixture) $body

            #[test]
            fn sqlite() {
                test($fixture::sqlite());
            }

            #[test]
            #[ignore = "needs PostgreSQL"]
            fn postgres() {
                test($fixture::postgres());
            }
        }
    )*};
    ($($tests:tt)*) => {
        on_both_engines! { with Casino; $($tests)* }
    };
}
pub(crate) use on_both_engines;

pub struct Casino {
    pub served: Served,
    pub auditor: String,
    pub dealer: String,
    postgres: Option<Postgres>,
    folder: TempDir,
}

/// A database of its own, dropped with this.
struct Postgres {
    admin_url: String,
    name: String,
}

impl Postgres {
    fn url(&self) -> String {
        format!("{}/{}", self.admin_url.rsplit_once('/').unwrap().0, self.name)
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        psql(&self.admin_url, &format!("DROP DATABASE {} WITH (FORCE)", self.name));
    }
}

fn psql(url: &str, sql: &str) {
    assert!(Command::new("psql").args(["--no-psqlrc", "--quiet", url, "-c", sql]).status().unwrap().success());
}

impl Casino {
    pub fn sqlite() -> Self {
        Self::start(None)
    }

    pub fn postgres() -> Self {
        let admin_url = std::env::var("CROUPIER_TEST_DATABASE_URL").expect("set CROUPIER_TEST_DATABASE_URL");
        let name = format!("croupier_test_{:x}", rand::random::<u64>());
        psql(&admin_url, &format!("CREATE DATABASE {name}"));
        Self::start(Some(Postgres { admin_url, name }))
    }

    fn start(postgres: Option<Postgres>) -> Self {
        let folder = TempDir::new().unwrap();
        assert_eq!(run(folder.path(), &["init", "."]).code, 0);
        let token = |role| std::fs::read_to_string(folder.path().join(format!("{role}.token"))).unwrap().trim().into();
        let url = postgres.as_ref().map(Postgres::url);
        let mut arguments = vec!["--config", "croupier.toml"];
        arguments.extend(url.iter().flat_map(|url| ["--database-url", url]));
        let served = Served::start(folder.path(), &arguments);
        Self { served, auditor: token("auditor"), dealer: token("dealer"), postgres, folder }
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    /// Runs an operator's command on this service's database.
    pub fn operate(&self, arguments: &[&str]) -> Ran {
        let url = self.postgres.as_ref().map(Postgres::url);
        let mut arguments = [arguments, &["--config", "croupier.toml"]].concat();
        arguments.extend(url.iter().flat_map(|url| ["--database-url", url]));
        run(self.folder(), &arguments)
    }

    /// Edits the database behind the service's back.
    pub fn sql(&self, sql: &str) {
        match &self.postgres {
            Some(postgres) => psql(&postgres.url(), sql),
            None => {
                let db = rusqlite::Connection::open(self.folder().join("data/croupier.db")).unwrap();
                db.execute_batch(sql).unwrap();
            }
        }
    }

    /// An SQL literal.
    pub fn bytes(&self, bytes: &[u8]) -> String {
        let hex = const_hex::encode(bytes);
        if self.postgres.is_some() { format!("'\\x{hex}'") } else { format!("x'{hex}'") }
    }

    #[track_caller]
    pub fn post(&self, path: &str, body: Value) -> Value {
        let (status, answer) = self.served.post(path, &self.dealer, &body).unwrap();
        assert!(status < 300, "{answer}");
        answer
    }

    /// Makes a shoe, and returns its path.
    pub fn deal(&self, options: Value) -> String {
        format!("/decks/{}", self.post("/decks", options)["id"].as_str().unwrap())
    }

    /// Three entries: `committed`, `drawn` and `closed`.
    pub fn play(&self, mut options: Value) -> String {
        options["hold"] = true.into();
        let path = self.deal(options);
        self.post(&format!("{path}/draw"), json!({"count": 2, "to": "seat-1"}));
        self.post(&format!("{path}/close"), json!({}));
        path
    }

    /// Makes a held shoe, and waits until the log says that it has expired.
    pub fn expire(&self, reference: &str) -> String {
        let path = self.deal(json!({"hold": true, "ttl_seconds": 1, "reference": reference}));
        for _ in 0..600 {
            if self.served.json(&format!("{path}/receipt"))["entries"][1].is_object() {
                return path;
            }
            std::thread::sleep(std::time::Duration::from_millis(100));
        }
        panic!("the shoe was not swept in a minute");
    }

    /// Runs `command SOURCE --log-key KEY` with more flags.
    pub fn run(&self, command: &str, source: &str, flags: &[&str]) -> Ran {
        run(self.folder(), &[&[command, source, "--log-key", &self.served.key], flags].concat())
    }

    pub fn json(&self, command: &str, source: &str, flags: &[&str]) -> (i32, Value) {
        let ran = self.run(command, source, &[flags, &["--json"]].concat());
        (ran.code, ran.out.parse().unwrap_or_else(|_| panic!("{}", ran.err)))
    }

    /// Audits the service with the auditor's token.
    pub fn audit(&self, flags: &[&str]) -> (i32, Value) {
        self.json("audit", &self.served.url, &[flags, &["--token", &self.auditor]].concat())
    }
}
