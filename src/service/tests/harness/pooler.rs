//! A real PgBouncer in transaction mode, on loopback.

use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use super::database::Database;

/// It stops when dropped.
pub struct Pooler {
    /// The database's URL by way of the pooler.
    pub url: String,
    process: Child,
}

/// The `host:port` of a URL.
pub fn server_in(url: &str) -> &str {
    url.rsplit_once('@').unwrap().1.split_once('/').unwrap().0
}

impl Pooler {
    pub fn before(database: &Database) -> Self {
        let url = database.url();
        let server = server_in(&url);
        let (host, port) = server.rsplit_once(':').unwrap_or((server, "5432"));
        let login = url.split_once("://").unwrap().1.rsplit_once('@').unwrap().0.replacen(':', " password=", 1);
        let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
        let settings = format!(
            "[databases]\n* = host={host} port={port} user={login}\n[pgbouncer]\npool_mode = transaction\n\
             auth_type = any\nunix_socket_dir =\nlisten_addr = 127.0.0.1\nlisten_port = {}\n",
            address.port()
        );
        let file = database.path("pgbouncer.ini");
        std::fs::write(&file, settings).unwrap();

        let mut command = Command::new("pgbouncer");
        // It refuses to run as root.
        if rustix::process::geteuid().is_root() {
            command.args(["--user", "nobody"]);
        }
        let process = command.arg("--quiet").arg(file).spawn().expect("pgbouncer must be on the PATH");
        let pooler = Self { url: url.replace(server, &address.to_string()), process };
        let started = Instant::now();
        while TcpStream::connect(address).is_err() {
            assert!(started.elapsed() < Duration::from_secs(60), "PgBouncer did not start");
            std::thread::sleep(Duration::from_millis(20));
        }
        pooler
    }
}

impl Drop for Pooler {
    fn drop(&mut self) {
        drop(self.process.kill());
        drop(self.process.wait());
    }
}
