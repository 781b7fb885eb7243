//! Random sequences of every operation, with retries and restarts, against a model simple enough to read.

use std::collections::HashMap;

use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use super::harness::{Database, Reply, Service, TestPlayer, strings};

const SIZE: usize = 24;

#[derive(Default)]
struct Shoe {
    path: String,
    hold: bool,
    seconds_left: i64,
    awaiting: bool,
    client_seed: Option<u8>,
    closed: bool,
    /// Each position dealt so far: its card, or `None` if burnt.
    dealt: Vec<Option<String>>,
    draws: HashMap<u8, (Value, Value)>,
    /// Under protocol 2, for auditors only.
    poker: bool,
    /// The positions drawn encrypted and not yet shown.
    hidden: Vec<usize>,
}

impl Shoe {
    fn state(&self) -> &'static str {
        match () {
            () if self.closed => "closed",
            () if self.seconds_left <= 0 => "expired",
            () if self.awaiting => "awaiting_seeds",
            () => "open",
        }
    }

    fn take_cards(&mut self, answer: &Value) {
        if !self.hold && !self.awaiting {
            let cards: Vec<_> = strings(&answer["cards"]).into_iter().map(Some).collect();
            assert!(self.dealt.is_empty() || self.dealt == cards);
            self.dealt = cards;
        }
    }
}

struct Model {
    service: Service,
    random: StdRng,
    shoes: Vec<Shoe>,
    references: HashMap<u8, (Value, usize)>,
    entries: u64,
    outcomes: HashMap<(&'static str, u16), u32>,
}

impl Model {
    /// Sends a request that must get `status` and write an entry only if `writes`; otherwise no row may change.
    fn post(&mut self, operation: &'static str, path: &str, body: &Value, status: u16, writes: bool) -> Reply {
        let before = (!writes).then(|| self.service.database.rows());
        let reply = self.service.dealer().post(path, body);
        assert_eq!(reply.status, status, "{path} {body}: {}", reply.text());
        assert!(before.is_none_or(|before| before == self.service.database.rows()), "{path} {body} changed the store");
        self.entries += u64::from(writes);
        *self.outcomes.entry((operation, status)).or_default() += 1;
        reply
    }

    fn create(&mut self) {
        let name = self.random.random_range(0..40u8);
        let (hold, awaiting, ttl) =
            (self.random.random_bool(0.8), self.random.random_bool(0.4), *[50, 500].choose(&mut self.random).unwrap());
        let mut body = json!({"deck": "euchre", "hold": hold, "await_client_seeds": awaiting, "ttl_seconds": ttl, "reference": name.to_string()});
        let poker = awaiting && self.random.random_bool(0.7);
        if poker {
            let terms = TestPlayer::new(0).shoe();
            ["protocol", "reveal", "client_seed_hashes"].into_iter().for_each(|name| body[name] = terms[name].clone());
        }
        let Some((first, index)) = self.references.get(&name).cloned() else {
            let reply = self.post("create", "/decks", &body, 201, true);
            let mut shoe = Shoe {
                path: reply.header("location").into(),
                hold,
                awaiting,
                poker,
                seconds_left: ttl,
                ..Shoe::default()
            };
            shoe.take_cards(&reply.json());
            self.references.insert(name, (body, self.shoes.len()));
            return self.shoes.push(shoe);
        };
        if self.random.random_bool(0.5) {
            body = first.clone();
        }
        let reply = self.post("create", "/decks", &body, if body == first { 200 } else { 409 }, false);
        if body == first {
            assert_eq!(reply.header("location"), self.shoes[index].path);
            self.shoes[index].take_cards(&reply.json());
        }
    }

    fn shuffle(&mut self, shoe: &mut Shoe) {
        let seed = self.random.random_range(0..2);
        let fresh = shoe.state() == "awaiting_seeds" && (!shoe.poker || seed == 0);
        let status = if fresh || shoe.client_seed == Some(seed) { 200 } else { 409 };
        let reply =
            self.post("shuffle", &format!("{}/shuffle", shoe.path), &TestPlayer::new(seed).seeds(), status, fresh);
        if status == 200 {
            (shoe.awaiting, shoe.client_seed) = (false, Some(seed));
            shoe.take_cards(&reply.json());
        }
    }

