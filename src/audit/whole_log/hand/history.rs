//! A shoe's history with its cards, built from entries that the log has signed.

use std::collections::HashSet;

use serde::Serialize;

use crate::audit::whole_log::error::AuditError;
use crate::audit::whole_log::id::Id;
use crate::audit::whole_log::judging::{fault_in_reveal, withheld};
use crate::audit::whole_log::reading::{Refusal, RevealReader, ServedReveal, Source};
use crate::audit::whole_log::report::{Fault, Finding};
use crate::audit::whole_log::state::Tracked;
use crate::log::{Entry, Event, Timestamp};
use crate::shoe::State;

/// One wrong entry makes all that follow it wrong.
const MAX_FINDINGS: usize = 20;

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
    /// Its pack, in words.
    pub pack: String,
    /// The protocol that it was dealt under.
    pub protocol: u8,
    /// Its state as logged.
    pub state: State,
    /// Its entries.
    pub history: Vec<Step>,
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
}

/// A hand that is being read.
pub(super) struct Replay {
    pub(super) id: Id,
    pub(super) tracked: Tracked,
    history: Vec<Step>,
    endings: Vec<u64>,
    findings: Vec<Finding>,
}

impl Replay {
    pub(super) fn begin(index: u64, id: Id, entry: &Entry) -> Result<Self, Fault> {
        let (tracked, fault) = Tracked::begin(index, entry)?;
        let mut replay = Self { id, tracked, history: Vec::new(), endings: Vec::new(), findings: Vec::new() };
        replay.record(index, entry, 0);
        fault.into_iter().for_each(|fault| replay.report(index, fault));
        Ok(replay)
    }

    pub(super) fn advance(&mut self, index: u64, entry: &Entry) {
        let dealt_before = self.tracked.shoe.dealt();
        match self.tracked.advance(index, entry) {
            Ok(faults) => {
                self.record(index, entry, dealt_before);
                faults.into_iter().for_each(|fault| self.report(index, fault));
            }
            Err(fault) => self.report(index, fault),
        }
    }

    pub(super) fn report(&mut self, index: u64, fault: Fault) {
        if self.findings.len() < MAX_FINDINGS {
            self.findings.push(Finding::new(Some(index), Some(self.id), fault));
        }
    }

    fn record(&mut self, log_index: u64, entry: &Entry, dealt_before: u16) {
        if entry.event.ends_the_shoe() {
            self.endings.push(log_index);
        }
        let draw = entry.event.draw();
        self.history.push(Step {
            log_index,
            time: entry.time,
            event: entry.event.name(),
            to: draw.and_then(|draw| draw.to.clone()),
            reference: draw.and_then(|draw| draw.reference.clone()),
            burn: draw.is_some_and(|draw| draw.burn),
            encrypted: entry.event.encrypt_to().is_some(),
            positions: match &entry.event {
                Event::Shown { positions } => positions.clone(),
                _ => (dealt_before..self.tracked.shoe.dealt()).collect(),
            },
            cards: None,
        });
    }

    /// Reads the reveal if that is allowed, and gives the hand with what is wrong with it.
    pub(super) fn finish(mut self, source: &Source) -> Result<(Hand, Vec<Finding>), AuditError> {
        let cards_not_shown = if self.tracked.shoe.state().is_live() {
            Some("the shoe has not ended")
        } else {
            match self.fetch_reveal(source)? {
                Ok(shown) => self.show(shown)?,
                Err(refusal) => Some(self.explain(refusal, source)),
            }
        };
        let Tracked { dealer, creation, secrecy, shoe, .. } = self.tracked;
        let (reference, pack) = creation.map(|creation| (creation.reference, creation.pack)).unwrap_or_default();
        let hand = Hand {
            id: self.id.to_string(),
            client: dealer,
            reference,
            pack,
            protocol: secrecy.protocol().number(),
            state: shoe.state(),
            history: self.history,
            cards_not_shown,
        };
        Ok((hand, self.findings))
    }

    fn fetch_reveal(&self, source: &Source) -> Result<Result<ServedReveal, Refusal>, AuditError> {
        let (reveals, id) = (RevealReader { source, keep_cards: true }, self.id);
        // A folder has the reveal under one of the entries that end the shoe.
        for &index in &self.endings {
            if let Some(shown) = reveals.listed(index..index.saturating_add(1), &HashSet::from([id]))?.remove(&id) {
                return Ok(Ok(shown));
            }
        }
        let answer = source.reveal_of(id, self.tracked.is_expired())?;
        Ok(answer.map(|reveal| reveals.check_unlisted(reveal, id, self.tracked.latest_index)))
    }

    /// Puts the cards in the history, or says why not.
    fn show(&mut self, shown: ServedReveal) -> Result<Option<&'static str>, AuditError> {
        if let Some(fault) = fault_in_reveal(&shown, &self.tracked)? {
            self.report(self.tracked.latest_index, fault);
            return Ok(Some("its reveal is wrong"));
        }
        let order = shown.reveal.and_then(|reveal| reveal.dealt).map(|dealt| dealt.cards).unwrap_or_default();
        for step in self.history.iter_mut().filter(|step| !step.positions.is_empty()) {
            step.cards = step.positions.iter().map(|&position| order.get(usize::from(position)).cloned()).collect();
        }
        Ok(None)
    }

    /// Whether an expired shoe's reveal is late takes both clocks to say, which is left to a whole audit.
    fn explain(&mut self, refusal: Refusal, source: &Source) -> &'static str {
        let owed = self.tracked.is_public() || source.has_token();
        match refusal {
            Refusal::NotAllowed if !owed => "its reveal is for auditors only, and needs an auditor's token",
            Refusal::NotAllowed | Refusal::PutOff | Refusal::TooEarly(_) if self.tracked.is_expired() => {
                "the shoe expired and its reveal was not given; auditors may read it from an hour after that"
            }
            _ => {
                self.report(self.tracked.latest_index, withheld(refusal));
                "its reveal was withheld"
            }
        }
    }
}
