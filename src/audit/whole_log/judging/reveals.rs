//! Deciding, for each ended shoe, whether its reveal is right, wrong, withheld, not yet due or not ours to see.

use std::collections::{BTreeMap, HashSet};

use crate::audit::whole_log::clock::{ReadTimes, late_before};
use crate::audit::whole_log::error::{Abort, AuditError};
use crate::audit::whole_log::reading::{CHUNK_ENTRIES, Refusal, RevealReader, SavedReveal, ServedReveal, Unusable};
use crate::audit::whole_log::report::{Doubt, DoubtKind, Fault, FindingKind};
use crate::audit::whole_log::state::{Awaited, CheckedOut, Ledger, RevealStatus, Tracked};
use crate::english::counted;
use crate::protocol::Protocol;

/// Once this many have been refused, the rest that the listing leaves out are not asked for one by one.
const MAX_REFUSED_ASKS: u32 = 100;

/// Settles the reveals of one pass.
pub(crate) struct RevealJudge<'a> {
    reveals: RevealReader<'a>,
    times: ReadTimes,
    /// Whether the server has refused this pass, which has no token, a reveal that is for auditors only.
    needs_token: bool,
    withheld: u32,
    /// How many expired shoes must wait for a later pass, though the auditor's clock says that they are due.
    put_off: u64,
    /// Set if the source is a folder of format 2 that lacks a reveal. See [`Self::require_folder_complete`].
    unconfirmed: Option<AuditError>,
    /// For the copy, by chunk.
    unsaved: BTreeMap<u64, Vec<SavedReveal>>,
}

impl<'a> RevealJudge<'a> {
    pub(crate) fn new(reveals: RevealReader<'a>, times: ReadTimes) -> Self {
        Self {
            reveals,
            times,
            needs_token: false,
            withheld: 0,
            put_off: 0,
            unconfirmed: None,
            unsaved: BTreeMap::new(),
        }
    }

    /// Deals with a shoe just after an entry that ends it. `listed` is its reveal if the listing had one.
    pub(crate) fn ended(
        &mut self,
        ledger: &mut Ledger<'_>,
        mut shoe: CheckedOut,
        listed: Option<ServedReveal>,
    ) -> Result<(), Abort> {
        // An expired shoe that is not listed waits for the end of the pass, as a later entry may close it.
        let waits = shoe.is_expired() && listed.is_none();
        if !waits && !shoe.status.reveal.is_final() {
            self.settle(ledger, &mut shoe, listed)?;
        }
        ledger.sample(&mut shoe, None)?;
        Ok(ledger.put(shoe)?)
    }

