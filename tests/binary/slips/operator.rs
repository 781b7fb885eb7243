//! An operator who runs our commands in any order, against the right and the wrong database and keyring, while tables
//! play. The tables do not send `position`, so the service alone must keep them safe.
//!
//! `CROUPIER_OPERATOR_SEEDS=0..50` runs more seeds, and `--nocapture` shows what each run did.
//!
//! Two slips that the threat model lists as not caught are left out: losing the checkpoint file along with the database,
//! and a real restore with a copy of the keyring while the log is not being served.

use std::collections::{BTreeMap, HashMap, HashSet};

use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use serde_json::json;

use super::house::House;
use super::rehearsal::assert_no_card;
use crate::process::{Ran, Served};

const STEPS: usize = 60;
const KEYRINGS: [&str; 8] = ["keyring", "keyring", "keyring", "keyring", "keyring", "stale", "anothers", "missing"];

struct Operator {
    /// Before `house`, so that the service stops before its databases go.
    served: Option<Served>,
    house: House,
    random: StdRng,
    /// The database that the tables last played on.
    live: String,
    /// Every database that has held the log or a copy of it.
    databases: Vec<String>,
    names_used: usize,
    key_ids: Vec<String>,
    /// The backups that exited 0.
    backups: Vec<String>,
    open_shoes: Vec<String>,
    /// The card that the tables were dealt at each position of each shoe.
    dealt: HashMap<(String, u64), String>,
    revealed: HashSet<String>,
    counts: BTreeMap<String, usize>,
}

impl Operator {
    fn new(house: House, seed: u64) -> Self {
        // Named here, so that it is found whichever copy of the keyring a command is given.
        house.configure("checkpoint_file = 'keyring.checkpoint'");
        house.try_serve("other", &["--keyring", "anothers", "--checkpoint-file", "other.checkpoint"]).unwrap().stop();
        let served = house.serve("db0");
        house.copy("keyring", "stale");
        Self {
            served: Some(served),
            key_ids: vec![house.ok("db0", &["keys", "list"])[..8].into()],
            house,
            random: StdRng::seed_from_u64(seed),
            live: "db0".into(),
            databases: vec!["db0".into()],
            names_used: 0,
            backups: Vec::new(),
            open_shoes: Vec::new(),
            dealt: HashMap::new(),
            revealed: HashSet::new(),
            counts: BTreeMap::new(),
        }
    }

    fn count(&mut self, what: &str) {
        println!("{what}");
        *self.counts.entry(what.into()).or_default() += 1;
    }

    fn new_name(&mut self) -> String {
        self.names_used += 1;
        format!("db{}", self.names_used)
    }

    fn any_database(&mut self) -> String {
        match self.random.random_range(0..10) {
            0..5 => self.live.clone(),
            5..9 => self.databases.choose(&mut self.random).unwrap().clone(),
            _ => "mistyped".into(),
        }
    }

