//! The two checks of a receipt for games that send no `play`. They rest on being made at the right moment.

use super::checks::{require_consent, shown_positions};
use super::{CalledDraw, Objection, Player};
use crate::audit::check::History;
use crate::shoe::State;

impl Player {
    /// Checks that the log holds exactly the draws `called` for so far, and that nothing has been shown or ended.
    /// [`Self::check_play`] does the same job with no timing, so prefer it.
    ///
    /// This check holds only if it is made after the round's last action **by any seat**, on a receipt fetched from
    /// Croupier itself at that moment. Made after this player's own last bet, it misses a look that comes before a
    /// later seat acts. The game must wait for it before dealing or showing more, or an honest game fails it.
    pub fn check_after_last_bet(&self, receipt: &[u8], called: &[CalledDraw]) -> Result<(), Objection> {
        let history = self.history(receipt)?;
        self.match_draws(&history, called)?;
        if shown_positions(&history).next().is_some() {
            return Err(Objection::ShownEarly);
        }
        if !history.shoe.state().is_live() {
            return Err(Objection::EndedEarly);
        }
        require_every_draw(&history, called)
    }

    /// Checks that the shoe is closed with exactly the draws `called` for in the whole hand, and that of this player's
    /// cards only the positions that the player `showed` were shown. It cannot tell when a card left, so it needs
    /// [`Self::check_after_last_bet`] in every round.
    pub fn check_after_hand(&self, receipt: &[u8], called: &[CalledDraw], showed: &[u16]) -> Result<(), Objection> {
        let history = self.history(receipt)?;
        let own_positions = self.match_draws(&history, called)?;
        if history.was_restored() {
            return Err(Objection::Restored);
        }
        if history.shoe.state() != State::Closed {
            return Err(Objection::NotClosed);
        }
        require_consent(&history, &own_positions, showed)?;
        require_every_draw(&history, called)
    }

    /// Matches each logged draw with the one called for, and gives the positions encrypted to this player.
    fn match_draws(&self, history: &History, called: &[CalledDraw]) -> Result<Vec<u16>, Objection> {
        let own_key = self.secret.key();
        let mut called = called.iter();
        let mut own_positions = Vec::new();
        for event in history.entries.iter().map(|entry| &entry.event) {
            let Some(draw) = event.draw() else { continue };
            let wanted = called.next().ok_or(Objection::ExtraDraw(draw.position))?;
            if draw.count != wanted.count || draw.to != wanted.to || draw.burn != wanted.burn {
                return Err(Objection::WrongDraw(draw.position));
            }
            let is_own = draw.to.as_ref() == Some(&self.seat);
            match (wanted.encrypted, event.encrypt_to()) {
                (false, Some(_)) => return Err(Objection::WrongDraw(draw.position)),
                (true, None) => return Err(Objection::NotEncrypted(draw.position)),
                (true, Some(key)) if is_own && key != own_key => return Err(Objection::WrongKey(draw.position)),
                (true, Some(_)) if is_own => own_positions.extend(draw.positions()),
                _ => {}
            }
        }
        Ok(own_positions)
    }
}

/// A receipt from before some draw says nothing of what happened since.
fn require_every_draw(history: &History, called: &[CalledDraw]) -> Result<(), Objection> {
    let logged = history.entries.iter().filter(|entry| entry.event.draw().is_some()).count();
    if logged == called.len() { Ok(()) } else { Err(Objection::MissingDraw(history.shoe.dealt())) }
}
