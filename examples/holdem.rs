//! One hand of six-seat Texas hold'em, in which every player has a say in the shuffle, and the game server can see no
//! card before the rules allow without being caught.
//!
//! `main` is the game server, which makes nine requests for the hand. A [`Device`] is what runs on a player's own machine: it never
//! reaches Croupier, and believes only what it can check. Needs `CROUPIER_URL` and a dealer's token in `CROUPIER_TOKEN`.
//! Give it a file's name to save the hand's record, for `croupier verify`.

use std::{env, fs, thread, time::Duration};

use anyhow::{Context, Result, bail, ensure};
use croupier::audit::Outcome;
use croupier::audit::player::Player;
use croupier::log::LogKey;
use croupier::protocol::v2::{PlayerKey, PlayerSecret};
use croupier::protocol::{Hash, Pack, Play, PlaySalt, client_seed_hash};
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::{Value, json};
use ureq::Agent;

// The table's rules fix which positions go where. If they did not, the house could pick each player's cards.
const SEATS: [&str; 6] = ["seat-1", "seat-2", "seat-3", "seat-4", "seat-5", "seat-6"];
const STREETS: [(&str, &[u16]); 3] = [("flop", &[13, 14, 15]), ("turn", &[17]), ("river", &[19])];
const OPENING: &str = "hold'em for no stakes: in each round every seat that is still in stays or folds";
const PAYOUT: &str = "the hand is over, with nothing to pay";

fn hole(seat: usize) -> [u16; 2] {
    [2 * seat as u16, 2 * seat as u16 + 1]
}

fn choice(seat: usize, stays: bool) -> String {
    format!("{} {}", SEATS[seat], if stays { "stays" } else { "folds" })
}

