//! Deciding, for each ended shoe, whether its reveal is right, wrong, withheld, not yet due or not ours to see.

use std::collections::BTreeMap;

use super::clock::{Moment, late_before};
use super::error::{AuditError, Stop};
use super::folder::SavedReveal;
use super::ledger::{Awaited, Ledger, Taken};
use super::report::{Doubt, DoubtKind, FindingKind as Kind};
use super::shown::{Reveals, Shown};
use super::source::{CHUNK_ENTRIES, Refusal};
use super::tracked::{Fault, Standing};

/// Once this many have been refused, the rest that the listing leaves out are not asked for one by one.
const MAX_REFUSED_ASKS: u32 = 100;

/// One pass's dealings with the server over reveals.
pub(super) struct Settler<'a> {
    reveals: Reveals<'a>,
    moment: Moment,
    /// Whether the server has refused this pass, which has no token, a reveal that is for auditors only.
    barred: bool,
    withheld: u32,
    /// How many expired shoes must wait for a later pass, though the auditor's clock says that they are due.
    put_off: u64,
    /// For the copy, by chunk.
    unsaved: BTreeMap<u64, Vec<SavedReveal>>,
}

impl<'a> Settler<'a> {
    pub(super) fn new(reveals: Reveals<'a>, moment: Moment) -> Self {
        Self { reveals, moment, barred: false, withheld: 0, put_off: 0, unsaved: BTreeMap::new() }
    }

    /// Deals with a shoe just after an entry that ends it. `listed` is its reveal if the listing had one.
    pub(super) fn ended(
        &mut self,
        ledger: &mut Ledger<'_>,
        mut shoe: Taken,
        listed: Option<Shown>,
    ) -> Result<(), Stop> {
        // An expired shoe that is not listed waits for the end of the pass, as a later entry may close it.
        let waits = shoe.is_expired() && listed.is_none();
        if !waits && !shoe.fate.reveal.is_final() {
            self.settle(ledger, &mut shoe, listed)?;
        }
        ledger.sample(&mut shoe, None)?;
        Ok(ledger.put(shoe)?)
    }

    /// Deals with the expired shoes whose hour is up by the auditor's clock.
    pub(super) fn settle_expired(&mut self, ledger: &mut Ledger<'_>) -> Result<(), Stop> {
        let mut from = 0;
        loop {
            let mut due = ledger.overdue(Awaited::Reveal, late_before(self.moment.asked_at), from)?;
            let Some(&(first, _)) = due.first() else { return Ok(()) };
            due.retain(|(index, _)| index / CHUNK_ENTRIES == first / CHUNK_ENTRIES);
            from = due.last().map_or(first, |&(last, _)| last) + 1;

            let wanted = due.iter().map(|&(_, id)| id).filter(|_| !self.barred).collect();
            let mut listed = self.reveals.listed(first..from, &wanted)?;
            for (_, id) in due {
                let Some(mut shoe) = ledger.take(id)? else { continue };
                self.settle(ledger, &mut shoe, listed.remove(&id))?;
                ledger.sample(&mut shoe, None)?;
                ledger.put(shoe)?;
            }
            self.save()?;
        }
    }

    /// Adds the reveals that have been settled to the copy. A shoe that two entries end is thus saved once.
    pub(super) fn save(&mut self) -> Result<(), AuditError> {
        let Some(copy) = self.reveals.source.copy() else { return Ok(()) };
        std::mem::take(&mut self.unsaved).into_iter().try_for_each(|(chunk, reveals)| copy.add_reveals(chunk, reveals))
    }

    pub(super) fn any_put_off(&self) -> bool {
        self.put_off > 0
    }

    /// Without a token an expired shoe's reveal is never owed, so putting it off is no cause for doubt.
    pub(super) fn doubt(&self) -> Option<Doubt> {
        let detail = format!(
            "the reveals of {} expired shoes are due by this machine's clock, and the service has put them off. Its \
             clock is behind, or has lately jumped; compare the clocks, and audit again in an hour",
            self.put_off
        );
        (self.any_put_off() && self.reveals.source.has_token())
            .then_some(Doubt { kind: DoubtKind::RevealPutOff, detail })
    }

