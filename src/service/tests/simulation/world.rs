//! The state of one run, and its steps.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::time::Duration;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::tables::{Acknowledged, Table};
use super::witness::Witness;
use crate::audit::whole_log::Auditor;
use crate::service::clock::TimeSource;
use crate::service::tests::harness::{Database, FaultyDatabase, Service, Time};

const REPLICAS: usize = 3;
const TABLES: usize = 4;

/// The damage that cannot be repaired, of which a run has one kind so that its true verdict is plain.
#[derive(Clone, Copy, PartialEq)]
pub enum Lasting {
    None,
    Records,
    Entries,
}

pub struct Replica {
    pub service: Service,
    /// How far its clock is ahead.
    pub skew_millis: i64,
    pub started: Duration,
}

pub struct World {
    pub random: StdRng,
    pub store: FaultyDatabase,
    /// The true time, which is the auditor's.
    pub time: Time,
    pub replicas: Vec<Replica>,
    pub tables: Vec<Table>,
    pub hands: u32,
    pub acknowledged: Vec<Acknowledged>,
    pub witness: Witness,
    /// For each shoe, the last moment at which it was seen to be open.
    pub last_open: HashMap<String, Duration>,
    /// An auditor that follows the log from the start.
    pub follower: Auditor,
    pub lasting: Lasting,
    /// The paths of the shoes with lasting damage.
    pub ruined: BTreeSet<String>,
    /// The paths of the shoes with damage that a repair will mend.
    pub misfiled: BTreeSet<String>,
    pub counts: BTreeMap<&'static str, usize>,
    pub trace: Vec<String>,
}

impl World {
    pub fn new(database: Database, seed: u64) -> Self {
        let (store, time) = (FaultyDatabase::new(database), Time::scripted());
        let start = |_| Service::start_at(&store.database, &time.elsewhere()).unwrap();
        let replicas: Vec<_> = (0..REPLICAS)
            .map(start)
            .map(|service| Replica { service, skew_millis: 0, started: Duration::ZERO })
            .collect();
        Self {
            random: StdRng::seed_from_u64(seed),
            follower: Auditor::new(replicas[0].service.key.clone()),
            lasting: [Lasting::None, Lasting::Records, Lasting::None, Lasting::Entries][seed as usize % 4],
            store,
            time,
            replicas,
            tables: (0..TABLES).map(|_| Table::default()).collect(),
            hands: 0,
            acknowledged: Vec::new(),
            witness: Witness::default(),
            last_open: HashMap::new(),
            ruined: BTreeSet::new(),
            misfiled: BTreeSet::new(),
            counts: BTreeMap::new(),
            trace: Vec::new(),
        }
    }

    pub fn step(&mut self) {
        match self.random.random_range(0..100) {
            0..48 => self.play(),
            48..54 if !self.acknowledged.is_empty() => {
                let index = self.recent();
                self.replay(index);
            }
            54..70 if !self.acknowledged.is_empty() => self.look(),
            70..74 => self.pass_time(),
            74..77 => self.follow(),
            _ => self.inject(),
        }
    }

    pub fn count(&mut self, what: &'static str) {
        *self.counts.entry(what).or_default() += 1;
        self.trace.push(what.into());
    }

    pub fn any_replica(&mut self) -> &Service {
        &self.replicas[self.random.random_range(0..REPLICAS)].service
    }

    /// One of the last few requests that were answered, whose shoe is likely to be still in play.
    pub fn recent(&mut self) -> usize {
        self.acknowledged.len() - 1 - self.random.random_range(0..self.acknowledged.len().min(12))
    }

    pub fn is_hurt(&self, path: &str) -> bool {
        self.ruined.contains(path) || self.misfiled.contains(path)
    }

    fn pass_time(&mut self) {
        self.time.pass(1000 * [1, 5, 30, 400][self.random.random_range(0..4)]);
        // It fails while the store does, as it would in production.
        drop(self.any_replica().sweep());
    }

    /// Someone reads something, from any replica.
    fn look(&mut self) {
        let index = self.recent();
        let (path, replica) = (self.acknowledged[index].path.clone(), self.random.random_range(0..REPLICAS));
        let route = ["", "", "/receipt", "/reveal", "checkpoint", "list"][self.random.random_range(0..6)];
        let Replica { service, started, .. } = &self.replicas[replica];
        let reply = match route {
            "checkpoint" => service.anyone().get("/log/checkpoint"),
            "list" => service.dealer().get("/decks?state=open"),
            "" => service.dealer().get(&path),
            _ => service.auditor().get(&format!("{path}{route}")),
        };
        self.trace.push(format!("look {route} {}", reply.status));
        match (route, reply.status) {
            (_, 503) | ("/reveal", 409) => {}
            ("checkpoint", 200) => self.witness.latest_checkpoint(service.key.open(&reply.text()).unwrap()),
            ("/receipt", 200) => {
                self.witness.checkpoints.push(service.key.open(reply.json()["checkpoint"].as_str().unwrap()).unwrap());
            }
            ("list", 200) => reply.json()["shoes"].as_array().unwrap().iter().for_each(|s| drop(self.witness.shoe(s))),
            ("", 200) => {
                self.witness.shoe(&reply.json());
                if reply.json()["state"] == "open" {
                    self.last_open.insert(path, self.time.elapsed());
                }
            }
            ("/reveal", 200) => {
                let closed = reply.text().contains(r#"\"event\":\"closed\""#);
                // What happened before a process started, it can know only by the time of day.
                if let Some(&open) = self.last_open.get(&path).filter(|&open| !closed && open > started) {
                    assert!(self.time.elapsed() - open >= Duration::from_secs(3540), "{path} was revealed in its hour");
                }
            }
            _ => assert!(
                route != "checkpoint" && route != "list" && self.is_hurt(&path),
                "{path}{route}: {}",
                reply.text()
            ),
        }
    }
}