/// The game's rules, as each device applies them: the steps of a whole hand that has these lines.
fn steps(lines: &[String]) -> Result<Vec<Value>> {
    let mut lines = lines.iter();
    let mut next_line = |allowed: &[&str]| match lines.next() {
        Some(line) if allowed.contains(&line.as_str()) => Ok(json!({"line": line})),
        found => bail!("the rules call for one of {allowed:?}, and the hand has {found:?}"),
    };

    let mut steps = vec![next_line(&[OPENING])?];
    steps.extend(SEATS.map(|seat| json!({"draw": {"count": 2, "to": seat, "encrypted": true}})));
    let mut still_in: Vec<_> = (0..SEATS.len()).collect();
    for round in 0..=STREETS.len() {
        for seat in still_in.clone() {
            let folds = choice(seat, false);
            let step = next_line(&[&choice(seat, true), &folds])?;
            if step["line"] == folds {
                still_in.retain(|&other| other != seat);
            }
            steps.push(step);
        }
        if let Some((street, positions)) = STREETS.get(round) {
            steps.push(json!({"draw": {"count": 1, "burn": true}}));
            steps.push(json!({"draw": {"count": positions.len(), "to": street}}));
        }
    }
    let showdown: Vec<_> = still_in.into_iter().flat_map(hole).collect();
    steps.extend([json!({"show": showdown}), next_line(&[PAYOUT])?, json!({"end": true})]);
    ensure!(lines.next().is_none(), "a line follows the payout");
    Ok(steps)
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
    let service = Service::new(&url, &token);
    // A real player's app ships with this key. One that comes from the game server proves nothing.
    let log_key: LogKey = service.get("/log/key")?.parse()?;

    // The seeds' hashes come first, so that nobody can choose a seed after seeing the others.
    let secrets = SEATS.map(|_| Secrets::fresh());
    let hashes = secrets.iter().map(Secrets::seed_hash).collect::<Result<Vec<_>>>()?;
    // A real table counts its hands, so that each device can work this name out by itself.
    let reference = format!("holdem/{:032x}", rand::random::<u128>());
    let terms = json!({
        "protocol": 2, "hold": true, "reveal": "auditors", "client_seed_hashes": hashes, "reference": reference,
    });
    let shoe: Shoe = service.post("/decks", &terms)?;
    let path = format!("/decks/{}", shoe.id);
    println!("shoe {} is stacked under {}", shoe.id, shoe.seed_commitment);

    let play = Play::with_lines(PlaySalt::from_bytes(rand::random()), [OPENING])?;
    let join = |(seat, secrets)| Device::join(seat, secrets, &shoe, &play, &log_key);
    let devices = secrets.into_iter().enumerate().map(join).collect();
    let mut table = Table { devices, play };
    let seeds: Vec<_> = table.devices.iter().map(Device::seed).collect();
    service.post::<Value>(&format!("{path}/shuffle"), &json!({"client_seeds": seeds}))?;

    // With `position`, a draw deals nothing unless the shoe stands where the game thinks that it does.
    let request = |device: &Device| {
        let seat = SEATS[device.seat];
        json!({
            "position": hole(device.seat)[0], "count": 2, "to": seat, "encrypt_to": device.key(), "reference": seat,
            "play": table.play.hash(),
        })
    };
    let requests: Vec<_> = table.devices.iter().map(request).collect();
    let holes: Draws<Vec<HoleCards>> = service.post(&format!("{path}/draws"), &json!({"draws": requests}))?;
    for (device, draw) in table.devices.iter().zip(holes.draws) {
        println!("{} alone sees {}", SEATS[device.seat], device.open_hole_cards(&draw.encrypted)?);
    }

    let mut proofs = Vec::new();
    for (street, positions) in STREETS {
        table.take_choices()?;
        let play = table.play.hash();
        let burn =
            json!({"position": positions[0] - 1, "burn": true, "reference": format!("burn/{street}"), "play": play});
        let cards = json!({
            "position": positions[0], "count": positions.len(), "to": street, "proof": true, "reference": street,
            "play": play,
        });
        let dealt: Draws<[Value; 2]> = service.post(&format!("{path}/draws"), &json!({"draws": [burn, cards]}))?;
        let proof = &dealt.draws[1]["proof"];
        println!("the {street} is {}", table.show_to_all(proof, positions)?);
        proofs.push(proof.clone());
    }

    table.take_choices()?;
    let positions: Vec<_> = table.still_in().into_iter().flat_map(hole).collect();
    let showdown =
        service.post(&format!("{path}/show"), &json!({"positions": positions, "play": table.play.hash()}))?;
    println!("those who stayed show {}", table.show_to_all(&showdown, &positions)?);
    proofs.push(showdown);
    table.announce(PAYOUT)?;
    service.post::<Value>(&format!("{path}/close"), &json!({"play": table.play.hash()}))?;

    // The receipt of an ended shoe is final, so the game server can carry it, and a device can check it at any time.
    let receipt = service.get(&format!("{path}/receipt"))?;
    for device in &table.devices {
        device.check_hand(&receipt, &reference)?;
    }
    println!("all six seats find that no card left early, and that the game server saw no folded card");

    if let Some(file) = env::args_os().nth(1) {
        let receipt: Value = receipt.parse()?;
        let record = json!({
            "v": 1, "type": "hand", "receipt": receipt, "salt": table.play.salt(), "lines": table.play.lines(),
            "proofs": proofs,
        });
        fs::write(file, record.to_string()).context("cannot save the hand's record")?;
    }
    Ok(())
}

/// The game server's side of one hand.
struct Table {
    devices: Vec<Device>,
    play: Play,
}

impl Table {
    fn still_in(&self) -> Vec<usize> {
        (0..SEATS.len()).filter(|&seat| !self.play.lines().contains(&choice(seat, false))).collect()
    }

    fn take_choices(&mut self) -> Result<()> {
        for seat in self.still_in() {
            let line = self.devices[seat].choose();
            self.announce(&line)?;
        }
        Ok(())
    }

