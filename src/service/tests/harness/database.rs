use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use tempfile::TempDir;

use crate::service::records::Location;
use crate::service::store::{Access, Engine, PostgresTarget, Purpose, Store, Value};

pub const TABLES: [&str; 5] = ["head", "entries", "hashes", "shoes", "draws"];

/// An empty database and a folder for its keyring, both removed when the last clone is dropped.
#[derive(Clone)]
pub struct Database {
    pub location: Location,
    owned: Arc<Owned>,
}

struct Owned {
    folder: TempDir,
    postgres: Option<String>,
    connection: Mutex<Option<Box<dyn Engine>>>,
}

fn admin_url() -> String {
    std::env::var("CROUPIER_TEST_DATABASE_URL")
        .expect("set CROUPIER_TEST_DATABASE_URL to a role that may create databases")
}

fn url_of(name: &str) -> String {
    format!("{}/{name}", admin_url().rsplit_once('/').unwrap().0)
}

fn administer(sql: &str) {
    let admin = Store::postgres(PostgresTarget::new(&admin_url(), None).unwrap());
    admin.engine(Purpose::Maintenance).unwrap().select(sql, &[&[]], &mut |_| Ok(())).unwrap();
}

impl Drop for Owned {
    fn drop(&mut self) {
        self.postgres.iter().for_each(|name| administer(&format!("DROP DATABASE {name} WITH (FORCE)")));
    }
}

impl Database {
    pub fn sqlite() -> Self {
        let folder = TempDir::new().unwrap();
        Self::new(
            Store::sqlite(folder.path().join("croupier.db")),
            Owned { folder, postgres: None, connection: Mutex::default() },
        )
    }

    pub fn postgres() -> Self {
        let name = format!("croupier_test_{:x}", rand::random::<u64>());
        administer(&format!("CREATE DATABASE {name}"));
        let store = Store::postgres(PostgresTarget::new(&url_of(&name), None).unwrap());
        Self::new(store, Owned { folder: TempDir::new().unwrap(), postgres: Some(name), connection: Mutex::default() })
    }

    fn new(store: Store, owned: Owned) -> Self {
        Self { location: Location::new(store, owned.folder.path().join("keyring")), owned: Arc::new(owned) }
    }

    /// The URL of a PostgreSQL database.
    pub fn url(&self) -> String {
        url_of(self.owned.postgres.as_ref().unwrap())
    }

    pub fn is_postgres(&self) -> bool {
        self.owned.postgres.is_some()
    }

    /// Another empty database of the same engine, with this one's keyring.
    pub fn sibling(&self) -> Self {
        if self.is_postgres() { Self::postgres() } else { Self::sqlite() }.with_keyring_of(self)
    }

    pub fn with_keyring_of(mut self, other: &Self) -> Self {
        self.location.keyring.clone_from(&other.location.keyring);
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.owned.folder.path().join(name)
    }

    /// Runs SQL behind the service's back, and returns the byte values it selects.
    pub fn sql(&self, sql: &str, parameters: &[Value<'_>]) -> Vec<Vec<u8>> {
        let (mut connection, mut found) = (self.owned.connection.lock().unwrap(), Vec::new());
        let engine = connection.get_or_insert_with(|| self.location.store.engine(Purpose::Maintenance).unwrap());
        engine.begin(Access::Write, &[]).unwrap();
        let mut keep = |row: &[Value<'_>]| {
            found.extend(
                row.iter()
                    .filter_map(|value| if let Value::Bytes(bytes) = value { Some(bytes.to_vec()) } else { None }),
            );
            Ok(())
        };
        engine.select(sql, &[parameters], &mut keep).unwrap();
        engine.commit().unwrap();
        found
    }

    /// Runs statements behind the service's back, in one transaction.
    pub fn script(&self, statements: impl Iterator<Item = String>) {
        let mut connection = self.owned.connection.lock().unwrap();
        let engine = connection.get_or_insert_with(|| self.location.store.engine(Purpose::Maintenance).unwrap());
        engine.begin(Access::Write, &[]).unwrap();
        statements.for_each(|sql| engine.select(&sql, &[&[]], &mut |_| Ok(())).unwrap());
        engine.commit().unwrap();
    }

    /// Flips one bit of `column` in the row of `table` that meets `condition`. `bit` wraps around the value's length.
    pub fn flip(&self, table: &str, column: &str, condition: &str, bit: usize) {
        let mut bytes = self.sql(&format!("SELECT {column} FROM {table} WHERE {condition}"), &[]).remove(0);
        let place = bit / 8 % bytes.len();
        bytes[place] ^= 1 << (bit % 8);
        self.sql(&format!("UPDATE {table} SET {column} = $1 WHERE {condition}"), &[Value::Bytes(&bytes)]);
    }

    pub fn rows(&self) -> Vec<Vec<u8>> {
        let table = |table| self.sql(&format!("SELECT * FROM {table} ORDER BY 1"), &[]);
        TABLES.into_iter().flat_map(table).collect()
    }

    /// Every row, and for SQLite every byte of its files too.
    pub fn contents(&self) -> Vec<u8> {
        // Through another process: closing the file in this one would drop SQLite's locks on it.
        let files = std::process::Command::new("cat")
            .args(["croupier.db", "croupier.db-wal"].map(|f| self.path(f)))
            .output()
            .unwrap();
        assert_eq!(files.stdout.is_empty(), self.is_postgres());
        [self.rows().concat(), files.stdout].concat()
    }
}
