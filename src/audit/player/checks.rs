//! The three checks, each reporting the first thing wrong in the protocol's order.

use super::{CalledDraw, Objection};
use crate::audit::check::{self, History};
use crate::audit::held::require_seed_commitment;
use crate::audit::own_seed::{Listed, require_exactly};
use crate::log::{Event, LogKey};
use crate::protocol::v2::{DecryptError, PlayerSecret};
use crate::protocol::{Document, Hash, Pack};
use crate::shoe::State;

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
    /// The `to` of the player's draws. If no called draw has it, the checks of a receipt compare no key.
    pub seat: String,
    /// The key that those draws are encrypted to, for this hand alone.
    pub secret: PlayerSecret,
    /// The log's key, from somewhere other than the game server.
    pub log_key: LogKey,
}

impl Player {
    /// Decrypts a draw and checks it as [`Self::check_cards`] does. `positions` come from the game's rules, never from
    /// the game server's answer.
    pub fn open_draw(&self, encrypted: &str, positions: &[u16]) -> Result<Vec<String>, Objection> {
        let first = positions.first().ok_or(DecryptError::NotOurs)?;
        self.check_cards(&self.secret.decrypt(&self.id, *first, encrypted)?, positions)
    }

    /// The labels in a card proof, if it shows exactly `positions`, in that order, of the shoe that this player's seed
    /// shuffled. Use it for the board and the showdown.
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

    /// Checks that the log holds exactly the draws `called` for so far, and that nothing has been shown or ended. The
    /// game must wait for this check before it deals or shows more, or an honest game fails it.
    pub fn check_after_last_bet(&self, receipt: &[u8], called: &[CalledDraw]) -> Result<(), Objection> {
        let history = self.history(receipt)?;
        self.own_positions(&history, called)?;
        if shown(&history).next().is_some() {
            return Err(Objection::ShownEarly);
        }
        if !history.shoe.state().is_live() {
            return Err(Objection::EndedEarly);
        }
        require_every_draw(&history, called)
    }

    /// Checks that the shoe is closed with exactly the draws `called` for in the whole hand, and that of this player's
    /// cards only the positions that the player `showed` were shown.
    pub fn check_after_hand(&self, receipt: &[u8], called: &[CalledDraw], showed: &[u16]) -> Result<(), Objection> {
        let history = self.history(receipt)?;
        let own = self.own_positions(&history, called)?;
        if history.was_restored() {
            return Err(Objection::Restored);
        }
        if history.shoe.state() != State::Closed {
            return Err(Objection::NotClosed);
        }
        if let Some(position) = shown(&history).find(|position| own.contains(position) && !showed.contains(position)) {
            return Err(Objection::ShownWithoutConsent(position));
        }
        require_every_draw(&history, called)
    }

    fn history(&self, receipt: &[u8]) -> Result<History, Objection> {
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

    /// Matches each logged draw with the one called for, and gives the positions encrypted to this player.
    fn own_positions(&self, history: &History, called: &[CalledDraw]) -> Result<Vec<u16>, Objection> {
        let (mut called, mut own, own_key) = (called.iter(), Vec::new(), self.secret.key());
        for event in history.entries.iter().map(|entry| &entry.event) {
            let Some(draw) = event.draw() else { continue };
            let wanted = called.next().ok_or(Objection::ExtraDraw(draw.position))?;
            if (draw.count, &draw.to, draw.burn) != (wanted.count, &wanted.to, wanted.burn) {
                return Err(Objection::WrongDraw(draw.position));
            }
            let is_own = draw.to.as_ref() == Some(&self.seat);
            match (wanted.encrypted, event.encrypt_to()) {
                (false, Some(_)) => return Err(Objection::WrongDraw(draw.position)),
                (true, None) => return Err(Objection::NotEncrypted(draw.position)),
                (true, Some(key)) if is_own && key != own_key => return Err(Objection::WrongKey(draw.position)),
                (true, Some(_)) if is_own => own.extend(draw.positions()),
                _ => {}
            }
        }
        Ok(own)
    }
}

fn shown(history: &History) -> impl Iterator<Item = u16> {
    history.entries.iter().flat_map(|entry| match &entry.event {
        Event::Shown { positions } => positions.clone(),
        _ => Vec::new(),
    })
}

/// A receipt from before some draw says nothing of what happened since.
fn require_every_draw(history: &History, called: &[CalledDraw]) -> Result<(), Objection> {
    let logged = history.entries.iter().filter(|entry| entry.event.draw().is_some()).count();
    if logged == called.len() { Ok(()) } else { Err(Objection::MissingDraw(history.shoe.dealt())) }
}