    fn draw(&mut self, shoe: &mut Shoe) {
        let (name, count, burn) =
            (self.random.random_range(0..6), self.random.random_range(1..12), self.random.random_bool(0.2));
        let named = name < 4;
        let (path, body) = (
            format!("{}/draw", shoe.path),
            json!({"count": count, "burn": burn, "reference": named.then(|| name.to_string())}),
        );
        if let Some((first, answer)) = shoe.draws.get(&name) {
            assert_eq!(&self.post("retry", &path, first, 200, false).json(), answer);
            self.post("retry", &path, &body, if body == *first { 200 } else { 409 }, false);
            return;
        }
        let allowed = shoe.hold && shoe.state() == "open" && shoe.dealt.len() + count <= SIZE;
        let answer = self.post("draw", &path, &body, if allowed { 200 } else { 409 }, allowed).json();
        if allowed {
            assert_eq!(answer["position"], shoe.dealt.len());
            shoe.dealt.extend((0..count).map(|card| answer["cards"][card].as_str().map(String::from)));
            assert_eq!(shoe.dealt.last().unwrap().is_none(), burn);
            shoe.draws.extend(named.then_some((name, (body, answer))));
        }
    }

    /// Two unnamed draws at once, the second of them encrypted or proved.
    fn draw_several(&mut self, shoe: &mut Shoe) {
        let (player, counts) = (TestPlayer::new(7), [(); 2].map(|()| self.random.random_range(1..4)));
        let key = self.random.random_bool(if shoe.poker { 0.8 } else { 0.2 }).then(|| player.key());
        let body = json!({"draws": [{"count": counts[0]}, {"count": counts[1], "encrypt_to": key, "proof": true}]});
        let fits = shoe.dealt.len() + counts[0] + counts[1] <= SIZE;
        let allowed = shoe.hold && shoe.state() == "open" && fits && (shoe.poker || key.is_none());
        let answer =
            self.post("draws", &format!("{}/draws", shoe.path), &body, if allowed { 200 } else { 409 }, allowed).json();
        if !allowed {
            return;
        }
        self.entries += 1;
        let (first, second) = (&answer["draws"][0], &answer["draws"][1]);
        shoe.dealt.extend(strings(&first["cards"]).into_iter().map(Some));
        assert_eq!((&second["position"], second.get("proof").is_some()), (&json!(shoe.dealt.len()), key.is_none()));
        if key.is_some() {
            shoe.hidden.extend(shoe.dealt.len()..shoe.dealt.len() + counts[1]);
        }
        let cards = if key.is_some() { player.open(&shoe.path, second) } else { strings(&second["cards"]) };
        shoe.dealt.extend(cards.into_iter().map(Some));
    }

    fn show(&mut self, shoe: &mut Shoe) {
        // Few shoes would get as far as an encrypted draw by chance.
        if shoe.poker && shoe.hidden.is_empty() {
            self.shuffle(shoe);
            self.draw_several(shoe);
        }
        let position = shoe.hidden.choose(&mut self.random).copied().unwrap_or(self.random.random_range(0..SIZE));
        let (card, hidden) = (shoe.dealt.get(position).cloned().flatten(), shoe.hidden.contains(&position));
        let allowed = card.is_some() && (!hidden || shoe.state() == "open");
        let (operation, status) = (if hidden { "show" } else { "show a clear card" }, if allowed { 200 } else { 409 });
        let reply = self.post(
            operation,
            &format!("{}/show", shoe.path),
            &json!({"positions": [position]}),
            status,
            allowed && hidden,
        );
        if allowed {
            assert_eq!(reply.json()["cards"][0]["card"].as_str(), card.as_deref());
            shoe.hidden.retain(|&other| other != position);
        }
    }