    fn any_keyring(&mut self) -> &'static str {
        KEYRINGS.choose(&mut self.random).unwrap()
    }

    fn outcome(&mut self, what: &str, ran: &Ran) -> bool {
        assert!(ran.code <= 2 && !ran.err.contains("panicked"), "{what}: {}", ran.err);
        self.count(&format!("{what} {}", if ran.code == 0 { "done" } else { "refused" }));
        ran.code == 0
    }

    /// Runs a command against whichever database and keyring come to hand.
    fn carelessly(&mut self, what: &str, arguments: &[&str]) -> bool {
        let (database, keyring) = (self.any_database(), self.any_keyring());
        let ran = self.house.run(&database, &[arguments, &["--keyring", keyring]].concat());
        self.outcome(what, &ran)
    }

    fn step(&mut self) {
        match self.random.random_range(0..100) {
            0..12 => self.back_up(),
            12..20 => self.rehearse(),
            20..28 => self.restore(),
            28..40 => self.rotate(),
            40..50 => {
                let id = self.key_ids.choose(&mut self.random).unwrap().clone();
                self.carelessly("retire", &["keys", "retire", &id]);
            }
            50..54 => self.move_log(),
            54..62 => self.snapshot(),
            62..70 => self.put_back(),
            70..74 => drop(self.carelessly("repair", &["check", "--repair"])),
            74..78 => drop(self.carelessly("pause", &["pause", "--reason", "x"])),
            78..84 => drop(self.carelessly("resume", &["resume"])),
            _ => self.restart(),
        }
        self.play();
    }

    fn back_up(&mut self) {
        let file = format!("{}.db", self.new_name());
        if self.carelessly("backup", &["backup", &file]) {
            self.backups.push(file);
        }
    }

    fn rehearse(&mut self) {
        // Only a recent backup has the shoes that are in play.
        let fresh = format!("{}.db", self.new_name());
        let ran = self.house.run(&self.live, &["backup", &fresh]);
        if self.outcome("backup", &ran) {
            self.backups.push(fresh);
        }
        let file =
            if self.random.random_bool(0.7) { self.backups.last() } else { self.backups.choose(&mut self.random) };
        let Some(file) = file.cloned() else { return };
        let (target, keyring) = (self.new_name(), self.any_keyring());
        let ran = self.house.run(&target, &["restore", &file, "--rehearse", "--keyring", keyring]);
        if !self.outcome("rehearse", &ran) {
            return;
        }
        if let Ok(drill) = self.house.try_serve(&target, &[]) {
            for shoe in self.open_shoes.iter().filter(|shoe| !self.revealed.contains(*shoe)) {
                assert_no_card(&drill, shoe);
            }
        }
        self.databases.push(target);
    }

    fn restore(&mut self) {
        let Some(file) = self.backups.choose(&mut self.random).cloned() else { return self.back_up() };
        if self.random.random_bool(0.6) {
            self.stop();
        }
        let is_served = self.served.is_some();
        let keyring = if is_served { self.any_keyring() } else { "keyring" };
        let target = if self.random.random_bool(0.8) { self.new_name() } else { self.live.clone() };
        let ran = self.house.run(&target, &["restore", &file, "--keyring", keyring]);
        if self.outcome("restore", &ran) {
            assert!(!is_served, "a log was restored while it was served");
            self.databases.push(target.clone());
            self.start(&target, "keyring");
        }
    }

    fn rotate(&mut self) {
        let ran = self.house.run(&self.live, &["keys", "add"]);
        if self.outcome("add", &ran) {
            self.key_ids.push(ran.out.trim().into());
        }
        let id = if self.random.random_bool(0.8) { self.key_ids.last() } else { self.key_ids.choose(&mut self.random) };
        let ran = self.house.run(&self.live, &["keys", "use", id.unwrap()]);
        self.outcome("use", &ran);
        self.restart();
        self.play();
        if let [.., previous, _] = &self.key_ids[..] {
            let ran = self.house.run(&self.live, &["keys", "retire", previous]);
            self.outcome("retire", &ran);
        }
    }

    fn move_log(&mut self) {
        let (source, target) = (self.any_database(), self.new_name());
        let ran = self.house.move_log(&source, &target);
        if self.outcome("move", &ran) {
            self.databases.push(target);
        }
    }

    fn snapshot(&mut self) {
        self.stop();
        let name = self.new_name();
        self.house.copy_database(&self.live, &name);
        self.databases.push(name);
        self.count("snapshot");
        self.start(&self.live.clone(), "keyring");
    }

    /// Under the running service or not. The database that it replaces is kept, as an operator might have it still.
    fn put_back(&mut self) {
        let older = self.databases.choose(&mut self.random).unwrap().clone();
        if older == self.live {
            return self.snapshot();
        }
        if self.random.random_bool(0.5) {
            self.stop();
        }
        let kept = self.new_name();
        self.house.copy_database(&self.live, &kept);
        self.databases.push(kept);
        self.house.copy_database(&older, &self.live);
        self.count("put back");
    }

    fn restart(&mut self) {
        self.stop();
        let (database, keyring) = (self.any_database(), self.any_keyring());
        self.start(&database, keyring);
    }

    /// A kill loses what the checkpoint file has yet to get, so it waits for that first.
    fn stop(&mut self) {
        let Some(mut served) = self.served.take() else { return };
        if self.random.random_bool(0.3) && served.fetch("/log/checkpoint").0 == 200 {
            self.house.await_saved(&served);
        } else {
            served.stop();
        }
    }

    /// The tables play on whatever starts, but for a log that says that it is new or a rehearsal.
    fn start(&mut self, database: &str, keyring: &str) {
        match self.house.try_serve(database, &["--keyring", keyring]) {
            Ok(served) if served.said_at_start.contains("made a new log") => {
                drop(served);
                // With no keyring and no database, this is a log of its own. It is cleared away so that it stays apart.
                self.house.shell("rm -f missing");
                self.count("start of a new log");
            }
            Ok(served) if served.said_at_start.contains("rehearsal") => self.count("start of a rehearsal"),
            Ok(served) => {
                self.served = Some(served);
                self.live = database.into();
                self.count("start done");
            }
            Err(_) => self.count("start refused"),
        }
    }

    /// While nothing is dealing, the operator tries the usual database, then any other, and then each from the newest.
    fn recover(&mut self) {
        self.stop();
        let mut to_try = vec![self.live.clone(), self.databases.choose(&mut self.random).unwrap().clone()];
        to_try.extend(self.databases.iter().rev().cloned());
        for database in to_try {
            self.start(&database, "keyring");
            if self.served.is_some() {
                return;
            }
        }
    }

    fn play(&mut self) {
        if self.served.as_ref().is_none_or(|served| served.fetch("/readyz").0 != 200) {
            self.recover();
        }
        let Some(served) = &self.served else { return };
        let (status, shoe) = served.post("/decks", "", &json!({"hold": true, "decks": 2})).unwrap();
        if status == 201 {
            self.open_shoes.push(format!("/decks/{}", shoe["id"].as_str().unwrap()));
        }
        for shoe in &self.open_shoes {
            let draw = served.draw(shoe, json!({}));
            let Some(position) = draw["position"].as_u64() else { continue };
            assert!(!self.revealed.contains(shoe), "{shoe} dealt a card after its reveal");
            let earlier = self.dealt.insert((shoe.clone(), position), draw["cards"][0].to_string());
            assert!(earlier.is_none(), "{shoe} dealt position {position} twice");
        }
        // A revealed shoe stays on the list for a while, to be drawn from if a rollback opens it again.
        if self.open_shoes.len() > 5 {
            self.open_shoes.remove(0);
            let shoe = &self.open_shoes[0];
            served.post(&format!("{shoe}/close"), "", &json!({})).unwrap();
            if let (200, reveal) = served.fetch(&format!("{shoe}/reveal")) {
                let reveal: serde_json::Value = reveal.parse().unwrap();
                for ((_, position), card) in self.dealt.iter().filter(|((of, _), _)| of == shoe) {
                    assert_eq!(reveal["cards"][*position as usize].to_string(), *card);
                }
                self.revealed.insert(shoe.clone());
            }
        }
    }

    fn restore_every_backup(&mut self) {
        self.stop();
        for file in self.backups.clone() {
            let target = self.new_name();
            self.house.ok(&target, &["restore", &file, "--rehearse"]);
            self.house.ok(&target, &["check"]);
            self.count("backup restored at the end");
        }
    }
}

