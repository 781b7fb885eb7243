//! Building a shoe's history from entries that the log has signed, and adding the cards from its reveal.

use std::collections::HashSet;

use super::history::{Hand, Holder, Step};
use crate::audit::whole_log::error::AuditError;
use crate::audit::whole_log::id::Id;
use crate::audit::whole_log::judging::{fault_in_reveal, withheld};
use crate::audit::whole_log::reading::{ParsedEntry, Refusal, RevealReader, ServedReveal, Source};
use crate::audit::whole_log::report::{Fault, Finding};
use crate::audit::whole_log::state::Tracked;
use crate::log::Event;

/// For one shoe. One wrong entry makes all that follow it wrong, so more would say nothing new.
const MAX_FINDINGS: usize = 20;

/// A hand that is being read.
pub(super) struct Replay {
    pub(super) id: Id,
    pub(super) tracked: Tracked,
    history: Vec<Step>,
    /// The indexes of the entries that end the shoe.
    endings: Vec<u64>,
    findings: Vec<Finding>,
}

impl Replay {
    pub(super) fn begin(index: u64, parsed: &ParsedEntry) -> Result<Self, Fault> {
        let (tracked, fault) = Tracked::begin(index, &parsed.entry)?;
        let mut replay =
            Self { id: parsed.id, tracked, history: Vec::new(), endings: Vec::new(), findings: Vec::new() };
        replay.record(index, parsed, 0);
        if let Some(fault) = fault {
            replay.add_finding(index, fault);
        }
        Ok(replay)
    }

    pub(super) fn advance(&mut self, index: u64, parsed: &ParsedEntry) {
        let dealt_before = self.tracked.shoe.dealt();
        match self.tracked.advance(index, &parsed.entry, parsed.play) {
            Ok(faults) => {
                self.record(index, parsed, dealt_before);
                for fault in faults {
                    self.add_finding(index, fault);
                }
            }
            Err(misfit) => self.add_finding(index, misfit),
        }
    }

    pub(super) fn add_finding(&mut self, index: u64, fault: Fault) {
        if self.findings.len() < MAX_FINDINGS {
            self.findings.push(Finding::new(Some(index), Some(self.id), fault));
        }
    }

    fn record(&mut self, log_index: u64, parsed: &ParsedEntry, dealt_before: u16) {
        let entry = &parsed.entry;
        if entry.event.ends_the_shoe() {
            self.endings.push(log_index);
        }
        let draw = entry.event.draw();
        let (positions, holders) = match &entry.event {
            Event::Shown { positions } => (positions.clone(), self.holders_of(positions)),
            _ => ((dealt_before..self.tracked.shoe.dealt()).collect(), Vec::new()),
        };
        self.history.push(Step {
            log_index,
            time: entry.time,
            event: entry.event.name(),
            to: draw.and_then(|draw| draw.to.clone()),
            reference: draw.and_then(|draw| draw.reference.clone()),
            burn: draw.is_some_and(|draw| draw.burn),
            encrypted: entry.event.encrypt_to().is_some(),
            positions,
            cards: None,
            holders,
            play: parsed.play,
        });
    }

    /// The draws so far that dealt the `shown` positions, which ascend.
    fn holders_of(&self, shown: &[u16]) -> Vec<Holder> {
        let holder = |draw: &Step| {
            let mut positions = draw.positions.clone();
            positions.retain(|position| shown.binary_search(position).is_ok());
            Holder { to: draw.to.clone(), reference: draw.reference.clone(), positions }
        };
        let draws = self.history.iter().filter(|step| step.is_draw());
        draws.map(holder).filter(|holder| !holder.positions.is_empty()).collect()
    }

    /// Reads the reveal if that is allowed, and gives the hand with what is wrong with it.
    pub(super) fn finish(mut self, source: &Source) -> Result<(Hand, Vec<Finding>), AuditError> {
        let cards_not_shown = if self.tracked.shoe.state().is_live() {
            Some("the shoe has not ended")
        } else {
            match self.fetch_reveal(source)? {
                Ok(shown) => self.show(shown, source)?,
                Err(refusal) => Some(self.explain(refusal, source)?),
            }
        };
        let Tracked { dealer, creation, secrecy, shoe, status, .. } = self.tracked;
        let (reference, pack) = creation.map(|creation| (creation.reference, creation.pack)).unwrap_or_default();
        let hand = Hand {
            id: self.id.to_string(),
            client: dealer,
            reference,
            endorsement: None,
            pack,
            protocol: secrecy.protocol().number(),
            state: shoe.state(),
            void: status.void,
            history: self.history,
            entries_left_out: 0,
            cards_not_shown,
        };
        Ok((hand, self.findings))
    }

    fn fetch_reveal(&self, source: &Source) -> Result<Result<ServedReveal, Refusal>, AuditError> {
        let reveals = RevealReader { source, keep_cards: true, copy: None };
        let id = self.id;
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
    fn show(&mut self, shown: ServedReveal, source: &Source) -> Result<Option<&'static str>, AuditError> {
        if let Some(fault) = fault_in_reveal(&shown, &self.tracked)? {
            self.fault_reveal(fault, source)?;
            return Ok(Some("its reveal is wrong"));
        }
        let order = shown.reveal.and_then(|reveal| reveal.dealt).map(|dealt| dealt.cards).unwrap_or_default();
        for step in self.history.iter_mut().filter(|step| !step.positions.is_empty()) {
            step.cards = step.positions.iter().map(|&position| order.get(usize::from(position)).cloned()).collect();
        }
        Ok(None)
    }

    /// Whether an expired shoe's reveal is late takes both clocks to say, which is left to a whole audit.
    fn explain(&mut self, refusal: Refusal, source: &Source) -> Result<&'static str, AuditError> {
        if let Some(folder) = source.as_folder() {
            folder.require_whole()?;
        }
        let owed = self.tracked.is_public() || source.has_token();
        Ok(match refusal {
            Refusal::NotAllowed if !owed => "its reveal is for auditors only, and needs an auditor's token",
            Refusal::NotAllowed | Refusal::PutOff | Refusal::TooEarly(_) if self.tracked.is_expired() => {
                "the shoe expired and its reveal was not given; auditors may read it from an hour after that"
            }
            _ => {
                self.fault_reveal(withheld(refusal), source)?;
                "its reveal was withheld"
            }
        })
    }

    fn fault_reveal(&mut self, mut fault: Fault, source: &Source) -> Result<(), AuditError> {
        let index = self.tracked.latest_index;
        if let Some(folder) = source.as_folder() {
            folder.confirm_fault(self.id, index, &mut fault)?;
        }
        self.add_finding(index, fault);
        Ok(())
    }
}
