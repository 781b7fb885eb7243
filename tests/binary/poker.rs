//! Six players' checks against the real service, under an honest game server and under each kind of dishonest one.
//!
//! This file tests the checks of cards, and the checks of a receipt without `play`. Its modules test `check_play`.

mod cheats;
mod hand;
mod honest;
mod rules;
mod search;

use std::cell::Cell;

use croupier::audit::player::{CalledDraw, Objection, Player};
use croupier::protocol::v2::{self, PlayerSecret};
use croupier::protocol::{Document, Pack, Seed, client_seed_hash};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::process::{Served, run};

const SEATS: u16 = 6;
const STREETS: [(&str, &[u16]); 3] = [("flop", &[13, 14, 15]), ("turn", &[17]), ("river", &[19])];

/// The service, and what a game server has to reach it.
struct House {
    served: Served,
    token: String,
    requests: Cell<usize>,
    folder: TempDir,
}

impl House {
    fn open() -> Self {
        let folder = TempDir::new().unwrap();
        assert_eq!(run(folder.path(), &["init", "."]).code, 0);
        let token = std::fs::read_to_string(folder.path().join("dealer.token")).unwrap().trim().to_owned();
        Self { served: Served::start(folder.path(), &["--config", "croupier.toml"]), token, requests: 0.into(), folder }
    }

    fn post(&self, path: &str, body: Value) -> Value {
        self.requests.set(self.requests.get() + 1);
        let (status, answer) = self.served.post(path, &self.token, &body).unwrap();
        assert!(matches!(status, 200 | 201), "{path}: {answer}");
        answer
    }

    fn crash_and_restart(&mut self) {
        self.served.child.kill().unwrap();
        self.served.child.wait().unwrap();
        self.served = Served::start(self.folder.path(), &["--config", "croupier.toml"]);
    }

    /// The players of a new shoe, who hold its seed commitment. It is on poker's terms, with any `changes`.
    fn create_shoe(&self, seats: u16, changes: Value) -> Vec<Player> {
        let seeds: Vec<_> = (0..seats).map(|seat| format!("{seat:032x}")).collect();
        let hashes: Vec<_> = seeds.iter().map(|seed| client_seed_hash(seed).unwrap()).collect();
        let mut terms = json!({"protocol": 2, "hold": true, "reveal": "auditors", "client_seed_hashes": hashes});
        terms.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
        let shoe = self.post("/decks", terms);
        let sit = |(seat, client_seed): (u8, String)| Player {
            id: shoe["id"].as_str().unwrap().to_owned(),
            pack: Pack::standard(),
            seed_commitment: shoe["seed_commitment"].as_str().unwrap().parse().unwrap(),
            client_seed,
            seat: format!("seat-{seat}"),
            secret: PlayerSecret::from_bytes([seat + 1; 32]),
            log_key: self.served.key.parse().unwrap(),
        };
        (0..).zip(seeds).map(sit).collect()
    }

    /// A shoe that six players hold the seed commitment of, shuffled by their seeds.
    fn seat_players(&self) -> Table<'_> {
        let table = Table { house: self, players: self.create_shoe(SEATS, json!({})) };
        let seeds: Vec<_> = table.players.iter().map(|player| &player.client_seed).collect();
        table.post("shuffle", json!({"client_seeds": seeds}));
        table
    }
}

struct Table<'a> {
    house: &'a House,
    players: Vec<Player>,
}

impl Table<'_> {
    fn post(&self, route: &str, body: Value) -> Value {
        self.house.post(&format!("/decks/{}/{route}", self.players[0].id), body)
    }

    /// What a player fetches from the service itself.
    fn receipt(&self) -> Vec<u8> {
        self.house.served.get(&format!("/decks/{}/receipt", self.players[0].id)).unwrap()
    }

    /// Deals the hole cards, with any change to the first seat's request.
    fn deal_holes(&self, change: impl FnOnce(&mut Value)) -> Vec<Value> {
        let request = |player: &Player| json!({"count": 2, "to": player.seat, "encrypt_to": player.secret.key()});
        let mut draws: Vec<_> = self.players.iter().map(request).collect();
        change(&mut draws[0]);
        self.post("draws", json!({"draws": draws}))["draws"].as_array().unwrap().clone()
    }

    /// Burns a card and deals a street, giving its proof.
    fn deal_street(&self, street: usize) -> Value {
        let (to, positions) = STREETS[street];
        let draws = json!([{"burn": true}, {"count": positions.len(), "to": to, "proof": true}]);
        self.post("draws", json!({"draws": draws}))["draws"][1]["proof"].take()
    }

    /// The draws that hold'em calls for once so many streets are out.
    fn called(&self, streets: usize) -> Vec<CalledDraw> {
        let holes = self.players.iter().map(|player| CalledDraw::encrypted(2, &player.seat));
        let street = |&(to, at): &(_, &[u16])| [CalledDraw::burnt(1), CalledDraw::clear(at.len() as u16, to)];
        holes.chain(STREETS[..streets].iter().flat_map(street)).collect()
    }

    /// What each seat finds after its last bet before the flop.
    fn findings(&self) -> Vec<&'static str> {
        self.players.iter().map(|player| code(player.check_after_last_bet(&self.receipt(), &self.called(0)))).collect()
    }

    /// What the first seat finds in a proof that the game server encrypted itself.
    fn pass_off(&self, proof: &Value) -> &'static str {
        let Document::CardProofV2(proof) = Document::parse(&text(proof)).unwrap() else { panic!("{proof}") };
        let encrypted = proof.encrypt_to(&self.players[0].secret.key(), &[7; 32]).unwrap();
        code(self.players[0].open_draw(&encrypted, &[0, 1]))
    }
}

