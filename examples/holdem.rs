//! One hand of six-seat Texas hold'em, in which every player has a say in the shuffle and the game server sees no hole
//! card until its player shows it.
//!
//! `main` is the game server, which makes eight requests. A [`Device`] is what runs on a player's own machine: it never
//! sees the token, and believes only what it can check. Needs `CROUPIER_URL` and a dealer's token in `CROUPIER_TOKEN`.

use std::{env, thread, time::Duration};

use anyhow::{Context, Result, bail};
use croupier::audit::player::{CalledDraw, Player};
use croupier::log::LogKey;
use croupier::protocol::v2::{PlayerKey, PlayerSecret};
use croupier::protocol::{Hash, Pack, client_seed_hash};
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::{Value, json};
use ureq::Agent;

// The table's rules fix which positions go where. If they did not, the house could pick each player's cards.
const SEATS: [&str; 6] = ["seat-1", "seat-2", "seat-3", "seat-4", "seat-5", "seat-6"];
const STREETS: [(&str, &[u16]); 3] = [("flop", &[13, 14, 15]), ("turn", &[17]), ("river", &[19])];

fn hole(seat: usize) -> [u16; 2] {
    [2 * seat as u16, 2 * seat as u16 + 1]
}

/// The draws that the rules call for once so many streets are out.
fn called_for(streets: usize) -> Vec<CalledDraw> {
    let mut draws = Vec::from(SEATS.map(|seat| CalledDraw::encrypted(2, seat)));
    for (street, positions) in &STREETS[..streets] {
        draws.extend([CalledDraw::burnt(1), CalledDraw::clear(positions.len() as u16, street)]);
    }
    draws
}

#[derive(Deserialize)]
struct Shoe {
    id: String,
    seed_commitment: Hash,
}

#[derive(Deserialize)]
struct Draws<T> {
    draws: T,
}

#[derive(Deserialize)]
struct HoleCards {
    encrypted: String,
}

fn main() -> Result<()> {
    let url = env::var("CROUPIER_URL").context("set CROUPIER_URL to the service's address")?;
    let token = env::var("CROUPIER_TOKEN").context("set CROUPIER_TOKEN to a dealer's token")?;
    let (service, public) = (Service::new(&url, Some(&token)), Service::new(&url, None));
    // A real player's app ships with this key. One fetched beside the evidence proves nothing.
    let log_key: LogKey = public.get("/log/key")?.parse()?;

    // The seeds' hashes come first, so that nobody can choose a seed after seeing the others.
    let secrets = SEATS.map(|_| Secrets::fresh());
    let hashes = secrets.iter().map(Secrets::seed_hash).collect::<Result<Vec<_>>>()?;
    let reference = format!("holdem/{:032x}", rand::random::<u128>());
    let terms = json!({
        "protocol": 2, "hold": true, "reveal": "auditors", "client_seed_hashes": hashes, "reference": reference,
    });
    let shoe: Shoe = service.post("/decks", &terms)?;
    let path = format!("/decks/{}", shoe.id);
    println!("shoe {} is stacked under {}", shoe.id, shoe.seed_commitment);

    let join = |(seat, secrets)| Device::join(seat, secrets, &shoe, &log_key, &public);
    let devices: Vec<_> = secrets.into_iter().enumerate().map(join).collect();
    let seeds: Vec<_> = devices.iter().map(Device::seed).collect();
    service.post::<Value>(&format!("{path}/shuffle"), &json!({"client_seeds": seeds}))?;

    let request = |device: &Device| {
        let seat = SEATS[device.seat];
        json!({"count": 2, "to": seat, "encrypt_to": device.key(), "reference": seat})
    };
    let requests: Vec<_> = devices.iter().map(request).collect();
    let holes: Draws<Vec<HoleCards>> = service.post(&format!("{path}/draws"), &json!({"draws": requests}))?;
    for (device, draw) in devices.iter().zip(holes.draws) {
        println!("{} alone sees {}", SEATS[device.seat], device.open_hole_cards(&draw.encrypted)?);
    }

    // The game waits for each check after a last bet, since the next draw or show would make it fail.
    let (showing, folding) = devices.split_at(2);
    for device in folding {
        device.check_after_last_bet(0)?;
        println!("{} folds", SEATS[device.seat]);
    }
    for (street, positions) in STREETS {
        let burn = json!({"burn": true, "reference": format!("burn/{street}")});
        let cards = json!({"count": positions.len(), "to": street, "proof": true, "reference": street});
        let dealt: Draws<[Value; 2]> = service.post(&format!("{path}/draws"), &json!({"draws": [burn, cards]}))?;
        println!("the {street} is {}", show_to_all(&devices, &dealt.draws[1]["proof"], positions)?);
    }
    showing.iter().try_for_each(|device| device.check_after_last_bet(STREETS.len()))?;

    let positions: Vec<_> = showing.iter().flat_map(|device| hole(device.seat)).collect();
    let showdown = service.post(&format!("{path}/show"), &json!({"positions": positions}))?;
    println!("the first two seats show {}", show_to_all(&devices, &showdown, &positions)?);
    service.post::<Value>(&format!("{path}/close"), &json!({}))?;

    showing.iter().try_for_each(|device| device.check_after_hand(&hole(device.seat)))?;
    folding.iter().try_for_each(|device| device.check_after_hand(&[]))?;
    println!("the hand is over, and the log shows that the game server saw no folded card");
    Ok(())
}

