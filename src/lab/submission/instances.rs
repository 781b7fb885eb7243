//! Two processes of the real service, started together with the same settings, and whether their seeds agree.
//!
//! A generator that was seeded from the clock or from the settings would give both the same seeds. Their cards would
//! differ even then, since a shoe's id goes into its shuffle, so it is the seeds that are compared.

use std::collections::HashSet;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use serde::Deserialize;
use tempfile::TempDir;

use super::error::{InstanceError, SubmissionError};
use super::folder::Folder;

/// How many shoes each instance deals.
pub(super) const SHOES: usize = 32;
/// The longest wait for an instance to listen, and for each answer.
const PATIENCE: Duration = Duration::from_secs(120);
const MAX_LOG_BYTES: u64 = 1 << 20;
/// Independent seeds have a share of alike bits this many standard deviations from a half about twice in 10^9 runs.
const MAX_DEVIATIONS: f64 = 6.0;

/// How the seeds of the two instances compare.
pub(super) struct Comparison {
    pub process_ids: [u32; 2],
    pub started_apart: Duration,
    /// Seeds that came a second time, from either instance.
    pub repeated_seeds: usize,
    /// The first seed of one instance is set beside the first of the other, and so on.
    pub bits_compared: u64,
    pub bits_alike: u64,
}

impl Comparison {
    fn new(process_ids: [u32; 2], started_apart: Duration, first: &[Vec<u8>], second: &[Vec<u8>]) -> Self {
        let different_seeds: HashSet<_> = first.iter().chain(second).collect();
        let mut bits_compared = 0;
        let mut bits_alike = 0;
        for (one, other) in first.iter().flatten().zip(second.iter().flatten()) {
            bits_compared += u64::from(u8::BITS);
            bits_alike += u64::from((one ^ other).count_zeros());
        }
        let repeated_seeds = first.len() + second.len() - different_seeds.len();
        Self { process_ids, started_apart, repeated_seeds, bits_compared, bits_alike }
    }

    /// The standard deviation of `bits_alike` for independent seeds.
    pub fn deviation(&self) -> f64 {
        (self.bits_compared as f64).sqrt() / 2.0
    }

    pub fn are_independent(&self) -> bool {
        let excess = self.bits_alike as f64 - self.bits_compared as f64 / 2.0;
        self.repeated_seeds == 0 && excess.abs() < MAX_DEVIATIONS * self.deviation()
    }
}

/// Starts `program` twice, has both deal, and saves their reveals. Both processes have ended when this returns.
pub(super) fn compare(folder: &mut Folder, program: &Path) -> Result<Comparison, SubmissionError> {
    let instances = [Instance::start(program)?, Instance::start(program)?];
    let urls = [instances[0].url()?, instances[1].url()?];

    let agent = ureq::Agent::config_builder().proxy(None).timeout_global(Some(PATIENCE)).build().new_agent();
    let mut reveals = [String::new(), String::new()];
    let mut seeds = [Vec::new(), Vec::new()];
    for _ in 0..SHOES {
        for (instance, url) in urls.iter().enumerate() {
            let reveal = deal_and_reveal(&agent, url)?;
            seeds[instance].push(seed_of(&reveal)?);
            reveals[instance] += reveal.trim_end();
            reveals[instance].push('\n');
        }
    }
    folder.write("instances/first.jsonl", &reveals[0])?;
    folder.write("instances/second.jsonl", &reveals[1])?;

    let process_ids = instances.each_ref().map(|instance| instance.process.id());
    let started_apart = instances[1].started - instances[0].started;
    Ok(Comparison::new(process_ids, started_apart, &seeds[0], &seeds[1]))
}

