//! Runs `check_play` on each line of standard input, so that a verifier in another language can be compared with this
//! one.
//!
//! A line is a case in the form of `tests/vectors/play.json`, where `document_base64` may stand for `document`. Each
//! answer is a line too: `{"code": "ok", "result": …}`, or the `code` and `detail` of what was wrong.

use std::io::{self, Write};

use anyhow::{Context, Result};
use base64::prelude::{BASE64_STANDARD, Engine};
use croupier::audit::player::Player;
use croupier::protocol::v2::PlayerSecret;
use croupier::protocol::{Hash, Pack, PlaySalt};
use serde::Deserialize;
use serde_json::{Value, json};

/// The arguments that an app would have as Rust values. JSON that does not fit these types is the caller's mistake.
#[derive(Deserialize)]
struct Arguments {
    salt: PlaySalt,
    steps: Vec<Value>,
    showed: Vec<u16>,
}

fn main() -> Result<()> {
    let mut output = io::stdout().lock();
    for line in io::stdin().lines() {
        let case: Value = line?.parse()?;
        writeln!(output, "{}", answer(&case)?)?;
    }
    Ok(())
}

fn answer(case: &Value) -> Result<Value> {
    let player = read_player(&case["player"])?;
    let receipt = match case["document_base64"].as_str() {
        Some(encoded) => BASE64_STANDARD.decode(encoded)?,
        None => case["document"].as_str().context("the case has no `document`")?.into(),
    };
    let Arguments { salt, steps, showed } = match Arguments::deserialize(case) {
        Ok(arguments) => arguments,
        Err(error) => return Ok(json!({"code": "mistake", "detail": error.to_string()})),
    };
    Ok(match player.check_play(&receipt, salt, &steps, &showed) {
        Ok(result) => json!({"code": "ok", "result": result}),
        Err(error) => json!({"code": error.code(), "detail": error.to_string()}),
    })
}

fn read_player(held: &Value) -> Result<Player> {
    let text = |name: &str| held[name].as_str().with_context(|| format!("the player has no `{name}`"));
    let pack_name = Deserialize::deserialize(&held["pack"])?;
    let custom_cards = Deserialize::deserialize(&held["pack"]["cards"])?;
    let Hash(secret_key) = text("secret_key")?.parse()?;
    Ok(Player {
        id: text("id")?.to_owned(),
        pack: Pack::new(pack_name, custom_cards)?,
        seed_commitment: text("seed_commitment")?.parse()?,
        client_seed: text("client_seed")?.to_owned(),
        seat: text("seat")?.to_owned(),
        secret: PlayerSecret::from_bytes(secret_key),
        log_key: text("log_key")?.parse()?,
    })
}
