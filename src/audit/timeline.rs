//! A hand's lines and log entries, in the order that the entries' hashes fix.

use serde::Serialize;

use super::check::History;
use super::{Failure, FailureKind as Kind};
use crate::english::counted;
use crate::log::{Entry, Event};
use crate::protocol::{Hash, Play};

/// How a hand stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Outcome {
    /// The shoe was closed in time, with the hash of all the lines.
    Finished,
    /// The shoe expired or was closed with no `play`, so the game owes a refund.
    Void,
    /// The shoe had not ended when a hand record's receipt was made.
    Open,
    /// The shoe has ended, and its hand record has no salt to tell more by.
    Ended,
}

/// A card that a card proof shows.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct ShownCard {
    /// Its place in the shoe.
    pub position: u16,
    /// Its label.
    pub card: String,
}

/// One moment of a hand.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Moment {
    /// Something that happened at the table.
    Line {
        /// The game's words, which may hold control characters.
        line: String,
        /// Whether the `play` of some later entry fixes it.
        covered: bool,
    },
    /// Something that happened to the shoe.
    Entry(LoggedMoment),
}

/// A log entry in a timeline.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct LoggedMoment {
    /// The entry's `seq`, which is also its place in the verdict's `history`.
    pub seq: u16,
    /// The entry's `event`.
    pub event: &'static str,
    /// The positions that it drew or showed.
    pub positions: Vec<u16>,
    /// The seat or pile that a draw went to.
    pub to: Option<String>,
    /// Whether it is a draw that was burnt.
    pub burn: bool,
    /// Whether it is a draw that was encrypted.
    pub encrypted: bool,
    /// Whether it carries a hash of the play.
    pub has_play: bool,
    /// The cards at its positions that the record proves.
    pub cards: Vec<ShownCard>,
}

impl LoggedMoment {
    /// Whether it is a draw, show or close with no `play`, so that nothing fixes its place among the lines.
    pub fn lacks_play(&self) -> bool {
        matches!(self.event, "drawn" | "shown" | "closed") && !self.has_play
    }

    fn new(entry: &Entry, has_play: bool) -> Self {
        let draw = entry.event.draw();
        let positions = match &entry.event {
            Event::Shown { positions } => positions.clone(),
            _ => draw.iter().flat_map(|draw| draw.positions()).collect(),
        };
        Self {
            seq: entry.seq,
            event: entry.event.name(),
            positions,
            to: draw.and_then(|draw| draw.to.clone()),
            burn: draw.is_some_and(|draw| draw.burn),
            encrypted: entry.event.encrypt_to().is_some(),
            has_play,
            cards: Vec::new(),
        }
    }
}

/// Puts each entry after the lines that its `play` covers, and the lines that none covers last. It has no cards yet.
pub(super) fn interleave(history: &History, play: Option<&Play>) -> Result<Vec<Moment>, Failure> {
    let lines = play.map_or(&[][..], Play::lines);
    let mut timeline = Vec::new();
    let mut listed = 0;
    for (entry, logged_play) in history.entries_with_play() {
        if let Some((play, hash)) = play.zip(logged_play) {
            let covered = lines_covered(entry, hash, play, listed)?;
            timeline
                .extend(lines[listed..covered].iter().map(|line| Moment::Line { line: line.clone(), covered: true }));
            listed = covered;
        }
        timeline.push(Moment::Entry(LoggedMoment::new(entry, logged_play.is_some())));
    }
    timeline.extend(lines[listed..].iter().map(|line| Moment::Line { line: line.clone(), covered: false }));
    Ok(timeline)
}

/// How many lines the entry's `hash` covers, given that the entries before it covered `earlier`.
fn lines_covered(entry: &Entry, hash: Hash, play: &Play, earlier: usize) -> Result<usize, Failure> {
    let lines = |count: usize| counted(count as u64, "line");
    let all = play.lines().len();
    let problem = match play.lines_covered_by(hash) {
        None => format!("is {hash}, which the record's salt does not give after any number of its {}", lines(all)),
        Some(covered) if covered < earlier => {
            format!("covers {}, and an earlier entry covered {earlier}", lines(covered))
        }
        Some(covered) if covered < all && entry.event.ends_the_shoe() => {
            format!("covers {}, and the record has {all}", lines(covered))
        }
        Some(covered) => return Ok(covered),
    };
    Err(Kind::WrongPlay.mix_up(format!(
        "the `play` of entry {}, `{}`, {problem}. Lines are not signed, so this shows that the record and the log \
         disagree, and not who caused it",
        entry.seq,
        entry.event.name(),
    )))
}

/// Gives each entry the proved `cards` at its positions. They are in the order of their positions.
pub(super) fn add_cards(timeline: &mut [Moment], cards: &[ShownCard]) {
    let card_at = |position: &u16| {
        let index = cards.binary_search_by_key(position, |card| card.position).ok()?;
        Some(cards[index].clone())
    };
    for moment in timeline {
        if let Moment::Entry(entry) = moment {
            entry.cards = entry.positions.iter().filter_map(card_at).collect();
        }
    }
}