    /// A real game server stores the line first, so that a crash cannot change it.
    fn announce(&mut self, line: &str) -> Result<()> {
        println!("{line}");
        self.play.push(line)?;
        self.devices.iter_mut().try_for_each(|device| device.hear(line))
    }

    fn show_to_all(&self, proof: &Value, positions: &[u16]) -> Result<String> {
        let mut cards = Vec::new();
        for device in &self.devices {
            cards = device.player.check_cards(proof.to_string().as_bytes(), positions)?;
        }
        Ok(cards.join(" "))
    }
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

struct Device {
    seat: usize,
    player: Player,
    /// The salt, and the lines as this device heard them.
    play: Play,
}

impl Device {
    /// A device discloses its seed only once it holds the seed commitment, the salt and the opening lines. It joins one
    /// shoe with that seed.
    fn join(seat: usize, secrets: Secrets, shoe: &Shoe, opening: &Play, log_key: &LogKey) -> Self {
        let player = Player {
            id: shoe.id.clone(),
            pack: Pack::standard(),
            seed_commitment: shoe.seed_commitment,
            client_seed: secrets.seed,
            seat: SEATS[seat].to_owned(),
            secret: secrets.key,
            log_key: log_key.clone(),
        };
        Self { seat, player, play: opening.clone() }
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

    /// The first two seats stay to the showdown, and the rest fold at once.
    fn stays(&self) -> bool {
        self.seat < 2
    }

    fn choose(&self) -> String {
        choice(self.seat, self.stays())
    }

    fn hear(&mut self, line: &str) -> Result<()> {
        ensure!(line != choice(self.seat, !self.stays()), "the game server changed this seat's choice");
        Ok(self.play.push(line)?)
    }

    fn check_hand(&self, receipt: &str, reference: &str) -> Result<()> {
        let steps = steps(self.play.lines())?;
        let showed = if self.stays() { &hole(self.seat)[..] } else { &[] };
        let hand = self.player.check_play(receipt.as_bytes(), self.play.salt(), &steps, showed)?;
        ensure!(hand.reference.as_deref() == Some(reference), "the shoe was made for another hand");
        ensure!(hand.outcome == Outcome::Finished, "the hand is void, so the game owes a refund");
        Ok(())
    }
}

struct Service {
    agent: Agent,
    url: String,
    token: String,
}

impl Service {
    fn new(url: &str, token: &str) -> Self {
        let config = Agent::config_builder().http_status_as_error(false).timeout_global(Some(Duration::from_secs(10)));
        Self { agent: config.build().into(), url: url.trim_end_matches('/').to_owned(), token: token.trim().to_owned() }
    }

    fn get(&self, path: &str) -> Result<String> {
        self.send(path, None)
    }

    fn post<T: DeserializeOwned>(&self, path: &str, body: &Value) -> Result<T> {
        Ok(serde_json::from_str(&self.send(path, Some(body))?)?)
    }

    /// Repeats a request whose outcome is unknown. That is safe because every shoe and draw here has a reference.
    fn send(&self, path: &str, body: Option<&Value>) -> Result<String> {
        let mut failure = String::new();
        for pause in [0, 1, 2, 4, 8] {
            thread::sleep(Duration::from_secs(pause));
            failure = match self.send_once(path, body) {
                Ok((200 | 201, text)) => return Ok(text),
                Ok((429 | 502..=504, problem)) => problem,
                Ok((status, problem)) => bail!("{path} answered {status}: {problem}"),
                Err(error) => error.to_string(),
            };
        }
        bail!("gave up on {path}: {failure}")
    }

    fn send_once(&self, path: &str, body: Option<&Value>) -> Result<(u16, String), ureq::Error> {
        let url = format!("{}{path}", self.url);
        let bearer = format!("Bearer {}", self.token);
        let mut response = match body {
            Some(body) => self.agent.post(&url).header("Authorization", bearer).send(body.to_string())?,
            None => self.agent.get(&url).call()?,
        };
        Ok((response.status().as_u16(), response.body_mut().read_to_string()?))
    }
}