    /// Deals with the expired shoes whose hour is up by the auditor's clock.
    pub(crate) fn settle_expired(&mut self, ledger: &mut Ledger<'_>) -> Result<(), Abort> {
        let mut from = 0;
        loop {
            let mut due = ledger.overdue(Awaited::Reveal, late_before(self.times.asked_at), from)?;
            let Some(&(first, _)) = due.first() else { return Ok(()) };
            due.retain(|(index, _)| index / CHUNK_ENTRIES == first / CHUNK_ENTRIES);
            from = due.last().map_or(first, |&(last, _)| last) + 1;

            // Only an auditor may see an expired shoe's reveal.
            let wanted = if self.needs_token { HashSet::new() } else { due.iter().map(|&(_, id)| id).collect() };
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
    pub(crate) fn save(&mut self) -> Result<(), AuditError> {
        let Some(copy) = self.reveals.copy else { return Ok(()) };
        for (chunk, reveals) in std::mem::take(&mut self.unsaved) {
            copy.add_reveals(chunk, reveals)?;
        }
        Ok(())
    }

    pub(crate) fn any_put_off(&self) -> bool {
        self.put_off > 0
    }

    /// Without a token an expired shoe's reveal is never owed, so putting it off is no cause for doubt.
    pub(crate) fn doubt(&self) -> Option<Doubt> {
        let detail = format!(
            "the service has put off revealing {} that it should have by this machine's clock. Its clock is \
             behind, or has lately jumped; compare the clocks, and audit again in an hour",
            counted(self.put_off, "expired shoe")
        );
        (self.any_put_off() && self.reveals.source.has_token())
            .then_some(Doubt { kind: DoubtKind::RevealPutOff, detail })
    }

    fn settle(
        &mut self,
        ledger: &mut Ledger<'_>,
        shoe: &mut CheckedOut,
        listed: Option<ServedReveal>,
    ) -> Result<(), Abort> {
        let served = match listed {
            Some(served) => served,
            // It has been reported, and the listing will show when it comes.
            None if shoe.late.is_some() => return Ok(()),
            None => match self.ask(shoe)? {
                Ok(served) => served,
                Err(refusal) => return self.judge_refusal(ledger, shoe, refusal),
            },
        };
        ledger.withdraw_lateness(shoe)?;
        match fault_in_reveal(&served, shoe)? {
            None => {
                shoe.status.reveal = RevealStatus::Verified;
                ledger.sample(shoe, served.reveal.as_deref())?;
            }
            Some(mut fault) => {
                self.confirm_fault_in_folder(shoe, &mut fault)?;
                self.save_fault(shoe, &fault)?;
                shoe.status.reveal = RevealStatus::Wrong;
                ledger.add_finding(shoe.latest_index, Some(shoe.id), fault)?;
            }
        }
        if let Some(saved) = served.saved {
            self.unsaved.entry(shoe.latest_index / CHUNK_ENTRIES).or_default().push(saved);
        }
        Ok(())
    }

    fn ask(&self, shoe: &CheckedOut) -> Result<Result<ServedReveal, Refusal>, AuditError> {
        let asked_enough = u64::from(self.withheld) + self.put_off >= MAX_REFUSED_ASKS.into();
        if self.needs_token && !shoe.is_public() {
            return Ok(Err(Refusal::NotAllowed));
        }
        if asked_enough {
            // A listing may leave out an expired shoe in good faith, but never a closed one.
            return Ok(Err(if shoe.is_expired() { Refusal::PutOff } else { Refusal::NotAllowed }));
        }
        let answer = self.reveals.source.reveal_of(shoe.id, shoe.is_expired())?;
        Ok(answer.map(|reveal| self.reveals.check_unlisted(reveal, shoe.id, shoe.latest_index)))
    }

    fn judge_refusal(&mut self, ledger: &Ledger<'_>, shoe: &mut CheckedOut, refusal: Refusal) -> Result<(), Abort> {
        let owed = shoe.is_public() || self.reveals.source.has_token();
        if matches!(refusal, Refusal::NotAllowed) && !owed {
            self.needs_token = true;
            shoe.status.reveal = RevealStatus::NotAllowed;
            return Ok(());
        }
        if shoe.is_expired() && self.is_excusable(ledger, shoe, refusal) {
            self.put_off += 1;
            return Ok(());
        }
        self.withheld += 1;
        let mut fault = withheld(refusal);
        self.confirm_fault_in_folder(shoe, &mut fault)?;
        self.save_fault(shoe, &fault)?;
        if shoe.is_expired() && matches!(refusal, Refusal::TooEarly(_)) {
            // The date may be a proxy's and not the service's, so this one is not held against the log for good.
            return Ok(ledger.report_lateness(shoe, fault)?);
        }
        shoe.status.reveal = RevealStatus::Withheld;
        Ok(ledger.add_finding(shoe.latest_index, Some(shoe.id), fault)?)
    }

    /// Records a fault in the folder that is being saved, if there is one.
    fn save_fault(&self, shoe: &CheckedOut, fault: &Fault) -> Result<(), AuditError> {
        match self.reveals.copy {
            Some(copy) => copy.add_fault(shoe.id, fault),
            None => Ok(()),
        }
    }

    /// If the source is a folder, fails unless that shows the fault to be the service's and not its own.
    fn confirm_fault_in_folder(&mut self, shoe: &CheckedOut, fault: &mut Fault) -> Result<(), AuditError> {
        let Some(folder) = self.reveals.source.as_folder() else { return Ok(()) };
        match folder.confirm_fault(shoe.id, shoe.latest_index, fault) {
            Err(error) if folder.observed()?.format == 2 => {
                self.unconfirmed.get_or_insert(error);
                Ok(())
            }
            confirmed => confirmed,
        }
    }

    /// A folder of format 2 does not record which reveals were withheld, but it does record how many were verified.
    /// If this audit has `verified` as many, the folder has lost none, and those that it lacks were withheld.
    pub(crate) fn require_folder_complete(&mut self, verified: u64) -> Result<(), AuditError> {
        let Some(folder) = self.reveals.source.as_folder() else { return Ok(()) };
        match self.unconfirmed.take() {
            Some(error) if verified < folder.observed()?.reveals_verified => Err(error),
            _ => Ok(()),
        }
    }

    /// Whether an honest service could refuse an expired shoe's reveal in this way, by its own clock.
    fn is_excusable(&self, ledger: &Ledger<'_>, shoe: &CheckedOut, refusal: Refusal) -> bool {
        let times = match refusal {
            Refusal::PutOff => return true,
            Refusal::TooEarly(_) if !self.reveals.source.has_token() => return true,
            // Replicas' clocks may differ, so what counts is the clock of the one that refused.
            Refusal::TooEarly(date) => ReadTimes { service: date, ..self.times },
            Refusal::NotAllowed | Refusal::Lost(_) => self.times,
        };
        let now = times.by_both_clocks(ledger.summary.last_logged_time());
        shoe.reveal_due_at.is_some_and(|due| due >= late_before(now))
    }
}

pub(crate) fn withheld(refusal: Refusal) -> Fault {
    let answer = match refusal {
        Refusal::TooEarly(_) => " (HTTP 409)".into(),
        Refusal::Lost(status) => format!(" (HTTP {status})"),
        Refusal::NotAllowed | Refusal::PutOff => String::new(),
    };
    Fault::new(FindingKind::RevealWithheld, format!("its reveal is due and was not given{answer}"))
}

/// What is wrong with `served` as the reveal of `tracked`, if anything.
pub(crate) fn fault_in_reveal(served: &ServedReveal, tracked: &Tracked) -> Result<Option<Fault>, AuditError> {
    let detail = match &served.promise {
        Ok(promise) => {
            // Each protocol hashes its commitments under its own tags, so they alone tie a reveal to its shoe.
            let promise = if tracked.knows_protocol() { promise } else { &promise.clone().under(Protocol::V1) };
            let Some(member) = tracked.promise.broken_by(promise) else { return Ok(None) };
            format!("its reveal and the log disagree on `{member}`")
        }
        Err(Unusable::Malformed(why)) => format!("its reveal does not verify: {why}"),
        Err(Unusable::Newer(why)) => {
            return Err(AuditError::Upgrade { log_index: tracked.latest_index, why: format!("in its reveal {why}") });
        }
    };
    Ok(Some(Fault::new(FindingKind::RevealWrong, detail)))
}