fn show_to_all(devices: &[Device], proof: &Value, positions: &[u16]) -> Result<String> {
    let mut cards = Vec::new();
    for device in devices {
        cards = device.player.check_cards(proof.to_string().as_bytes(), positions)?;
    }
    Ok(cards.join(" "))
}

/// What a device makes afresh for each hand, even after an abandoned one.
struct Secrets {
    seed: String,
    key: PlayerSecret,
}

impl Secrets {
    fn fresh() -> Self {
        Self { seed: format!("{:032x}", rand::random::<u128>()), key: PlayerSecret::from_bytes(rand::random()) }
    }

    fn seed_hash(&self) -> Result<Hash> {
        Ok(client_seed_hash(&self.seed)?)
    }
}

struct Device<'a> {
    seat: usize,
    player: Player,
    /// The device's own connection to Croupier. The game server could pass on an old receipt.
    croupier: &'a Service,
}

impl<'a> Device<'a> {
    /// A device discloses its seed only once it holds the seed commitment, and it joins one shoe with that seed.
    fn join(seat: usize, secrets: Secrets, shoe: &Shoe, log_key: &LogKey, croupier: &'a Service) -> Self {
        let player = Player {
            id: shoe.id.clone(),
            pack: Pack::standard(),
            seed_commitment: shoe.seed_commitment,
            client_seed: secrets.seed,
            seat: SEATS[seat].to_owned(),
            secret: secrets.key,
            log_key: log_key.clone(),
        };
        Self { seat, player, croupier }
    }

    fn seed(&self) -> &str {
        &self.player.client_seed
    }

    fn key(&self) -> PlayerKey {
        self.player.secret.key()
    }

    fn open_hole_cards(&self, encrypted: &str) -> Result<String> {
        Ok(self.player.open_draw(encrypted, &hole(self.seat))?.join(" "))
    }

    fn check_after_last_bet(&self, streets: usize) -> Result<()> {
        Ok(self.player.check_after_last_bet(self.receipt()?.as_bytes(), &called_for(streets))?)
    }

    fn check_after_hand(&self, showed: &[u16]) -> Result<()> {
        Ok(self.player.check_after_hand(self.receipt()?.as_bytes(), &called_for(STREETS.len()), showed)?)
    }

    fn receipt(&self) -> Result<String> {
        self.croupier.get(&format!("/decks/{}/receipt", self.player.id))
    }
}

struct Service {
    agent: Agent,
    url: String,
    /// Only the game server has one.
    token: Option<String>,
}

impl Service {
    fn new(url: &str, token: Option<&str>) -> Self {
        let config = Agent::config_builder().http_status_as_error(false).timeout_global(Some(Duration::from_secs(10)));
        let (url, token) = (url.trim_end_matches('/').to_owned(), token.map(|token| token.trim().to_owned()));
        Self { agent: config.build().into(), url, token }
    }

    fn get(&self, path: &str) -> Result<String> {
        self.send(path, None)
    }

    fn post<T: DeserializeOwned>(&self, path: &str, body: &Value) -> Result<T> {
        Ok(serde_json::from_str(&self.send(path, Some(body))?)?)
    }

    /// Repeats a request whose outcome is unknown. That is safe because every shoe and draw here has a reference.
    fn send(&self, path: &str, body: Option<&Value>) -> Result<String> {
        let url = format!("{}{path}", self.url);
        let mut failure = String::new();
        for pause in [0, 1, 2, 4, 8] {
            thread::sleep(Duration::from_secs(pause));
            let response = match body.zip(self.token.as_ref()) {
                Some((body, token)) => {
                    self.agent.post(&url).header("Authorization", format!("Bearer {token}")).send(body.to_string())
                }
                None => self.agent.get(&url).call(),
            };
            failure = match response.and_then(|mut it| Ok((it.status().as_u16(), it.body_mut().read_to_string()?))) {
                Ok((200 | 201, text)) => return Ok(text),
                Ok((429 | 502..=504, problem)) => problem,
                Ok((status, problem)) => bail!("{path} answered {status}: {problem}"),
                Err(error) => error.to_string(),
            };
        }
        bail!("gave up on {path}: {failure}")
    }
}