    fn close(&mut self, shoe: &mut Shoe) {
        self.post("close", &format!("{}/close", shoe.path), &json!({}), 200, !shoe.closed);
        shoe.closed = true;
    }

    fn look(&mut self, shoe: &Shoe) {
        let (dealer, position) = (self.service.dealer(), self.random.random_range(0..SIZE));
        let seen = dealer.get(&shoe.path).ok();
        assert_eq!((&seen["state"], &seen["remaining"]), (&json!(shoe.state()), &json!(SIZE - shoe.dealt.len())));
        let proof = dealer.get(&format!("{}/proof?positions={position}", shoe.path));
        match shoe.dealt.get(position) {
            _ if shoe.hidden.contains(&position) => drop(proof.refused(409, "not_shown")),
            Some(Some(card)) => assert_eq!(&self.service.verify(&proof.ok(), &seen["commitment"]).cards[0].card, card),
            _ => drop(proof.refused(409, "not_dealt")),
        }
        assert_eq!(
            self.service.anyone().get(&format!("{}/reveal", shoe.path)).status == 200,
            shoe.closed && !shoe.poker
        );
    }

    fn wait(&mut self) {
        for shoe in &mut self.shoes {
            self.entries += u64::from(!shoe.closed && (1..=20).contains(&shoe.seconds_left));
            shoe.seconds_left -= 20;
        }
        self.service.advance(20);
    }

    fn step(&mut self) {
        let choice = self.random.random_range(0..100);
        match choice {
            _ if self.shoes.is_empty() => self.create(),
            0..12 => self.create(),
            12..15 => self.wait(),
            15..17 => self.service.restart(),
            _ => {
                // Mostly recent shoes, so that some are played to their end.
                let index = self.shoes.len() - 1 - self.random.random_range(0..self.shoes.len().min(5));
                let mut shoe = std::mem::take(&mut self.shoes[index]);
                match choice {
                    17..32 => self.shuffle(&mut shoe),
                    32..62 => self.draw(&mut shoe),
                    62..73 => self.draw_several(&mut shoe),
                    73..80 => self.show(&mut shoe),
                    80..84 => self.close(&mut shoe),
                    _ => self.look(&shoe),
                }
                self.shoes[index] = shoe;
            }
        }
        assert_eq!(self.service.checkpoint().size, self.entries);
    }
}

/// Returns how many encrypted cards were shown.
fn play(database: &Database, seed: u64) -> u32 {
    let (service, random) = (Service::start(database), StdRng::seed_from_u64(seed));
    let mut model =
        Model { service, random, shoes: Vec::new(), references: HashMap::new(), entries: 0, outcomes: HashMap::new() };
    (0..400).for_each(|_| model.step());
    for operation in ["create", "shuffle", "draw", "retry", "draws"] {
        assert!(
            [200, 409].iter().all(|&status| model.outcomes.contains_key(&(operation, status))),
            "seed {seed} missed a {operation} case"
        );
    }
    for shoe in &model.shoes {
        let reveal = model.service.finish(&shoe.path);
        assert_eq!(reveal.get("cards").is_none(), shoe.awaiting);
        if !shoe.awaiting {
            let cards = strings(&reveal["cards"]);
            assert_eq!(cards.iter().collect::<std::collections::HashSet<_>>().len(), SIZE);
            assert!(
                shoe.dealt.iter().zip(&cards).all(|(dealt, card)| dealt.as_ref().is_none_or(|dealt| dealt == card))
            );
        }
    }
    assert_eq!(model.service.audit().dealers["a"].reveals_verified, model.shoes.len() as u64);
    model.outcomes.get(&("show", 200)).copied().unwrap_or(0)
}

on_both_engines! {
    fn the_service_agrees_with_the_model(database) {
        let mut shown = play(&database, 1);
        for seed in 2..=3 {
            shown += play(&if database.is_postgres() { Database::postgres() } else { Database::sqlite() }, seed);
        }
        assert!(shown > 0);
    }
}
