//! The one check after a hand: the log against the steps that the player's app worked out.

use serde::Serialize;
use serde_json::Value;

use super::checks::require_consent;
use super::steps::{Release, Steps};
use super::{Objection, Player, WrongPlay};
use crate::audit::Outcome;
use crate::audit::check::History;
use crate::input::ReadError;
use crate::log::Entry;
use crate::protocol::{Hash, MAX_CARDS, Play, PlaySalt};

/// A hand in which [`Player::check_play`] found nothing wrong.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct CheckedHand {
    /// [`Outcome::Finished`], which an app expects after a payout, or [`Outcome::Void`], which it expects after a
    /// call-off and which means a refund.
    pub outcome: Outcome,
    /// Whether the receipt has any draw.
    pub cards_drawn: bool,
    /// Whether a restore from backup ended the shoe, in which case the log may have lost draws.
    pub restored: bool,
    /// The dealer that owns the shoe.
    pub client: String,
    /// The dealer's name for the hand. Every seat that finds here the name that it worked out played the same shoe.
    pub reference: Option<String>,
    /// The name of the log that signed.
    pub log: String,
    /// Whether that log was reached from the player's key through a restore from backup, which frees the references
    /// that were used after the backup.
    pub through_restore: bool,
}

/// Why [`Player::check_play`] did not pass a hand.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PlayError {
    /// The steps or `showed` break the protocol's limits. That is a fault in the app, and says nothing of the house.
    #[error("the app called `check_play` wrongly: {0}")]
    Mistake(ReadError),
    /// The receipt does not bear the steps out.
    #[error(transparent)]
    Objection(#[from] Objection),
}

impl PlayError {
    /// The objection's code, or `mistake`, as in the test vectors.
    pub fn code(&self) -> &'static str {
        match self {
            Self::Mistake(_) => "mistake",
            Self::Objection(objection) => objection.code(),
        }
    }
}

impl Player {
    /// Checks that every card left the shoe when the game's rules called for it, and no sooner. Call it once the shoe
    /// has ended, at any later time, for every shoe that this player disclosed a seed for. The receipt may come from
    /// the game server.
    ///
    /// The app works out `steps` from the rules and the hand's lines, and never takes them from the game server. Each
    /// is `{"line": text}`, `{"draw": {count, to, burn, encrypted}}`, `{"show": [positions]}` or `{"end": true}`.
    /// `showed` has this player's own positions that the rules may show.
    ///
    /// It makes no request. It costs one Ed25519 verification and one for each endorsement, one X25519 multiplication, a Merkle path for each entry
    /// and a SHA-256 for each line. [The module's example](super) runs it.
    pub fn check_play(
        &self,
        receipt: &[u8],
        salt: PlaySalt,
        steps: &[Value],
        showed: &[u16],
    ) -> Result<CheckedHand, PlayError> {
        let steps = Steps::read(salt, steps).map_err(PlayError::Mistake)?;
        if let Some(position) = showed.iter().find(|&&position| usize::from(position) >= MAX_CARDS) {
            let problem = ReadError::bad(format!("has position {position}, which no shoe has"));
            return Err(PlayError::Mistake(problem.within("showed")));
        }

        let history = self.history(receipt)?;
        if !history.terms.hold {
            return Err(Objection::NotHeld.into());
        }
        if history.shoe.state().is_live() {
            return Err(Objection::NotEnded.into());
        }
        self.check_own_cards(&history, showed)?;
        let outcome = compare(&history, &steps)?;
        let signer = history.signer.as_ref().expect("a player always holds a key");
        Ok(CheckedHand {
            log: signer.log.name().to_owned(),
            through_restore: signer.through_restore,
            outcome,
            cards_drawn: history.shoe.dealt() > 0,
            restored: history.was_restored(),
            client: history.terms.client,
            reference: history.terms.reference,
        })
    }

    /// This needs no steps, so a game server cannot hide a look at a folded player by withholding lines.
    fn check_own_cards(&self, history: &History, showed: &[u16]) -> Result<(), Objection> {
        let own_key = self.secret.key();
        let mut own_positions = Vec::new();
        for Entry { event, .. } in &history.entries {
            let Some((draw, key)) = event.draw().zip(event.encrypt_to()) else { continue };
            if draw.to.as_ref() != Some(&self.seat) {
                continue;
            }
            if key != own_key {
                return Err(Objection::WrongKey(draw.position));
            }
            own_positions.extend(draw.positions());
        }
        require_consent(history, &own_positions, showed)
    }
}

/// Matches each draw and show of an ended shoe with the next one that is due, and then the close.
fn compare(history: &History, steps: &Steps) -> Result<Outcome, Objection> {
    let mut due = steps.due.iter();
    for (entry, logged_play) in history.entries_with_play() {
        let Some(found) = Release::of(&entry.event) else { continue };
        let seq = entry.seq;
        let Some(next) = due.next() else {
            return Err(if steps.has_end {
                Objection::ExtraStep { seq, found }
            } else {
                Objection::Unaccounted { seq, found: Some(found) }
            });
        };
        if found != next.release {
            return Err(Objection::WrongStep { seq, expected: next.release.clone(), found });
        }
        require_play(seq, logged_play, &steps.play, next.after_lines)?;
    }

    let Some(final_play) = history.final_play() else { return Ok(Outcome::Void) };
    let seq = history.shoe.next_seq() - 1;
    if !steps.has_end {
        return Err(Objection::Unaccounted { seq, found: None });
    }
    if let Some(left_over) = due.next() {
        return Err(Objection::MissingStep { expected: left_over.release.clone() });
    }
    require_play(seq, Some(final_play), &steps.play, steps.play.lines().len())?;
    Ok(Outcome::Finished)
}

fn require_play(seq: u16, found: Option<Hash>, play: &Play, expected_lines: usize) -> Result<(), Objection> {
    let expected = play.hash_after(expected_lines);
    if found == Some(expected) {
        return Ok(());
    }
    let found_lines = found.and_then(|hash| play.lines_covered_by(hash));
    Err(Objection::WrongPlay(Box::new(WrongPlay { seq, expected, expected_lines, found, found_lines })))
}
