use serde_json::{Value, json};

use crate::protocol::v2::PlayerSecret;
use crate::protocol::{Document, client_seed_hash};

/// A player with a seed and a key that follow from a number.
pub struct TestPlayer {
    pub seed: String,
    secret: PlayerSecret,
}

impl TestPlayer {
    pub fn new(number: u8) -> Self {
        Self { seed: format!("seed of player {number}"), secret: PlayerSecret::from_bytes([number; 32]) }
    }

    pub fn key(&self) -> String {
        self.secret.key().to_string()
    }

    /// The request for a poker shoe that this player's seed will shuffle.
    pub fn shoe(&self) -> Value {
        json!({"protocol": 2, "hold": true, "reveal": "auditors", "client_seed_hashes": [client_seed_hash(&self.seed).unwrap()]})
    }

    pub fn seeds(&self) -> Value {
        json!({"client_seeds": [self.seed]})
    }

    /// The cards of an encrypted draw of the shoe at `path`, whose proof must verify and be of the draw's positions.
    #[track_caller]
    pub fn open(&self, path: &str, draw: &Value) -> Vec<String> {
        let first = draw["position"].as_u64().unwrap() as u16;
        let proof = self.secret.decrypt(&path[7..], first, draw["encrypted"].as_str().unwrap()).unwrap();
        let Document::CardProofV2(proof) = Document::parse(&proof).unwrap() else { panic!("not a proof") };
        proof.check().unwrap();
        assert!(proof.cards.iter().map(|card| card.position).eq(first..first + draw["count"].as_u64().unwrap() as u16));
        proof.cards.into_iter().map(|card| card.card).collect()
    }
}