fn seeds() -> std::ops::Range<u64> {
    let Ok(range) = std::env::var("CROUPIER_OPERATOR_SEEDS") else { return 0..1 };
    let (first, end) = range.split_once("..").expect("a range such as 0..50");
    first.parse().unwrap()..end.parse().unwrap()
}

fn run_seeds(new_house: fn() -> House) {
    let mut totals = BTreeMap::<String, usize>::new();
    for seed in seeds() {
        println!("seed {seed}");
        let mut operator = Operator::new(new_house(), seed);
        for _ in 0..STEPS {
            operator.step();
        }
        operator.restore_every_backup();
        operator.counts.insert("cards dealt".into(), operator.dealt.len());
        for (what, count) in operator.counts {
            *totals.entry(what).or_default() += count;
        }
    }
    println!("{totals:#?}");
    for needed in
        ["cards dealt", "put back", "start refused", "rehearse done", "retire done", "backup restored at the end"]
    {
        assert!(totals.get(needed).is_some_and(|&count| count > 0), "no run reached: {needed}");
    }
}

#[test]
fn no_order_of_commands_deals_twice_shows_a_live_card_or_strands_a_backup_on_sqlite() {
    run_seeds(House::sqlite);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn no_order_of_commands_deals_twice_shows_a_live_card_or_strands_a_backup_on_postgres() {
    run_seeds(House::postgres);
}
