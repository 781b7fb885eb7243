use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, ChildStderr, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;

pub fn croupier(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_croupier"));
    command.env_clear().current_dir(folder).args(arguments).stdin(Stdio::null());
    command
}

pub struct Ran {
    pub code: i32,
    pub out: String,
    pub err: String,
}

pub fn run(folder: &Path, arguments: &[&str]) -> Ran {
    finish(&mut croupier(folder, arguments))
}

pub fn finish(command: &mut Command) -> Ran {
    let output = command.output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Ran { code: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
}

/// Waits for a condition, for longer than a busy machine needs.
#[track_caller]
pub fn until(what: &str, mut condition: impl FnMut() -> bool) {
    let started = Instant::now();
    while !condition() {
        assert!(started.elapsed() < Duration::from_secs(90), "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// A running `croupier serve`, killed on drop.
pub struct Served {
    pub child: Child,
    pub url: String,
    pub key: String,
    /// What it logged before it listened.
    pub said_at_start: String,
    agent: ureq::Agent,
}

impl Served {
    pub fn start(folder: &Path, arguments: &[&str]) -> Self {
        Self::spawn(croupier(folder, &["serve", "--listen", "127.0.0.1:0"]).args(arguments))
    }

    pub fn spawn(command: &mut Command) -> Self {
        Self::try_spawn(command).unwrap_or_else(|said| panic!("the service said: {said}"))
    }

    /// Gives what the service said if it refuses to start.
    pub fn try_spawn(command: &mut Command) -> Result<Self, String> {
        let (served, log) = Self::try_spawn_unread(command)?;
        std::thread::spawn(move || log.lines().map_while(Result::ok).count());
        Ok(served)
    }

    /// The same, leaving the rest of its log for the caller to read, or not.
    pub fn try_spawn_unread(command: &mut Command) -> Result<(Self, BufReader<ChildStderr>), String> {
        let mut child = command.args(["--log-format", "json"]).stderr(Stdio::piped()).spawn().unwrap();
        let mut log = BufReader::new(child.stderr.take().unwrap());
        let mut said_at_start = String::new();
        let listening = loop {
            let mut line = String::new();
            if log.read_line(&mut line).unwrap() == 0 {
                assert_eq!(child.wait().unwrap().code(), Some(2), "{said_at_start}");
                return Err(said_at_start);
            }
            match line.parse::<Value>() {
                Ok(line) if line["message"] == "listening" => break line,
                Ok(_) => {}
                Err(_) => assert!(line.starts_with("error: "), "the service said: {line}"),
            }
            said_at_start.push_str(&line);
        };
        let member = |name: &str| listening[name].as_str().unwrap().to_owned();
        let agent = ureq::Agent::config_builder().http_status_as_error(false).proxy(None).build().new_agent();
        Ok((Self { child, url: member("url"), key: member("log_key"), said_at_start, agent }, log))
    }

    /// The status and the text of any answer.
    pub fn fetch(&self, path: &str) -> (u16, String) {
        let mut response = self.agent.get(format!("{}{path}", self.url)).call().unwrap();
        (response.status().as_u16(), response.body_mut().read_to_string().unwrap())
    }

    /// Stops it as an operator would.
    pub fn stop(&mut self) {
        self.signal("TERM");
        assert!(self.child.wait().unwrap().success());
    }

    /// `None` if the connection is lost.
    pub fn post(&self, path: &str, token: &str, body: &Value) -> Option<(u16, Value)> {
        let request = self.agent.post(format!("{}{path}", self.url)).header("authorization", format!("Bearer {token}"));
        let mut response = request.send(body.to_string()).ok()?;
        Some((response.status().as_u16(), response.body_mut().read_to_string().ok()?.parse().unwrap()))
    }

    pub fn get(&self, path: &str) -> Option<Vec<u8>> {
        let mut response = self.agent.get(format!("{}{path}", self.url)).call().ok()?;
        assert_eq!(response.status(), 200, "{path}");
        response.body_mut().read_to_vec().ok()
    }

    pub fn json(&self, path: &str) -> Value {
        serde_json::from_slice(&self.get(path).unwrap()).unwrap()
    }

    pub fn signal(&self, name: &str) {
        assert!(
            Command::new("sh").args(["-c", &format!("kill -{name} {}", self.child.id())]).status().unwrap().success()
        );
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        let _ = self.child.kill();
        self.child.wait().unwrap();
    }
}
