//! Everything that anyone has been told, and the rule that it never changes.

use std::collections::{BTreeMap, HashMap};

use serde_json::Value;

use crate::log::Checkpoint;
use crate::service::tests::harness::{TestPlayer, strings};

/// What was said of one position.
#[derive(Debug, PartialEq)]
pub struct Sighting {
    /// The draw that it left in.
    pub reference: Option<String>,
    pub card: Option<String>,
}

#[derive(Default)]
pub struct Witness {
    /// By the shoe's path and the position.
    pub positions: HashMap<String, BTreeMap<u64, Sighting>>,
    /// The path under each reference of a shoe.
    shoes: HashMap<String, String>,
    pub checkpoints: Vec<Checkpoint>,
    /// The size last served as the latest.
    log_size: u64,
}

impl Witness {
    /// Takes in a shoe, as any route answers it, and returns its path.
    pub fn shoe(&mut self, shoe: &Value) -> String {
        let path = format!("/decks/{}", shoe["id"].as_str().unwrap());
        let known = self.shoes.entry(shoe["reference"].as_str().unwrap().into()).or_insert(path.clone());
        assert_eq!(*known, path, "one reference named two shoes");
        for (position, card) in (0..).zip(shoe.get("cards").map(strings).unwrap_or_default()) {
            self.saw(&path, position, Sighting { reference: None, card: Some(card) });
        }
        shoe["draws"].as_array().into_iter().flatten().for_each(|draw| self.draw(&path, draw));
        path
    }

    pub fn draw(&mut self, path: &str, draw: &Value) {
        let cards = match draw.get("encrypted") {
            Some(_) => TestPlayer::new(1).open(path, draw),
            None => draw.get("cards").map(strings).unwrap_or_default(),
        };
        for offset in 0..draw["count"].as_u64().unwrap() {
            let (reference, card) = (draw["reference"].as_str().map(String::from), cards.get(offset as usize).cloned());
            self.saw(path, draw["position"].as_u64().unwrap() + offset, Sighting { reference, card });
        }
    }

    pub fn proof(&mut self, path: &str, proof: &Value) {
        for card in proof["cards"].as_array().unwrap() {
            let seen = &self.positions[path][&card["position"].as_u64().unwrap()];
            assert_eq!(seen.card.as_deref(), card["card"].as_str());
        }
    }

    fn saw(&mut self, path: &str, position: u64, now: Sighting) {
        let positions = self.positions.entry(path.into()).or_default();
        let before = positions.entry(position).or_insert(Sighting { reference: now.reference.clone(), card: None });
        assert_eq!(before.reference, now.reference, "position {position} of {path} was dealt twice");
        if let Some(card) = now.card {
            assert_eq!(*before.card.get_or_insert(card.clone()), card, "position {position} of {path} had two cards");
        }
    }

    pub fn latest_checkpoint(&mut self, checkpoint: Checkpoint) {
        assert!(std::mem::replace(&mut self.log_size, checkpoint.size) <= checkpoint.size, "the log shrank");
        self.checkpoints.push(checkpoint);
    }
}
