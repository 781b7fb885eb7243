//! The processes under test.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use anyhow::Context;
use serde_json::Value;
use tempfile::TempDir;

pub const CROUPIER: &str = env!("CARGO_BIN_EXE_croupier");

/// On the same disk as the build: the system's temporary folder may be in memory, where a sync costs nothing.
pub fn scratch() -> std::io::Result<TempDir> {
    TempDir::new_in(env!("CARGO_TARGET_TMPDIR"))
}

/// A server, killed on drop.
pub struct Server {
    child: Child,
    pub url: String,
    pub token: String,
}

impl Server {
    pub fn bare() -> anyhow::Result<Self> {
        let mut server = Self::spawn(Command::new(std::env::current_exe()?).arg("bare"))?;
        server.token = "x".repeat(73);
        Ok(server)
    }

    /// The service with tokens and default settings, on whatever `folder` holds.
    pub fn croupier(folder: &Path, flags: &[&str]) -> anyhow::Result<Self> {
        Self::binary(CROUPIER, folder, flags)
    }

    /// The same from another build.
    pub fn binary(program: &str, folder: &Path, flags: &[&str]) -> anyhow::Result<Self> {
        let arguments =
            ["serve", "--init", "--config", "croupier.toml", "--listen", "127.0.0.1:0", "--log-format", "json"];
        let mut server = Self::spawn(Command::new(program).current_dir(folder).args(arguments).args(flags))?;
        server.token = std::fs::read_to_string(folder.join("dealer.token"))?.trim().to_owned();
        Ok(server)
    }

    fn spawn(command: &mut Command) -> anyhow::Result<Self> {
        let mut server =
            Self { child: command.stderr(Stdio::piped()).spawn()?, url: String::new(), token: String::new() };
        let mut lines =
            BufReader::new(server.child.stderr.take().context("no standard error")?).lines().map_while(Result::ok);
        while server.url.is_empty() {
            let line = lines.next().context("the server exited")?;
            server.url = line.parse::<Value>().context(line)?["url"].as_str().unwrap_or_default().to_owned();
        }
        std::thread::spawn(move || lines.for_each(|line| eprintln!("{line}")));
        Ok(server)
    }

    pub fn get(&self, path: &str) -> anyhow::Result<String> {
        let request =
            ureq::get(format!("{}{path}", self.url)).header("Authorization", format!("Bearer {}", self.token));
        Ok(request.call()?.body_mut().read_to_string()?)
    }

    pub fn log_size(&self) -> anyhow::Result<u64> {
        Ok(croupier::log::Checkpoint::parse_unverified(&self.get("/log/checkpoint")?)?.size)
    }

    pub fn peak_mib(&self) -> Option<f64> {
        peak_mib(self.child.id())
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        drop((self.child.kill(), self.child.wait()));
    }
}

pub fn disk_bytes(folder: &Path) -> anyhow::Result<u64> {
    folder.join("data").read_dir()?.map(|file| Ok(file?.metadata()?.len())).sum()
}

/// The most resident memory that a running process has had.
pub fn peak_mib(process: u32) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kib: f64 = status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()?;
    Some(kib / 1024.0)
}
