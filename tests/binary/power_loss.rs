//! The power cut at many points of one recorded run, with the service started on what each cut leaves.
//!
//! SIGKILL cannot show this, as the kernel goes on to write what the process left in its cache.
#![cfg(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64"))]

mod disk;

use std::collections::BTreeSet;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};
use tempfile::TempDir;

use self::disk::{Disk, Step};
use crate::process::{Served, croupier, run};

/// Enough for the write-ahead log to be folded into the database, and to start over.
const ROUNDS: usize = 40;
const RANDOM_CUTS: usize = 24;

/// A request that was answered, and how long the journal was by then.
struct Told {
    at: u64,
    path: String,
    body: Value,
    answer: Value,
}

struct Recording {
    folder: TempDir,
    told: Vec<Told>,
    /// How long the journal was when a retry was given cards from a commit that its process died before syncing.
    retry_at: Option<u64>,
}

impl Recording {
    fn make() -> Self {
        let mut recording = Self { folder: TempDir::new().unwrap(), told: Vec::new(), retry_at: None };
        let source = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/binary/power_loss/recorder.c");
        let mut compile = Command::new("cc");
        compile.args(["-shared", "-fPIC", "-Wall", source, "-o"]).arg(recording.path("recorder.so"));
        assert!(compile.status().unwrap().success());

        let served = recording.serve();
        (0..ROUNDS).for_each(|round| recording.play(&served, round));
        let order = json!({"reference": "retried"});
        std::fs::write(recording.path("die"), "").unwrap();
        let died = served.post("/decks", "", &order).is_none();
        drop(served);
        std::fs::remove_file(recording.path("die")).unwrap();

        let mut served = recording.serve();
        recording.ask(&served, "/decks", order);
        recording.retry_at = died.then(|| recording.journal_length());
        recording.play(&served, ROUNDS);
        served.signal("TERM");
        assert!(served.child.wait().unwrap().success());
        recording
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().canonicalize().unwrap().join(name)
    }

    fn journal_length(&self) -> u64 {
        self.path("journal").metadata().unwrap().len()
    }

    fn serve(&self) -> Served {
        let mut command = croupier(self.folder.path(), &["serve", "--listen", "127.0.0.1:0"]);
        command.env("LD_PRELOAD", self.path("recorder.so")).env("RECORDER_JOURNAL", self.path("journal"));
        Served::spawn(command.env("RECORDER_FOLDER", self.path("data")).env("RECORDER_DIE_IF", self.path("die")))
    }

    fn ask(&mut self, served: &Served, path: &str, body: Value) -> Value {
        let (status, answer) = served.post(path, "", &body).unwrap();
        assert!(status < 300, "{answer}");
        self.told.push(Told { at: self.journal_length(), path: path.into(), body, answer: answer.clone() });
        answer
    }

    fn play(&mut self, served: &Served, round: usize) {
        self.ask(served, "/decks", json!({"reference": format!("{round}/whole")}));
        let held = self.ask(served, "/decks", json!({"reference": format!("{round}/held"), "hold": true}));
        let draw = format!("/decks/{}/draw", held["id"].as_str().unwrap());
        for number in 0..3 {
            self.ask(served, &draw, json!({"count": 2, "reference": number.to_string()}));
        }
    }

    /// Starts the service on what the cut leaves, and holds it to all that was answered up to then.
    fn recover(&self, disk: &Disk<'_>, cut: u64, survives: impl FnMut() -> bool) -> Result<(), Harm> {
        let folder = TempDir::new().unwrap();
        disk.cut_power(folder.path(), survives);
        let served = Served::start(folder.path(), &["--data-dir", "."]);
        let told: Vec<_> = self.told.iter().take_while(|told| told.at <= cut).collect();

        // Before any retry, which would make a lost draw again.
        if let Some(last) = told.iter().rfind(|told| told.path.ends_with("/draw")) {
            let (200, next) = served.post(&last.path, "", &json!({"count": 2})).unwrap() else {
                return Err(Harm::Lost);
            };
            let earlier = told.iter().filter(|told| told.path == last.path).flat_map(|told| cards(&told.answer));
            if !earlier.collect::<BTreeSet<_>>().is_disjoint(&cards(&next)) {
                return Err(Harm::DealtAgain);
            }
        }
        let facts = |answer: &Value| ["id", "commitment", "position", "cards"].map(|member| answer[member].clone());
        for Told { path, body, answer, .. } in told {
            let (status, again) = served.post(path, "", body).unwrap();
            if (status, facts(&again)) != (200, facts(answer)) {
                return Err(Harm::Lost);
            }
        }
        let audit = run(folder.path(), &["audit", &served.url, "--log-key", &served.key]);
        assert_eq!(audit.code, 0, "after a cut at {cut}: {}{}", audit.out, audit.err);
        Ok(())
    }

