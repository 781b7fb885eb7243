//! Hands in words, for a terminal.

use std::fmt;

use super::history::{Hand, Hands, Step};
use crate::input::quoted;

impl fmt::Display for Hands {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let all_shown = self.shoes.iter().all(|hand| hand.cards_not_shown.is_none());
        f.write_str(match (self.ok, all_shown) {
            (false, _) => "FAILED",
            (true, _) if self.shoes.is_empty() => "NOT FOUND",
            (true, true) => "VERIFIED: the history is in the signed log, and the cards match its commitments",
            (true, false) => "HISTORY VERIFIED: it is in the signed log; cards that are not shown were not checked",
        })?;
        self.findings.iter().try_for_each(|finding| write!(f, "\n  - {finding}"))?;
        self.shoes.iter().try_for_each(|hand| write!(f, "\n{hand}"))?;
        if self.ok {
            write!(f, "\nNot proved: that the game server played these cards, or that the rest of the log is sound.")?;
        }
        Ok(())
    }
}

impl fmt::Display for Hand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Shoe {}, dealer {}", self.id, quoted(&self.client))?;
        self.reference.iter().try_for_each(|reference| write!(f, ", reference {}", quoted(reference)))?;
        write!(f, "\n{}; protocol {}; {}", self.pack, self.protocol, self.state.name())?;
        let actions: Vec<_> = self.history.iter().map(action).collect();
        let width = actions.iter().map(|action| action.chars().count()).max().unwrap_or(0);
        for (step, action) in self.history.iter().zip(&actions) {
            let line = format!("{}  {action:width$}  {}", step.time, contents(step));
            write!(f, "\n  {}", line.trim_end())?;
        }
        self.cards_not_shown.iter().try_for_each(|why| write!(f, "\nNo cards are shown: {why}."))
    }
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

fn contents(step: &Step) -> String {
    match (&step.cards, step.positions.len()) {
        (Some(cards), _) => cards.iter().map(|card| label(card)).collect::<Vec<_>>().join(" "),
        (None, 0) => String::new(),
        (None, 1) => "(1 card)".into(),
        (None, count) => format!("({count} cards)"),
    }
}

/// A custom deck's label could pass for two cards, or drive the terminal.
fn label(card: &str) -> String {
    if card.bytes().all(|byte| byte.is_ascii_alphanumeric()) { card.to_owned() } else { quoted(card) }
}
