//! Hands in words, for a terminal.

use std::fmt;

use super::endorsed;
use crate::audit::whole_log::hand::{Hand, Hands, Step};
use crate::audit::whole_log::report::entries;
use crate::english::counted;
use crate::input::quoted;

pub(super) const NOT_PROVED: &str =
    "Not proved: that the game server played these cards, or that the rest of the log is sound.";
pub(super) const COLUMNS: [&str; 6] = ["Time", "Entry", "What", "Reference", "Positions", "Cards"];

/// A line of a hand's history, with a cell for each of [`COLUMNS`].
type Cells = [String; COLUMNS.len()];

impl Hands {
    pub(super) fn all_cards_shown(&self) -> bool {
        self.shoes.iter().all(|hand| hand.cards_not_shown.is_none())
    }

    /// The verdict, and what it means.
    pub(super) fn headline(&self) -> (&'static str, &'static str) {
        if !self.ok {
            ("FAILED", "the findings below are wrong with this hand, or with the log")
        } else if self.shoes.is_empty() {
            ("NOT FOUND", "there is no such shoe")
        } else if self.all_cards_shown() {
            ("VERIFIED", "the history is in the signed log, and the cards match its commitments")
        } else {
            ("HISTORY VERIFIED", "it is in the signed log; cards that are not shown were not checked")
        }
    }

    /// What a reader must know of `hand` beside its history, in sentences.
    pub(super) fn notes(&self, hand: &Hand) -> Vec<String> {
        let mut notes = Vec::new();
        if let Some(prefix) = &self.draws {
            let left_out = entries(hand.entries_left_out as u64);
            notes.push(format!(
                "Only the draws whose reference starts with {} are listed, which leaves out {left_out}.",
                quoted(prefix)
            ));
        }
        notes.extend(hand.notes());
        notes
    }
}

impl Hand {
    fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        notes.extend(self.endorsement.as_ref().map(endorsed::describe));
        if self.void {
            let has_expired = self.history.iter().any(|step| step.event == "expired");
            let ending = if has_expired { "expired" } else { "was closed with none" };
            notes.push(format!("The hand is VOID: the shoe had a draw with `play`, and then {ending}."));
        }
        if self.history.iter().any(|step| step.play.is_some()) {
            notes.push(
                "An entry with `play` fixes the bets and choices before it. Only the hand's record shows them.".into(),
            );
        }
        if let Some(why) = self.cards_not_shown {
            notes.push(format!("No cards are shown: {why}."));
        }
        notes
    }

    /// Such as "1 standard deck, 52 cards; protocol 1; closed".
    pub(super) fn description(&self) -> String {
        let void = if self.void { ", void" } else { "" };
        format!("{}; protocol {}; {}{void}", self.pack, self.protocol, self.state.name())
    }

    /// A line for each entry, and for each draw whose cards a `shown` entry shows.
    pub(super) fn lines(&self) -> Vec<Cells> {
        let mut lines = Vec::new();
        for step in &self.history {
            if step.holders.is_empty() {
                lines.push(line(step, action(step), step.reference.as_deref(), &step.positions));
            }
            for holder in &step.holders {
                let action = holder.to.as_deref().map_or("shown".into(), |to| format!("shown, held by {}", quoted(to)));
                lines.push(line(step, action, holder.reference.as_deref(), &holder.positions));
            }
        }
        lines
    }

    fn write_history(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Shoe {}, dealer {}", self.id, quoted(&self.client))?;
        if let Some(reference) = &self.reference {
            write!(f, ", reference {}", quoted(reference))?;
        }
        write!(f, "\n{}", self.description())?;
        let mut lines = self.lines();
        lines.insert(0, COLUMNS.map(String::from));
        let width = |column: usize| lines.iter().map(|cells| cells[column].chars().count()).max().unwrap_or(0);
        let widths: [usize; COLUMNS.len()] = std::array::from_fn(width);
        for cells in &lines {
            let padded: String = cells.iter().zip(widths).map(|(cell, width)| pad(cell, width)).collect();
            write!(f, "\n  {}", padded.trim_end())?;
        }
        Ok(())
    }
}

/// `cell` with spaces after it, up to `width` and two more. A width in a format string may not exceed 65,535.
fn pad(cell: &str, width: usize) -> String {
    cell.to_owned() + &" ".repeat(width + 2 - cell.chars().count())
}

impl fmt::Display for Hands {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (verdict, meaning) = self.headline();
        write!(f, "{verdict}: {meaning}")?;
        for finding in &self.findings {
            write!(f, "\n  - {finding}")?;
        }
        write!(f, "\nRead from {}", self.read)?;
        for hand in &self.shoes {
            writeln!(f)?;
            hand.write_history(f)?;
            self.notes(hand).iter().try_for_each(|note| write!(f, "\n{note}"))?;
        }
        if self.ok {
            write!(f, "\n{NOT_PROVED}")?;
        }
        Ok(())
    }
}

impl fmt::Display for Hand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_history(f)?;
        self.notes().iter().try_for_each(|note| write!(f, "\n{note}"))
    }
}

fn line(step: &Step, action: String, reference: Option<&str>, positions: &[u16]) -> Cells {
    let cards = match step.cards_at(positions) {
        Some(cards) => cards.iter().map(|card| label(card)).collect::<Vec<_>>().join(" "),
        None if positions.is_empty() => String::new(),
        None => format!("({})", counted(positions.len() as u64, "card")),
    };
    [
        step.time.to_string(),
        step.log_index.to_string(),
        action + if step.play.is_some() { ", with play" } else { "" },
        reference.map(quoted).unwrap_or_default(),
        runs(positions),
        cards,
    ]
}

fn action(step: &Step) -> String {
    let verb = match step.event {
        "drawn" if step.burn => "burnt",
        "committed" | "shuffled" if !step.positions.is_empty() => "handed over whole",
        event => event,
    };
    let seat = step.to.as_deref().map(|to| format!(" to {}", quoted(to))).unwrap_or_default();
    format!("{verb}{seat}{}", if step.encrypted { ", encrypted" } else { "" })
}

/// Ascending positions, such as "0-2,5".
fn runs(positions: &[u16]) -> String {
    let run = |run: &[u16]| match run {
        [first, .., last] => format!("{first}-{last}"),
        one => one.iter().map(u16::to_string).collect(),
    };
    positions.chunk_by(|a, b| a + 1 == *b).map(run).collect::<Vec<_>>().join(",")
}

/// A custom deck's label could pass for two cards, or drive the terminal.
fn label(card: &str) -> String {
    if card.bytes().all(|byte| byte.is_ascii_alphanumeric()) { card.to_owned() } else { quoted(card) }
}
