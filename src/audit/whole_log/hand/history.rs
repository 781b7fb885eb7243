//! A shoe's history with its cards.

use std::collections::HashSet;

use serde::Serialize;

use crate::audit::whole_log::report::{Coverage, Finding};
use crate::log::{Chain, Timestamp};
use crate::protocol::Hash;
use crate::shoe::State;

/// The shoes that were asked for. There is more than one if several dealers have used a reference.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Hands {
    /// Whether nothing was found wrong.
    pub ok: bool,
    /// In log order. Empty if there is no such shoe, or if the log contradicts what it signed.
    pub shoes: Vec<Hand>,
    /// What is wrong with them, or with the log.
    pub findings: Vec<Finding>,
    /// What was read, and up to when.
    pub read: Coverage,
    /// The prefix that was given to [`Self::keep_draws`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub draws: Option<String>,
}

/// One shoe.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Hand {
    /// Its id.
    pub id: String,
    /// Its dealer.
    pub client: String,
    /// The dealer's name for it.
    pub reference: Option<String>,
    /// How the key of the log that signed its entries was reached, if another is held.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub endorsement: Option<Chain>,
    /// Its pack, in words.
    pub pack: String,
    /// The protocol that it was dealt under.
    pub protocol: u8,
    /// Its state as logged.
    pub state: State,
    /// Whether it had a draw with `play`, and then expired or was closed with no `play`, which calls the hand off.
    pub void: bool,
    /// Its entries.
    pub history: Vec<Step>,
    /// How many entries [`Hands::keep_draws`] has taken out of `history`.
    pub entries_left_out: usize,
    /// Why no step has cards, if the reveal was not verified.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cards_not_shown: Option<&'static str>,
}

/// One entry of a shoe.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Step {
    /// Its place in the log.
    pub log_index: u64,
    /// When, by the service's clock.
    pub time: Timestamp,
    /// The entry's `event`.
    pub event: &'static str,
    /// The seat or pile of a draw.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub to: Option<String>,
    /// The dealer's name for a draw.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reference: Option<String>,
    /// Whether the cards were discarded unseen.
    pub burn: bool,
    /// Whether the cards were encrypted to a player.
    pub encrypted: bool,
    /// The positions that were drawn, shown or handed over whole.
    pub positions: Vec<u16>,
    /// The cards at those positions.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cards: Option<Vec<String>>,
    /// For a `shown` entry, whose cards they were.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub holders: Vec<Holder>,
    /// The game's hash of the play so far, if the entry has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub play: Option<Hash>,
}

/// The seat that some shown cards had been dealt to.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Holder {
    /// The `to` of their draw.
    pub to: Option<String>,
    /// The `reference` of their draw.
    pub reference: Option<String>,
    /// The positions of that draw which were shown.
    pub positions: Vec<u16>,
}

impl Step {
    /// Whether it is a `drawn` entry.
    pub fn is_draw(&self) -> bool {
        self.event == "drawn"
    }

    /// The cards at some of its positions, if they are known.
    pub(crate) fn cards_at(&self, positions: &[u16]) -> Option<Vec<String>> {
        let cards = self.positions.iter().zip(self.cards.as_ref()?);
        Some(cards.filter(|(position, _)| positions.contains(position)).map(|(_, card)| card.clone()).collect())
    }
}

impl Hands {
    /// Keeps one round of each shoe: the draws whose reference starts with `prefix`, the showing of their cards, and
    /// the entries that begin and end the shoe. What is left out has been verified all the same.
    pub fn keep_draws(&mut self, prefix: &str) {
        self.draws = Some(prefix.to_owned());
        for hand in &mut self.shoes {
            hand.keep_draws(prefix);
        }
    }
}

impl Hand {
    fn keep_draws(&mut self, prefix: &str) {
        let is_wanted = |reference: &Option<String>| reference.as_ref().is_some_and(|name| name.starts_with(prefix));
        let entries = self.history.len();
        self.history.retain_mut(|step| {
            if step.holders.is_empty() {
                return !step.is_draw() || is_wanted(&step.reference);
            }
            step.holders.retain(|holder| is_wanted(&holder.reference));
            let kept: HashSet<_> = step.holders.iter().flat_map(|holder| &holder.positions).collect();
            let positions: Vec<_> = step.positions.iter().copied().filter(|position| kept.contains(position)).collect();
            step.cards = step.cards_at(&positions);
            step.positions = positions;
            !step.holders.is_empty()
        });
        self.entries_left_out += entries - self.history.len();
    }
}