fn code<T>(outcome: Result<T, Objection>) -> &'static str {
    outcome.map_or_else(|objection| objection.code(), |_| "ok")
}

fn text(document: &Value) -> Vec<u8> {
    document.to_string().into_bytes()
}

fn encrypted(draw: &Value) -> &str {
    draw["encrypted"].as_str().unwrap()
}

fn in_the_clear(request: &mut Value) {
    request["encrypt_to"] = Value::Null;
    request["proof"] = json!(true);
}

#[test]
fn six_seats_play_to_a_showdown_in_eight_requests() {
    let house = House::open();
    let table = house.seat_players();
    let mut seen = Vec::new();
    for (seat, (player, draw)) in (0..).zip(table.players.iter().zip(table.deal_holes(|_| {}))) {
        assert!(draw.get("cards").is_none() && draw.get("proof").is_none(), "{draw}");
        seen.extend(player.open_draw(encrypted(&draw), &[2 * seat, 2 * seat + 1]).unwrap());
    }
    for (street, (_, positions)) in STREETS.into_iter().enumerate() {
        let proof = text(&table.deal_street(street));
        let boards: Vec<_> =
            table.players.iter().map(|player| player.check_cards(&proof, positions).unwrap()).collect();
        seen.extend(boards[0].clone());
    }
    for player in &table.players {
        player.check_after_last_bet(&table.receipt(), &table.called(3)).unwrap();
    }
    let showing = [0, 1, 6, 7];
    let showdown = text(&table.post("show", json!({"positions": showing})));
    table.post("close", json!({}));
    assert_eq!(house.requests.get(), 8);

    for (seat, player) in table.players.iter().enumerate() {
        assert_eq!(player.check_cards(&showdown, &showing).unwrap(), showing.map(|at| seen[usize::from(at)].clone()));
        let showed: Vec<_> = showing.into_iter().filter(|&position| usize::from(position / 2) == seat).collect();
        player.check_after_hand(&table.receipt(), &table.called(3), &showed).unwrap();
    }

    // An auditor's reveal has the cards that the players saw, and the log audits clean.
    let folder = house.folder.path();
    let player = &table.players[0];
    let auditor = std::fs::read_to_string(folder.join("auditor.token")).unwrap();
    let request = ureq::Agent::config_builder().proxy(None).build().new_agent();
    let request = request.get(format!("{}/decks/{}/reveal", house.served.url, player.id));
    let reveal = request.header("authorization", format!("Bearer {}", auditor.trim())).call().unwrap();
    std::fs::write(folder.join("reveal.json"), reveal.into_body().read_to_vec().unwrap()).unwrap();
    let key = house.served.key.as_str();
    let seed_commitment = player.seed_commitment.to_string();
    let held = ["--log-key", key, "--seed-commitment", &seed_commitment, "--client-seed", &player.client_seed];
    let verdict: Value = run(folder, &[&["verify", "reveal.json", "--json"], &held[..]].concat()).out.parse().unwrap();
    assert_eq!(verdict["order_not_chosen"], true, "{verdict}");
    let dealt = verdict["draws"].as_array().unwrap().iter().filter(|draw| draw["burn"] == false);
    assert_eq!(json!(dealt.flat_map(|draw| draw["cards"].as_array().unwrap()).collect::<Vec<_>>()), json!(seen));
    let audit = run(folder, &["audit", &house.served.url, "--log-key", key, "--token", auditor.trim()]);
    assert_eq!(audit.code, 0, "{}{}", audit.out, audit.err);
}