/// Makes a shoe of one standard deck, closes it, and gives its reveal.
fn deal_and_reveal(agent: &ureq::Agent, url: &str) -> Result<String, InstanceError> {
    #[derive(Deserialize)]
    struct Shoe {
        id: String,
    }
    let answer = agent.post(format!("{url}/decks")).send("{}")?.body_mut().read_to_string()?;
    let Shoe { id } = serde_json::from_str(&answer)?;
    agent.post(format!("{url}/decks/{id}/close")).send("{}")?.body_mut().read_to_string()?;
    Ok(agent.get(format!("{url}/decks/{id}/reveal")).call()?.body_mut().read_to_string()?)
}

fn seed_of(reveal: &str) -> Result<Vec<u8>, InstanceError> {
    #[derive(Deserialize)]
    struct Reveal {
        seed: String,
    }
    let Reveal { seed } = serde_json::from_str(reveal)?;
    Ok(const_hex::decode(seed)?)
}

/// `croupier serve` on a free loopback port, with a database of its own. Dropping this ends it and deletes its data.
struct Instance {
    process: Child,
    started: Instant,
    /// Gives the instance's URL, or the last line of its log if it stops first.
    listening: Receiver<Result<String, String>>,
    _data: TempDir,
}

impl Instance {
    fn start(program: &Path) -> Result<Self, InstanceError> {
        let data = tempfile::tempdir()?;
        let mut command = Command::new(program);
        command.args(["serve", "--listen", "127.0.0.1:0", "--origin", "croupier/submission"]);
        command.args(["--log-format", "json", "--anonymous-rate", "0"]);
        command.arg("--data-dir").arg(data.path());
        // The operator's own settings would have it deal into the real log.
        for (name, _) in std::env::vars_os() {
            if name.to_string_lossy().to_ascii_uppercase().starts_with("CROUPIER_") {
                command.env_remove(name);
            }
        }
        let (log, log_writer) = io::pipe()?;
        command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(log_writer);

        let started = Instant::now();
        let process = command.spawn()?;
        let (sender, listening) = mpsc::channel();
        std::thread::spawn(move || {
            let mut log = BufReader::new(log);
            // Nobody listens any more if the wait has timed out.
            let _ = sender.send(find_url(log.by_ref().take(MAX_LOG_BYTES)));
            // A full pipe would stall the instance.
            let _ = io::copy(&mut log, &mut io::sink());
        });
        Ok(Self { process, started, listening, _data: data })
    }

    fn url(&self) -> Result<String, InstanceError> {
        match self.listening.recv_timeout(PATIENCE) {
            Ok(found) => found.map_err(InstanceError::Stopped),
            Err(RecvTimeoutError::Timeout | RecvTimeoutError::Disconnected) => Err(InstanceError::TooSlow),
        }
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        // These fail only if the process has ended already.
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

/// The URL in the line that says where the service listens, or else the last line of `log`.
fn find_url(log: impl BufRead) -> Result<String, String> {
    #[derive(Deserialize)]
    struct Listening {
        url: String,
    }
    let mut last_line = String::new();
    for line in log.lines().map_while(Result::ok) {
        if let Ok(Listening { url }) = serde_json::from_str(&line) {
            return Ok(url);
        }
        last_line = line;
    }
    Err(last_line)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::protocol::Hash;

    #[test]
    fn seeds_that_agree_wholly_in_part_or_out_of_step_are_not_independent() {
        let seeds = |from: u8| (from..from + 32).map(|number| Hash::of(&[&[number]]).0.to_vec()).collect::<Vec<_>>();
        let are_independent =
            |second: &[Vec<u8>]| Comparison::new([1, 2], Duration::ZERO, &seeds(0), second).are_independent();
        assert!(are_independent(&seeds(100)));
        assert!(!are_independent(&seeds(0)));
        assert!(!are_independent(&seeds(31)));
        let mut quarter_alike = seeds(100);
        for (seed, first) in quarter_alike.iter_mut().zip(seeds(0)) {
            seed[..8].copy_from_slice(&first[..8]);
        }
        assert!(!are_independent(&quarter_alike));
    }
}
