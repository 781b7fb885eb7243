//! Hand records and steps from the vectors, changed at random: nothing panics, and no change to the play verifies.
//!
//! For a longer search, set `MUTATIONS`.

use std::collections::BTreeSet;

use croupier::audit::player::Player;
use croupier::audit::{Held, Outcome, verify};
use croupier::protocol::v2::PlayerSecret;
use croupier::protocol::{Document, Hash, Pack};
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

/// The first case of a file, which is an honest showdown.
fn showdown(file: &str) -> Value {
    let path = format!("{}/tests/vectors/{file}.json", env!("CARGO_MANIFEST_DIR"));
    serde_json::from_slice::<Value>(&std::fs::read(path).unwrap()).unwrap()[0].take()
}

fn mutations() -> usize {
    std::env::var("MUTATIONS").map_or(500, |count| count.parse().unwrap())
}

/// Changes one value, at any depth.
fn mutate(value: &mut Value, random: &mut StdRng) {
    let descends = random.random_bool(0.8);
    match value {
        Value::Array(items) if !items.is_empty() => {
            let index = random.random_range(0..items.len());
            let other = random.random_range(0..items.len());
            match random.random_range(0..3) {
                _ if descends => mutate(&mut items[index], random),
                0 => items.swap(index, other),
                1 => items.insert(other, items[index].clone()),
                _ => items.truncate(index),
            }
        }
        Value::Object(members) if descends && !members.is_empty() => {
            let index = random.random_range(0..members.len());
            mutate(members.values_mut().nth(index).unwrap(), random);
        }
        Value::Number(_) if descends => *value = json!(random.random_range(0..9)),
        Value::String(text) if descends => text.push(*['0', ' ', '\n', '\u{1b}', 'é'].choose(random).unwrap()),
        _ => {
            let odd = json!([null, true, false, -1, 0.5, 1024, 65536, "", [], [[]], {}, {"end": true}, {"\n": 1}]);
            *value = odd.as_array().unwrap().choose(random).unwrap().clone();
        }
    }
}

fn mutated(original: &Value, random: &mut StdRng) -> Value {
    let mut value = original.clone();
    for _ in 0..random.random_range(1..=2) {
        mutate(&mut value, random);
    }
    value
}

fn assert_printable(message: &impl ToString) {
    assert!(!message.to_string().contains(char::is_control), "{:?}", message.to_string());
}

#[test]
fn a_changed_hand_record_never_finishes_with_other_lines_or_cards() {
    let case = showdown("hands");
    let original: Value = case["document"].as_str().unwrap().parse().unwrap();
    let held = Held { commitment: None, log_key: Some(case["log_key"].as_str().unwrap().parse().unwrap()) };
    let mut random = StdRng::seed_from_u64(1);
    let mut codes = BTreeSet::new();
    for _ in 0..mutations() {
        let record = mutated(&original, &mut random);
        let code = match Document::parse(record.to_string().as_bytes()).map(|document| verify(&document, &held)) {
            Err(error) => {
                assert_printable(&error);
                error.kind().code()
            }
            Ok(Err(failure)) => {
                assert_printable(&failure);
                failure.kind.code()
            }
            Ok(Ok(verdict)) => {
                assert!(verdict.outcome != Some(Outcome::Finished) || record["lines"] == original["lines"], "{record}");
                assert!(verdict.cards.iter().all(|card| case["cards"].as_array().unwrap().contains(&json!(card))));
                "ok"
            }
        };
        codes.insert(code);
    }
    assert!(["ok", "bad_member", "wrong_play"].iter().all(|code| codes.contains(code)), "{codes:?}");
}

#[test]
fn changed_steps_never_pass_with_other_lines() {
    let case = showdown("play");
    let held = |name: &str| case["player"][name].as_str().unwrap().to_owned();
    let player = Player {
        id: held("id"),
        pack: Pack::standard(),
        seed_commitment: held("seed_commitment").parse().unwrap(),
        client_seed: held("client_seed"),
        seat: held("seat"),
        secret: PlayerSecret::from_bytes(held("secret_key").parse::<Hash>().unwrap().0),
        log_key: held("log_key").parse().unwrap(),
    };
    let receipt = case["document"].as_str().unwrap().as_bytes();
    let salt = case["salt"].as_str().unwrap().parse().unwrap();
    let lines = |steps: &Value| -> Vec<Value> {
        steps.as_array().unwrap().iter().map(|step| step["line"].clone()).filter(Value::is_string).collect()
    };
    let mut random = StdRng::seed_from_u64(1);
    let mut codes = BTreeSet::new();
    for _ in 0..mutations() {
        let steps = mutated(&case["steps"], &mut random);
        let Some(list) = steps.as_array() else { continue };
        match player.check_play(receipt, salt, list, &[2, 3]) {
            Ok(_) => assert_eq!(lines(&steps), lines(&case["steps"])),
            Err(error) => {
                assert_printable(&error);
                codes.insert(error.code());
            }
        }
    }
    assert!(
        ["mistake", "unaccounted", "wrong_step", "wrong_play"].iter().all(|code| codes.contains(code)),
        "{codes:?}"
    );
}
