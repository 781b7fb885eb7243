//! Game servers: each plays one hand after another, and repeats a request under its reference until it is answered.

use rand::RngExt;
use serde_json::{Value, json};

use super::world::World;
use crate::service::tests::harness::{Reply, TestPlayer};

#[derive(Clone)]
pub struct Request {
    /// What follows the shoe's path; empty for making the shoe.
    pub route: &'static str,
    pub body: Value,
}

/// A request that was answered, which must be answered alike for ever.
pub struct Acknowledged {
    pub path: String,
    pub request: Request,
}

#[derive(Default)]
pub struct Table {
    path: Option<String>,
    /// The last comes next. The requests of one stage may go in any order, so that a position which a failover has
    /// freed goes to another seat.
    stages: Vec<Vec<Request>>,
}

/// The stages of a hand of one of three games.
fn hand(game: u32, name: &str, ttl_seconds: u32) -> Vec<Vec<Request>> {
    let request = |route, body| Request { route, body };
    let make = |mut body: Value| {
        (body["reference"], body["ttl_seconds"]) = (name.into(), ttl_seconds.into());
        vec![request("", body)]
    };
    let (player, close) = (TestPlayer::new(1), vec![request("/close", json!({}))]);
    let hole = |seat: &str| json!({"count": 2, "to": seat, "reference": seat, "encrypt_to": player.key()});
    let street =
        |name: &str| json!([{"burn": true, "reference": format!("burn-{name}")}, {"proof": true, "reference": name}]);
    let seats = ["a", "b", "c", "d"].map(|seat| request("/draw", json!({"count": 2, "reference": seat})));
    match game {
        0 => vec![make(json!({"deck": "euchre"})), close],
        1 => vec![make(json!({"deck": "euchre", "hold": true})), seats.to_vec(), close],
        _ => vec![
            make(player.shoe()),
            vec![request("/shuffle", player.seeds())],
            vec![request("/draws", json!({"draws": [hole("a"), hole("b")]})), request("/draw", hole("c"))],
            ["turn", "river"].map(|name| request("/draws", json!({"draws": street(name)}))).to_vec(),
            vec![request("/show", json!({"to": "a"})), request("/show", json!({"to": "c"}))],
            close,
        ],
    }
}

impl World {
    /// One table sends one request.
    pub fn play(&mut self) {
        let index = self.random.random_range(0..self.tables.len());
        let mut table = std::mem::take(&mut self.tables[index]);
        if table.stages.is_empty() {
            self.hands += 1;
            let ttl_seconds = if self.random.random_bool(0.3) { 120 } else { 86_400 };
            table = Table {
                path: None,
                stages: hand(self.random.random_range(0..4), &self.hands.to_string(), ttl_seconds),
            };
            table.stages.reverse();
        }
        let stage = table.stages.last_mut().unwrap();
        let choice = self.random.random_range(0..stage.len());
        let reply = self.send(table.path.as_deref(), &stage[choice]);
        match reply.status {
            200 | 201 => {
                let request = stage.remove(choice);
                let path = self.take_in(table.path.as_deref(), &request, &reply.json());
                self.count_answer(&request);
                self.acknowledged.push(Acknowledged { path: path.clone(), request });
                table.path = Some(path);
                table.stages.retain(|stage| !stage.is_empty());
            }
            503 => {}
            // The shoe has expired or is damaged, and the table walks away from it.
            _ => {
                self.require_excuse(table.path.as_deref(), &reply);
                table.stages.clear();
            }
        }
        self.tables[index] = table;
    }

    /// A table that has crashed sends again a request that was answered long ago.
    pub fn replay(&mut self, index: usize) -> u16 {
        let (path, request) = (self.acknowledged[index].path.clone(), self.acknowledged[index].request.clone());
        let reply = self.send(Some(&path), &request);
        match reply.status {
            200 => {
                assert_eq!(reply.header("idempotent-replayed"), "true", "{path}{} was lost", request.route);
                self.take_in(Some(&path), &request, &reply.json());
            }
            503 => {}
            _ => assert!(self.is_hurt(&path), "{path}{} was lost: {}", request.route, reply.text()),
        }
        reply.status
    }

    fn send(&mut self, path: Option<&str>, request: &Request) -> Reply {
        let target =
            if request.route.is_empty() { "/decks".into() } else { format!("{}{}", path.unwrap(), request.route) };
        let reply = self.any_replica().dealer().post(&target, &request.body);
        self.trace.push(format!("{} {}", request.route, reply.status));
        reply
    }

    /// Shows an answer to the witness, and returns its shoe's path.
    fn take_in(&mut self, path: Option<&str>, request: &Request, answer: &Value) -> String {
        match (request.route, path) {
            ("/draw", Some(path)) => self.witness.draw(path, answer),
            ("/draws", Some(path)) => {
                answer["draws"].as_array().unwrap().iter().for_each(|d| self.witness.draw(path, d))
            }
            ("/show", Some(path)) => self.witness.proof(path, answer),
            _ => return self.witness.shoe(answer),
        }
        path.unwrap().into()
    }

    fn count_answer(&mut self, request: &Request) {
        match request.route {
            "/close" => self.count("hands finished"),
            "/show" => self.count("shows"),
            _ if request.body.to_string().contains("encrypt_to") => self.count("encrypted draws"),
            _ => {}
        }
    }

    fn require_excuse(&self, path: Option<&str>, reply: &Reply) {
        let expired = reply.status == 409 && reply.text().contains("`state` is expired");
        assert!(expired || path.is_some_and(|path| self.is_hurt(path)), "{path:?}: {}", reply.text());
    }
}
