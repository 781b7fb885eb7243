//! Deciding, for each ended shoe, whether its reveal is right, wrong, withheld, not yet due or not ours to see.

use std::collections::BTreeMap;

use super::chunk::{self, Checked};
use super::id::Id;
use super::ledger::{LEEWAY_SECONDS, Ledger, Standing};
use super::source::{Asked, CHUNK_ENTRIES};
use super::{AuditError, FindingKind as Kind, Source};
use crate::log::{RevealTo, Timestamp};
use crate::shoe::State;

/// Once this many are known to be withheld, the rest that the listing leaves out are not asked for one by one.
const MAX_REFUSED_ASKS: u32 = 100;

/// One pass's dealings with the server over reveals.
pub(super) struct Settler<'a> {
    source: &'a Source,
    now: Timestamp,
    /// Whether the server has refused this pass, which has no token, a reveal that is for auditors only.
    barred: bool,
    withheld: u32,
}

impl<'a> Settler<'a> {
    pub(super) fn new(source: &'a Source, now: Timestamp) -> Self {
        Self { source, now, barred: false, withheld: 0 }
    }

    /// Deals with a shoe just after an entry that ends it. `listed` is its reveal if the listing had one.
    pub(super) fn ended(&mut self, ledger: &mut Ledger, id: Id, listed: Option<&Checked>) -> Result<(), AuditError> {
        let closed = ledger.shoes.get(&id).is_some_and(|tracked| tracked.shoe.state() == State::Closed);
        // An expired shoe that is not listed waits for the end of the pass, as a later entry may close it.
        if closed || listed.is_some() {
            self.settle(ledger, id, listed)?;
        }
        if closed {
            ledger.shoes.remove(&id);
        }
        Ok(())
    }

    /// Deals with the expired shoes whose hour is up.
    pub(super) fn finish(mut self, ledger: &mut Ledger) -> Result<(), AuditError> {
        let mut due = BTreeMap::<u64, Vec<(u64, Id)>>::new();
        for (&id, tracked) in &ledger.shoes {
            if matches!(tracked.reveal, Standing::DueAt(time) if time.plus_seconds(LEEWAY_SECONDS) <= self.now) {
                due.entry(tracked.latest_index / CHUNK_ENTRIES).or_default().push((tracked.latest_index, id));
            }
        }
        for mut shoes in due.into_values() {
            shoes.sort_unstable();
            let wanted = shoes.iter().map(|&(_, id)| id).filter(|_| !self.barred).collect();
            let listed = chunk::reveals(self.source, shoes[0].0..shoes[shoes.len() - 1].0.saturating_add(1), &wanted)?;
            shoes.into_iter().try_for_each(|(_, id)| self.settle(ledger, id, listed.get(&id)))?;
        }
        Ok(())
    }

    fn settle(&mut self, ledger: &mut Ledger, id: Id, listed: Option<&Checked>) -> Result<(), AuditError> {
        let Some(tracked) = ledger.shoes.get_mut(&id).filter(|tracked| tracked.reveal != Standing::Settled) else {
            return Ok(());
        };
        let (index, tally) = (tracked.latest_index, &mut ledger.tallies[tracked.dealer]);
        let public = tracked.reveal_to == RevealTo::Public && tracked.shoe.state() == State::Closed;
        if std::mem::replace(&mut tracked.reveal, Standing::Settled) == Standing::NotAllowed {
            tally.reveals_not_allowed = tally.reveals_not_allowed.saturating_sub(1);
        }
        let fetched;
        let reveal = match listed {
            Some(reveal) => reveal,
            None => match self.ask(id, index, public)? {
                Asked::Given(reveal) => {
                    fetched = chunk::verify(&reveal, id);
                    &fetched
                }
                Asked::NotAllowed if !public && !self.source.has_token() => {
                    self.barred = true;
                    tracked.reveal = Standing::NotAllowed;
                    tally.reveals_not_allowed += 1;
                    return Ok(());
                }
                refusal => {
                    self.withheld += 1;
                    let answer =
                        if let Asked::Withheld(status) = refusal { format!(" (HTTP {status})") } else { String::new() };
                    ledger.findings.add(
                        Kind::RevealWithheld,
                        index,
                        Some(id),
                        format!("its reveal is due and was not given{answer}"),
                    );
                    return Ok(());
                }
            },
        };
        match reveal.as_ref().map(|reveal| tracked.promise.broken_by(reveal)) {
            Ok(None) => tally.reveals_verified += 1,
            Ok(Some(member)) => {
                ledger.findings.add(
                    Kind::RevealWrong,
                    index,
                    Some(id),
                    format!("its reveal and the log disagree on `{member}`"),
                );
            }
            Err(why) => {
                ledger.findings.add(Kind::RevealWrong, index, Some(id), format!("its reveal does not verify: {why}"))
            }
        }
        Ok(())
    }

    fn ask(&self, id: Id, index: u64, public: bool) -> Result<Asked, AuditError> {
        if (self.barred && !public) || self.withheld >= MAX_REFUSED_ASKS {
            Ok(Asked::NotAllowed)
        } else {
            self.source.ask(id, index)
        }
    }
}
