//! A hand's steps as JSON, checked against the receipt of the known answers' honest showdown.
#![no_main]

use std::sync::LazyLock;

use croupier::audit::player::Player;
use croupier::protocol::v2::PlayerSecret;
use croupier::protocol::{Hash, Pack};
use serde_json::Value;

static SHOWDOWN: LazyLock<(Player, Value)> = LazyLock::new(|| {
    let mut cases: Vec<Value> = serde_json::from_str(include_str!("../../tests/vectors/play.json")).unwrap();
    let case = cases.swap_remove(0);
    let text = |name: &str| case["player"][name].as_str().unwrap().to_owned();
    let player = Player {
        id: text("id"),
        pack: Pack::standard(),
        seed_commitment: text("seed_commitment").parse().unwrap(),
        client_seed: text("client_seed"),
        seat: text("seat"),
        secret: PlayerSecret::from_bytes(text("secret_key").parse::<Hash>().unwrap().0),
        log_key: text("log_key").parse().unwrap(),
    };
    (player, case)
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(steps) = serde_json::from_slice::<Vec<Value>>(bytes) else { return };
    let (player, case) = &*SHOWDOWN;
    let receipt = case["document"].as_str().unwrap().as_bytes();
    let salt = case["salt"].as_str().unwrap().parse().unwrap();
    match player.check_play(receipt, salt, &steps, &[2, 3]) {
        Ok(_) => assert_eq!(lines(&steps), lines(case["steps"].as_array().unwrap()), "one receipt allows one play"),
        Err(error) => assert!(!error.to_string().contains(char::is_control), "{error:?}"),
    }
});

fn lines(steps: &[Value]) -> Vec<&str> {
    steps.iter().filter_map(|step| step["line"].as_str()).collect()
}
