//! One hand at the real service: the requests that its lines call for, and what each seat's app finds.

use croupier::audit::Outcome;
use croupier::audit::player::{CheckedHand, PlayError, Player};
use croupier::protocol::{Hash, Play, PlaySalt};
use serde_json::{Value, json};

use super::House;
use super::rules::Game;

pub const SIX_SEATS: Game = Game::Holdem { seats: 6, streets: 3 };

/// A request that an honest game server sends once `after_lines` lines are stored.
#[derive(Clone)]
pub struct Request {
    pub route: &'static str,
    pub body: Value,
    pub after_lines: usize,
}

pub struct Hand {
    pub game: Game,
    pub players: Vec<Player>,
    pub salt: PlaySalt,
}

impl Hand {
    /// A shoe whose seed commitment every seat holds, on the usual terms with any `changes`.
    pub fn create(house: &House, game: Game, changes: Value) -> Self {
        Self { game, players: house.create_shoe(game.seats(), changes), salt: PlaySalt::from_bytes([5; 32]) }
    }

    pub fn shuffled(house: &House, game: Game) -> Self {
        let hand = Self::create(house, game, json!({}));
        hand.send(house, &hand.shuffle());
        hand
    }

    pub fn shuffle(&self) -> Request {
        let seeds: Vec<_> = self.players.iter().map(|player| &player.client_seed).collect();
        Request { route: "shuffle", body: json!({"client_seeds": seeds}), after_lines: 1 }
    }

    pub fn hash(&self, lines: &[String]) -> Hash {
        Play::with_lines(self.salt, lines).unwrap().hash()
    }

    /// One request for each draw and show that `lines` call for, and the close if they end the hand.
    pub fn single_requests(&self, lines: &[String]) -> Vec<Request> {
        let mut requests = Vec::new();
        let mut play = Play::new(self.salt);
        for step in self.game.replay(lines).steps {
            let (route, mut body) = if let Some(line) = step["line"].as_str() {
                play.push(line).unwrap();
                continue;
            } else if step["draw"].is_object() {
                ("draw", self.draw_body(&step["draw"]))
            } else if step["show"].is_array() {
                ("show", json!({"positions": step["show"]}))
            } else {
                ("close", json!({}))
            };
            body["play"] = json!(play.hash());
            requests.push(Request { route, body, after_lines: play.lines().len() });
        }
        requests
    }

    fn draw_body(&self, draw: &Value) -> Value {
        let mut body = json!({"count": draw["count"], "to": draw["to"], "burn": draw["burn"]});
        if draw["encrypted"] == true {
            let player = self.players.iter().find(|player| draw["to"] == player.seat).unwrap();
            body["encrypt_to"] = json!(player.secret.key());
        } else if draw["burn"] != true {
            body["proof"] = json!(true);
        }
        body
    }

    /// The same as a careful game server sends them: draws that are due together go together, and each can be retried.
    pub fn requests(&self, lines: &[String]) -> Vec<Request> {
        let mut requests: Vec<Request> = Vec::new();
        let mut position = 0;
        for mut request in self.single_requests(lines) {
            if request.route != "draw" {
                requests.push(request);
                continue;
            }
            request.body["position"] = json!(position);
            request.body["reference"] = json!(format!("from {position}"));
            position += request.body["count"].as_u64().unwrap();
            match requests.last_mut().filter(|last| last.after_lines == request.after_lines) {
                Some(together) => together.body["draws"].as_array_mut().unwrap().push(request.body),
                None => requests.push(Request { route: "draws", body: json!({"draws": [request.body]}), ..request }),
            }
        }
        requests
    }

    fn path(&self, route: &str) -> String {
        format!("/decks/{}/{route}", self.players[0].id)
    }

    pub fn send(&self, house: &House, request: &Request) -> Value {
        house.post(&self.path(request.route), request.body.clone())
    }

    pub fn send_all(&self, house: &House, requests: &[Request]) -> Vec<Value> {
        requests.iter().map(|request| self.send(house, request)).collect()
    }

    /// Whether the service did what was asked.
    pub fn try_send(&self, house: &House, request: &Request) -> bool {
        let (status, answer) = house.served.post(&self.path(request.route), &house.token, &request.body).unwrap();
        assert!(status < 500, "{answer}");
        status == 200
    }

    /// Closes the shoe with no `play`, which makes the hand void.
    pub fn close_plainly(&self, house: &House) {
        house.post(&self.path("close"), json!({}));
    }

    /// The receipt, which the game server fetches once and passes on.
    pub fn receipt(&self, house: &House) -> Vec<u8> {
        house.requests.set(house.requests.get() + 1);
        house.served.get(&self.path("receipt")).unwrap()
    }

    /// The check by the app in `seat`, which has accepted these `lines`.
    pub fn check(&self, seat: u16, receipt: &[u8], lines: &[String]) -> Result<CheckedHand, PlayError> {
        let steps = self.game.replay(lines).steps;
        self.players[usize::from(seat)].check_play(receipt, self.salt, &steps, &self.game.may_show(lines, seat))
    }

    /// That check's outcome or code.
    pub fn finding(&self, seat: u16, receipt: &[u8], lines: &[String]) -> &'static str {
        match self.check(seat, receipt, lines) {
            Ok(checked) if checked.outcome == Outcome::Finished => "finished",
            Ok(_) => "void",
            Err(error) => error.code(),
        }
    }

    /// What each seat finds, once all have these `lines`.
    pub fn findings(&self, house: &House, lines: &[String]) -> Vec<&'static str> {
        let receipt = self.receipt(house);
        (0..self.game.seats()).map(|seat| self.finding(seat, &receipt, lines)).collect()
    }
}

/// A whole hand in which every seat takes its first option, which in hold'em is to call.
pub fn all_stay_in(game: Game) -> Vec<String> {
    game.play_on(&[], |_| 0)
}

/// A whole hand of hold'em in which `seat` folds at once, and the others call.
pub fn with_a_fold(game: Game, seat: u16) -> Vec<String> {
    game.play_on(&[], |turn| if turn.seat == Some(seat) { 2 } else { 0 })
}

pub fn followed_by(lines: &[String], line: &str) -> Vec<String> {
    [lines, &[line.to_owned()]].concat()
}