    /// Once the log exists, that happens only when the write-ahead log is folded into it.
    fn syncs_database(&self, step: Step<'_>) -> bool {
        matches!(step, Step::SyncFile(inode) if inode == self.path("data/croupier.db").metadata().unwrap().ino())
    }

    /// Where to cut: while the log is made, around each sync of the database itself, on answers, and anywhere.
    fn cuts(&self, steps: &[(u64, Step<'_>)], random: &mut StdRng) -> BTreeSet<u64> {
        let first_answer = self.told[0].at;
        let mut cuts: BTreeSet<_> = self.retry_at.into_iter().chain([first_answer]).collect();
        for &[(before, _), (after, step)] in steps.array_windows() {
            let is_first_start = after < first_answer && !matches!(step, Step::Change(..));
            if is_first_start || self.syncs_database(step) {
                cuts.extend([before, after]);
            }
        }
        for _ in 0..RANDOM_CUTS / 2 {
            cuts.insert(self.told[random.random_range(..self.told.len())].at);
            cuts.insert(steps[random.random_range(..steps.len())].0);
        }
        cuts
    }
}

#[derive(Debug, PartialEq)]
enum Harm {
    Lost,
    DealtAgain,
}

fn cards(answer: &Value) -> BTreeSet<&str> {
    answer["cards"].as_array().unwrap().iter().map(|card| card.as_str().unwrap()).collect()
}

/// Otherwise the service would be writing in some way that the recorder misses.
fn assert_journal_is_complete(disk: &Disk<'_>, real: &Path) {
    let replayed = TempDir::new().unwrap();
    disk.cut_power(replayed.path(), || true);
    for name in ["keyring", "croupier.db"] {
        assert!(
            std::fs::read(replayed.path().join(name)).unwrap() == std::fs::read(real.join(name)).unwrap(),
            "{name}"
        );
    }
}

#[test]
fn nothing_acknowledged_is_lost_or_dealt_again() {
    let (recording, mut random) = (Recording::make(), StdRng::seed_from_u64(52));
    let journal = std::fs::read(recording.path("journal")).unwrap();
    let steps = disk::steps(&journal);
    let cuts = recording.cuts(&steps, &mut random);

    let mut disk = Disk::default();
    for &(at, step) in &steps {
        disk.take(step);
        if cuts.contains(&at) {
            assert_eq!(recording.recover(&disk, at, || false), Ok(()), "with the cache lost at {at}");
            let torn = || random.random_bool(0.9);
            assert_eq!(recording.recover(&disk, at, torn), Ok(()), "with a part of the cache lost at {at}");
        }
    }
    assert_journal_is_complete(&disk, &recording.path("data"));
    let while_dealing = recording.told[0].at..recording.retry_at.expect("the first process died in place of a sync");
    assert!(steps.iter().any(|&(at, step)| while_dealing.contains(&at) && recording.syncs_database(step)));
    println!("{} cuts in {} steps, {} acknowledged requests", cuts.len(), steps.len(), recording.told.len());
}

/// The control: `synchronous = OFF` leaves out the syncs, and the check must notice.
#[test]
fn without_syncs_the_same_cards_are_dealt_again() {
    let recording = Recording::make();
    let journal = std::fs::read(recording.path("journal")).unwrap();
    let (last_synced, cut) = (recording.told[2].at, recording.told[3].at);

    let mut disk = Disk::default();
    for (at, step) in disk::steps(&journal).into_iter().take_while(|&(at, _)| at <= cut) {
        if at <= last_synced || matches!(step, Step::Change(..)) {
            disk.take(step);
        }
    }
    assert_eq!(recording.recover(&disk, cut, || true), Ok(()));
    assert_eq!(recording.recover(&disk, cut, || false), Err(Harm::DealtAgain));
}
