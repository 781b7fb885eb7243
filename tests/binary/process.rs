use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};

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

/// A running `croupier serve`, killed on drop.
pub struct Served {
    pub child: Child,
    pub url: String,
    pub key: String,
    agent: ureq::Agent,
}

impl Served {
    pub fn start(folder: &Path, arguments: &[&str]) -> Self {
        Self::spawn(croupier(folder, &["serve", "--listen", "127.0.0.1:0"]).args(arguments))
    }

    pub fn spawn(command: &mut Command) -> Self {
        let mut child = command.args(["--log-format", "json"]).stderr(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map_while(Result::ok);
        let parse = |line: String| line.parse::<Value>().unwrap_or_else(|_| panic!("the service said: {line}"));
        let listening = lines.by_ref().map(parse).find(|line| line["message"] == "listening").unwrap();
        std::thread::spawn(move || lines.count());
        let member = |name: &str| listening[name].as_str().unwrap().to_owned();
        let agent = ureq::Agent::config_builder().http_status_as_error(false).proxy(None).build().new_agent();
        Self { child, url: member("url"), key: member("log_key"), agent }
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