    fn settle(&mut self, ledger: &mut Ledger<'_>, shoe: &mut Taken, listed: Option<Shown>) -> Result<(), Stop> {
        let shown = match listed {
            Some(shown) => shown,
            // It has been reported, and the listing will show when it comes.
            None if shoe.late.is_some() => return Ok(()),
            None => match self.ask(shoe)? {
                Ok(shown) => shown,
                Err(refusal) => return Ok(self.refused(ledger, shoe, refusal)?),
            },
        };
        ledger.withdraw_lateness(shoe)?;
        match shown.fault(shoe)? {
            None => {
                shoe.fate.reveal = Standing::Verified;
                ledger.sample(shoe, shown.reveal.as_deref())?;
            }
            Some(fault) => {
                shoe.fate.reveal = Standing::Wrong;
                ledger.report(shoe.latest_index, Some(shoe.id), fault)?;
            }
        }
        if let Some(saved) = shown.saved {
            self.unsaved.entry(shoe.latest_index / CHUNK_ENTRIES).or_default().push(saved);
        }
        Ok(())
    }

    fn ask(&self, shoe: &Taken) -> Result<Result<Shown, Refusal>, AuditError> {
        let asked_enough = u64::from(self.withheld) + self.put_off >= MAX_REFUSED_ASKS.into();
        if self.barred && !shoe.is_public() {
            return Ok(Err(Refusal::NotAllowed));
        }
        if asked_enough {
            // A listing may leave out an expired shoe in good faith, but never a closed one.
            return Ok(Err(if shoe.is_expired() { Refusal::PutOff } else { Refusal::NotAllowed }));
        }
        let answer = self.reveals.source.ask(shoe.id, shoe.is_expired())?;
        Ok(answer.map(|reveal| self.reveals.given(reveal, shoe.id, shoe.latest_index)))
    }

    fn refused(&mut self, ledger: &Ledger<'_>, shoe: &mut Taken, refusal: Refusal) -> rusqlite::Result<()> {
        let owed = shoe.is_public() || self.reveals.source.has_token();
        if matches!(refusal, Refusal::NotAllowed) && !owed {
            self.barred = true;
            shoe.fate.reveal = Standing::NotAllowed;
            return Ok(());
        }
        if shoe.is_expired() && self.excuses(ledger, shoe, refusal) {
            self.put_off += 1;
            return Ok(());
        }
        self.withheld += 1;
        if shoe.is_expired() && matches!(refusal, Refusal::TooEarly(_)) {
            // The date may be a proxy's and not the service's, so this one is not held against the log for good.
            return ledger.report_lateness(shoe, withheld(refusal));
        }
        shoe.fate.reveal = Standing::Withheld;
        ledger.report(shoe.latest_index, Some(shoe.id), withheld(refusal))
    }

    /// Whether an honest service could refuse an expired shoe's reveal in this way, by its own clock.
    fn excuses(&self, ledger: &Ledger<'_>, shoe: &Taken, refusal: Refusal) -> bool {
        let moment = match refusal {
            Refusal::PutOff => return true,
            Refusal::TooEarly(_) if !self.reveals.source.has_token() => return true,
            // Replicas' clocks may differ, so what counts is the clock of the one that refused.
            Refusal::TooEarly(date) => Moment { service: date, ..self.moment },
            Refusal::NotAllowed | Refusal::Lost(_) => self.moment,
        };
        let now = moment.by_both_clocks(ledger.summary.last_logged.map(|(time, _)| time));
        shoe.reveal_due_at.is_some_and(|due| due >= late_before(now))
    }
}

pub(super) fn withheld(refusal: Refusal) -> Fault {
    let answer = match refusal {
        Refusal::TooEarly(_) => " (HTTP 409)".into(),
        Refusal::Lost(status) => format!(" (HTTP {status})"),
        Refusal::NotAllowed | Refusal::PutOff => String::new(),
    };
    (Kind::RevealWithheld, format!("its reveal is due and was not given{answer}"))
}