#[test]
fn a_stack_chosen_after_the_seeds_is_caught() {
    let house = House::open();
    let table = house.seat_players();
    // With the seeds in hand, the game server opens another shoe under them and deals from that one.
    let chosen = house.seat_players();
    let proof = chosen.deal_holes(in_the_clear)[0]["proof"].take();
    assert_eq!(code(table.players[0].check_cards(&text(&proof), &[0, 1])), "held_seed_commitment");
    assert_eq!(
        code(table.players[0].check_after_last_bet(&chosen.receipt(), &table.called(0))),
        "held_seed_commitment"
    );

    // Or it makes up a stack under this shoe's own id.
    let id = &table.players[0].id;
    let pack = Pack::standard();
    let seeds: Vec<_> = table.players.iter().map(|player| &player.client_seed).collect();
    let hashes: Vec<_> = seeds.iter().map(|seed| client_seed_hash(seed).unwrap()).collect();
    let stack = v2::Stack::new(id, &pack, &Seed::from_bytes(vec![1; 32]), &hashes).unwrap();
    assert_eq!(table.pass_off(&json!(stack.shuffle(&seeds).unwrap().card_proof(0..2))), "held_seed_commitment");
}

#[test]
fn a_duplicated_card_is_caught() {
    let house = House::open();
    let table = house.seat_players();
    table.deal_holes(|_| {});
    let flop = table.deal_street(0);
    let copies: [(&[_], _); 3] = [
        (&["card"], "cards"),
        (&["card", "index", "index_salt", "index_path"], "card_path"),
        (&["card", "index", "index_salt", "index_path", "slot_salt", "slot_path"], "card_path"),
    ];
    for (members, expected) in copies {
        let mut paired = flop.clone();
        members.iter().for_each(|&member| paired["cards"][1][member] = flop["cards"][0][member].clone());
        assert_eq!(code(table.players[0].check_cards(&text(&paired), STREETS[0].1)), expected);
    }
}

#[test]
fn another_positions_card_is_caught() {
    let house = House::open();
    let table = house.seat_players();
    let mut proof = table.deal_holes(in_the_clear)[0]["proof"].take();
    proof["cards"][1] = table.deal_street(0)["cards"][0].take();
    assert_eq!(table.pass_off(&proof), "wrong_positions");
    proof["cards"][1]["position"] = json!(1);
    assert_eq!(table.pass_off(&proof), "card_path");

    // The service itself encrypts a spare draw to the player, and the game server hands that over instead.
    let spare = table.post("draw", json!({"count": 2, "encrypt_to": table.players[0].secret.key()}));
    assert_eq!(code(table.players[0].open_draw(encrypted(&spare), &[0, 1])), "undecryptable");
}

#[test]
fn a_swapped_key_is_caught() {
    let house = House::open();
    let table = house.seat_players();
    let own = PlayerSecret::from_bytes([99; 32]);
    let draws = table.deal_holes(|request| request["encrypt_to"] = json!(own.key()));
    let read = own.decrypt(&table.players[0].id, 0, encrypted(&draws[0])).unwrap();
    assert_eq!(table.pass_off(&serde_json::from_slice(&read).unwrap()), "ok", "only the receipt can show it");
    assert_eq!(table.findings(), ["wrong_key", "ok", "ok", "ok", "ok", "ok"]);
}

#[test]
fn a_draw_in_the_clear_that_is_then_encrypted_is_caught() {
    let house = House::open();
    let table = house.seat_players();
    assert_eq!(table.pass_off(&table.deal_holes(in_the_clear)[0]["proof"]), "ok", "only the receipt can show it");
    assert_eq!(table.findings(), ["not_encrypted"; 6]);
}

#[test]
fn drawing_ahead_an_early_show_and_an_early_close_are_caught() {
    let house = House::open();
    let cheats = [
        ("draw", json!({"count": 40}), "extra_draw"),
        ("show", json!({"to": "seat-3"}), "shown_early"),
        ("close", json!({}), "ended_early"),
    ];
    for (route, request, expected) in cheats {
        let table = house.seat_players();
        table.deal_holes(|_| {});
        assert_eq!(table.findings(), ["ok"; 6]);
        table.post(route, request);
        assert_eq!(table.findings(), [expected; 6]);
    }
}

#[test]
fn a_look_at_folded_cards_after_the_betting_is_caught() {
    let house = House::open();
    let table = house.seat_players();
    let folded = |table: &Table| code(table.players[3].check_after_hand(&table.receipt(), &table.called(0), &[]));
    table.deal_holes(|_| {});
    table.post("show", json!({"to": "seat-3"}));
    assert_eq!(folded(&table), "not_closed");
    table.post("close", json!({}));
    assert_eq!(folded(&table), "shown_without_consent");
}
