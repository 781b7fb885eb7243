//! One hand of Texas hold'em in which every player has a say in the shuffle and folded cards stay secret.
//!
//! `main` is the game server. A [`Player`] is what runs on a player's own device: it never sees the token, and
//! believes only what it can check. Needs `CROUPIER_URL` and a dealer's token in `CROUPIER_TOKEN`.

use std::{env, thread, time::Duration};

use anyhow::{Context, Result, bail, ensure};
use croupier::audit::{Held, verify};
use croupier::log::{Entry, Event, LogKey, RevealTo, Terms};
use croupier::protocol::{Document, Hash, Pack, client_seed_hash};
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::{Value, json};
use ureq::Agent;

#[derive(Deserialize)]
struct Shoe {
    id: String,
    commitment: Option<Hash>,
}

fn main() -> Result<()> {
    let service = Service::from_env()?;
    // A real player's app ships with this key. One fetched beside the evidence proves nothing.
    let log_key: LogKey = service.get("/log/key")?.parse()?;
    let mut players = ["seat-1", "seat-2", "seat-3"].map(|seat| Player::sit(seat, &log_key));

    // The seeds' hashes come first, so that nobody can choose a seed after seeing the others.
    let hashes = players.iter().map(Player::seed_hash).collect::<Result<Vec<_>>>()?;
    let reference = format!("holdem/{:032x}", rand::random::<u128>());
    let request = json!({"hold": true, "reveal": "auditors", "client_seed_hashes": hashes, "reference": reference});
    let shoe: Shoe = service.post("/decks", &request)?;
    let path = format!("/decks/{}", shoe.id);

    let receipt = service.get(&format!("{path}/receipt"))?;
    let seeds = players.iter_mut().map(|player| player.disclose_seed(&reference, &receipt));
    let seeds = seeds.collect::<Result<Vec<_>>>()?;
    let shoe: Shoe = service.post(&format!("{path}/shuffle"), &json!({"client_seeds": seeds}))?;
    let commitment = shoe.commitment.context("a shuffled shoe has a commitment")?;
    players.iter_mut().for_each(|player| player.commitment = Some(commitment));
    println!("shoe {} is committed to {commitment}: bets are open", shoe.id);

    let draw = |request: Value| service.post::<Value>(&format!("{path}/draw"), &request);
    let proof = |to: &str| service.get(&format!("{path}/proof?to={to}"));
    for (number, player) in (0..).zip(&players) {
        draw(json!({"count": 2, "to": player.seat, "reference": format!("hole/{}", player.seat)}))?;
        let cards = player.check_cards(&proof(player.seat)?, &hole(number))?;
        println!("{} alone sees {cards}", player.seat);
    }

    let [showing @ .., folded] = &players;
    println!("{} folds", folded.seat);
    for (street, positions) in [("flop", &[7, 8, 9][..]), ("turn", &[11]), ("river", &[13])] {
        draw(json!({"burn": true, "reference": format!("burn/{street}")}))?;
        draw(json!({"count": positions.len(), "to": street, "reference": street}))?;
        println!("the {street} is {}", show_to_all(&players, &proof(street)?, positions)?);
    }
    for (number, player) in (0..).zip(showing) {
        println!("{} shows {}", player.seat, show_to_all(&players, &proof(player.seat)?, &hole(number))?);
    }
    service.post::<Shoe>(&format!("{path}/close"), &json!({}))?;

    let status = service.agent.get(format!("{}{path}/reveal", service.url)).call()?.status();
    ensure!(status == 401, "the reveal should be for auditors only, but the public got {status}");
    println!("the hand is over, and the cards of {} stay secret", folded.seat);
    Ok(())
}

/// The table's rules fix which positions go where. If they did not, the house could pick each player's cards.
fn hole(player: u16) -> [u16; 2] {
    [2 * player, 2 * player + 1]
}

fn show_to_all(players: &[Player], proof: &str, positions: &[u16]) -> Result<String> {
    players.iter().try_fold(String::new(), |_, player| player.check_cards(proof, positions))
}

struct Player {
    seat: &'static str,
    log_key: LogKey,
    /// Fresh for each hand.
    seed: String,
    /// The shoe's id and logged terms, held before the seed is disclosed.
    promised: Option<(String, Box<Terms>)>,
    /// The commitment to the order, held before the first bet.
    commitment: Option<Hash>,
}

impl Player {
    fn sit(seat: &'static str, log_key: &LogKey) -> Self {
        let seed = format!("{:032x}", rand::random::<u128>());
        Self { seat, log_key: log_key.clone(), seed, promised: None, commitment: None }
    }

    fn seed_hash(&self) -> Result<Hash> {
        Ok(client_seed_hash(&self.seed)?)
    }

    /// Gives up the seed only once the signed log binds this hand to the house's seed and to a list with ours in it.
    fn disclose_seed(&mut self, reference: &str, receipt: &str) -> Result<String> {
        let document = Document::parse(receipt.as_bytes())?;
        verify(&document, &Held { commitment: None, log_key: Some(self.log_key.clone()) })?;
        let Document::Receipt(receipt) = document else { bail!("that is not a receipt") };
        let Event::Committed(terms) = Entry::parse(&receipt.entries[0].entry)?.event else { bail!("no commitment") };
        ensure!(terms.reference.as_deref() == Some(reference), "the receipt is for another hand");
        ensure!(terms.client_seed_hashes.contains(&self.seed_hash()?), "the seed of {} was left out", self.seat);
        ensure!(terms.pack == Pack::standard().name() && terms.reveal == RevealTo::Auditors, "this is another game");
        self.promised = Some((receipt.id, terms));
        Ok(self.seed.clone())
    }

    /// The cards in `proof`, if they stood at `positions` in the shoe that this player bet on.
    fn check_cards(&self, proof: &str, positions: &[u16]) -> Result<String> {
        let ((id, terms), commitment) = self.promised.as_ref().zip(self.commitment).context("no bet was made")?;
        let document = Document::parse(proof.as_bytes())?;
        verify(&document, &Held { commitment: Some(commitment), log_key: None })?;
        let Document::CardProof(proof) = document else { bail!("that is not a card proof") };
        let hashes = proof.client_seeds.iter().map(|seed| client_seed_hash(seed)).collect::<Result<Vec<_>, _>>()?;
        ensure!(proof.id == *id && proof.seed_commitment == terms.seed_commitment, "the proof is for another shoe");
        ensure!(hashes == terms.client_seed_hashes, "the players' seeds were changed");
        ensure!(proof.cards.iter().map(|card| &card.position).eq(positions), "the cards are from other positions");
        Ok(proof.cards.into_iter().map(|card| card.card).collect::<Vec<_>>().join(" "))
    }
}

struct Service {
    agent: Agent,
    url: String,
    authorization: String,
}

impl Service {
    fn from_env() -> Result<Self> {
        let url = env::var("CROUPIER_URL").context("set CROUPIER_URL to the service's address")?;
        let token = env::var("CROUPIER_TOKEN").context("set CROUPIER_TOKEN to a dealer's token")?;
        let config = Agent::config_builder().http_status_as_error(false).timeout_global(Some(Duration::from_secs(10)));
        let (url, authorization) = (url.trim_end_matches('/').to_owned(), format!("Bearer {}", token.trim()));
        Ok(Self { agent: config.build().into(), url, authorization })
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
            let response = match body {
                Some(body) => self.agent.post(&url).header("Authorization", &self.authorization).send(body.to_string()),
                None => self.agent.get(&url).header("Authorization", &self.authorization).call(),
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
