//! A seeded search for a look that pays: a game server sends its requests in any order, with any guess at the play.

use std::collections::BTreeSet;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use serde_json::json;

use super::House;
use super::hand::{Hand, Request};
use super::rules::{Game, Turn};

const GAME: Game = Game::Holdem { seats: 3, streets: 1 };
const ACCOMPLICE: u16 = 2;

/// A draw or show that the service carried out.
struct Look {
    /// Its place among the requests of `plan`.
    request: usize,
    /// The whole hand as the game server and its accomplice meant it to go, before they saw these cards.
    plan: Vec<String>,
    /// How many lines had really been played.
    played: usize,
}

struct Run<'a> {
    house: &'a House,
    hand: Hand,
    random: StdRng,
    lines: Vec<String>,
    plan: Vec<String>,
    sent: usize,
    shown: BTreeSet<u64>,
    looks: Vec<Look>,
}

impl<'a> Run<'a> {
    fn new(house: &'a House, seed: u64) -> Self {
        let mut run = Self {
            house,
            hand: Hand::shuffled(house, GAME),
            random: StdRng::seed_from_u64(seed),
            lines: Vec::new(),
            plan: Vec::new(),
            sent: 0,
            shown: BTreeSet::new(),
            looks: Vec::new(),
        };
        run.plan_again();
        run
    }

    fn plan_again(&mut self) {
        self.plan = GAME.play_on(&self.lines, |turn| any_option(&mut self.random, turn));
    }

    fn play_to_the_end(&mut self) {
        let haste = self.random.random_range(0.0..0.6);
        loop {
            let requests = self.hand.single_requests(&self.plan);
            let next = requests.get(self.sent);
            let is_due = next.is_some_and(|request| request.after_lines <= self.lines.len());
            let turn = GAME.replay(&self.lines).turn;
            // A request that is due can wait too, as long as the table has something else to do.
            let chance = if is_due { 0.9 } else { haste };
            match turn {
                Some(turn) if next.is_none() || !self.random.random_bool(chance) => self.take_turn(&turn),
                None if next.is_none() => return self.hand.close_plainly(self.house),
                _ => self.send_one_of(requests),
            }
        }
    }

    /// The game server reads its honest players well, and its accomplice often changes its mind after a look.
    fn take_turn(&mut self, turn: &Turn) {
        let departs = if turn.seat == Some(ACCOMPLICE) { 0.4 } else { 0.05 };
        let planned = self.plan[self.lines.len()].clone();
        let line = if self.random.random_bool(departs) {
            turn.options[self.random.random_range(0..turn.options.len())].clone()
        } else {
            planned.clone()
        };
        self.lines.push(line.clone());
        if line != planned {
            self.plan_again();
        }
    }

    /// Mostly the next request with the planned `play`, since a run that breaks many rules at once tests little.
    fn send_one_of(&mut self, requests: Vec<Request>) {
        let mut index = self.sent;
        if self.random.random_bool(0.04) {
            index = self.random.random_range(0..requests.len());
        }
        let mut request = requests[index].clone();
        if self.random.random_bool(0.06) {
            let any_moment = self.random.random_range(0..=self.plan.len());
            let plays =
                [json!(null), json!(self.hand.hash(&self.lines)), json!(self.hand.hash(&self.plan[..any_moment]))];
            request.body["play"] = plays[self.random.random_range(0..plays.len())].clone();
        }
        self.sent += usize::from(index == self.sent);
        if self.hand.try_send(self.house, &request) && self.releases_new_cards(&request) {
            self.looks.push(Look { request: index, plan: self.plan.clone(), played: self.lines.len() });
        }
    }

    fn releases_new_cards(&mut self, request: &Request) -> bool {
        let Some(positions) = request.body["positions"].as_array() else { return request.route == "draw" };
        let known = self.shown.len();
        self.shown.extend(positions.iter().map(|position| position.as_u64().unwrap()));
        self.shown.len() > known
    }

    /// The lines that the rules put before the look, and that were played only after it.
    fn played_after(&self, look: &Look) -> std::ops::Range<usize> {
        let honest = self.hand.single_requests(&self.lines);
        let due = honest.get(look.request).map_or(self.lines.len(), |request| request.after_lines);
        look.played..due
    }

    fn has_early_look(&self) -> bool {
        self.looks.iter().any(|look| !self.played_after(look).is_empty())
    }

    /// Whether a choice that was due before some cards was made after they were seen, and not as planned.
    fn has_changed_choice(&self) -> bool {
        let changed = |look: &Look| self.played_after(look).any(|line| look.plan.get(line) != self.lines.get(line));
        self.looks.iter().any(changed)
    }
}

/// Mostly a call or a raise, so that most hands reach the flop and the showdown.
fn any_option(random: &mut StdRng, turn: &Turn) -> usize {
    let options = if random.random_bool(0.8) { turn.options.len().min(2) } else { turn.options.len() };
    random.random_range(0..options)
}

/// For a longer search, set `PLAY_RUNS`.
#[test]
fn no_card_seen_early_changes_a_choice_in_a_hand_that_finishes() {
    let runs = std::env::var("PLAY_RUNS").map_or(100, |runs| runs.parse().unwrap());
    let house = House::open();
    let mut caught = 0;
    let mut harmless = 0;
    for seed in 0..runs {
        let mut run = Run::new(&house, seed);
        run.play_to_the_end();
        let receipt = run.hand.receipt(&house);
        let findings = [0, 1].map(|seat| run.hand.finding(seat, &receipt, &run.lines));
        assert!(!findings.contains(&"mistake") && !findings.contains(&"not_ended"), "seed {seed}: {findings:?}");
        if run.has_changed_choice() {
            assert!(!findings.contains(&"finished"), "seed {seed}: {findings:?} after {:?}", run.lines);
            caught += 1;
        } else if run.has_early_look() && findings == ["finished"; 2] {
            harmless += 1;
        }
    }
    println!("{runs} runs: {caught} changed a choice and were caught, and {harmless} looked early and changed nothing");
    assert!(caught >= runs / 10 && harmless >= runs / 20, "the search has stopped reaching one kind of run");
}
