//! What a player holds, and the checks that any card proof or receipt must pass to be of that player's hand.

use super::Objection;
use crate::audit::check::{self, History};
use crate::audit::held::require_seed_commitment;
use crate::audit::own_seed::{Listed, require_exactly};
use crate::log::{Event, LogKey};
use crate::protocol::v2::{DecryptError, PlayerSecret};
use crate::protocol::{Document, Hash, Pack};

/// What one player holds for one hand, all of it from before the player's seed was disclosed. There is no `Debug` to
/// print the secrets.
#[derive(Clone)]
pub struct Player {
    /// The shoe's id.
    pub id: String,
    /// The pack that the game's rules call for.
    pub pack: Pack,
    /// The shoe's seed commitment.
    pub seed_commitment: Hash,
    /// The player's seed: 128 random bits or more, for this hand alone.
    pub client_seed: String,
    /// The `to` of the player's draws. If no draw has it, the checks of a receipt compare no key.
    pub seat: String,
    /// The key that those draws are encrypted to, for this hand alone.
    pub secret: PlayerSecret,
    /// The log's key or a root's, from somewhere other than the game server.
    pub log_key: LogKey,
}

impl Player {
    /// Decrypts a draw and checks it as [`Self::check_cards`] does. `positions` come from the game's rules, never from
    /// the game server's answer. It costs two X25519 multiplications more than that check. [The module's example](super)
    /// runs it.
    pub fn open_draw(&self, encrypted: &str, positions: &[u16]) -> Result<Vec<String>, Objection> {
        let first = positions.first().ok_or(DecryptError::NotOurs)?;
        self.check_cards(&self.secret.decrypt(&self.id, *first, encrypted)?, positions)
    }

    /// The labels in a card proof, if it shows exactly `positions`, in that order, of the shoe that this player's seed
    /// shuffled. Use it for the board and the showdown. It costs one shuffle of the pack, and two Merkle paths a card.
    pub fn check_cards(&self, proof: &[u8], positions: &[u16]) -> Result<Vec<String>, Objection> {
        let Document::CardProofV2(proof) = Document::parse(proof)? else {
            return Err(Objection::WrongDocument("a protocol 2 card proof"));
        };
        check::card_proof_v2(&proof)?;
        self.require_own_shoe(&proof.id, proof.seed_commitment, Listed::Seeds(&proof.client_seeds))?;
        if proof.pack != self.pack {
            return Err(Objection::WrongPack);
        }
        let (actual, cards): (Vec<_>, _) = proof.cards.into_iter().map(|card| (card.position, card.card)).unzip();
        if actual == positions {
            Ok(cards)
        } else {
            Err(Objection::WrongPositions { expected: positions.to_vec(), actual })
        }
    }

    /// The history in a receipt of this player's shoe.
    pub(super) fn history(&self, receipt: &[u8]) -> Result<History, Objection> {
        let Document::Receipt(receipt) = Document::parse(receipt)? else {
            return Err(Objection::WrongDocument("a receipt"));
        };
        let history = check::receipt(&receipt, Some(&self.log_key))?;
        let terms = &history.terms;
        self.require_own_shoe(&receipt.id, terms.seed_commitment, Listed::Hashes(&terms.client_seed_hashes))?;
        if (terms.pack, usize::from(terms.size)) != (self.pack.name(), self.pack.size()) {
            return Err(Objection::WrongPack);
        }
        Ok(history)
    }

    fn require_own_shoe(&self, id: &str, seed_commitment: Hash, listed: Listed<'_>) -> Result<(), Objection> {
        require_seed_commitment(self.seed_commitment, seed_commitment)?;
        // Nobody typed this seed, so a near miss would be no slip.
        require_exactly(&self.client_seed, listed)?;
        if id == self.id { Ok(()) } else { Err(Objection::WrongShoe(id.to_owned())) }
    }
}

pub(super) fn shown_positions(history: &History) -> impl Iterator<Item = u16> {
    let positions = history.entries.iter().flat_map(|entry| match &entry.event {
        Event::Shown { positions } => positions.as_slice(),
        _ => &[],
    });
    positions.copied()
}

/// Refuses a show of any of the player's `own` positions but those that the player `showed`.
pub(super) fn require_consent(history: &History, own: &[u16], showed: &[u16]) -> Result<(), Objection> {
    match shown_positions(history).find(|position| own.contains(position) && !showed.contains(position)) {
        Some(position) => Err(Objection::ShownWithoutConsent(position)),
        None => Ok(()),
    }
}
