//! Every shoe replayed through the state machine. A closed shoe costs the auditor its id and its reference, no more.

use std::collections::{BTreeMap, HashMap, HashSet};

use serde::{Deserialize, Serialize};

use super::id::Id;
use super::report::MAX_FINDINGS;
use super::{Finding, FindingKind as Kind, Tally};
use crate::audit::check::Promise;
use crate::input::quoted;
use crate::log::{Entry, Event, RevealTo, Terms, Timestamp};
use crate::shoe::{EXPIRY_GRACE_SECONDS, MAX_TTL_SECONDS, Shoe, State, Violation};

/// Allowed for the two clocks' difference and for the service's sweep, before anything counts as late.
pub(super) const LEEWAY_SECONDS: u32 = 300;

/// Saved in the state file, so members may be added with a default but never removed.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Ledger {
    /// Shoes that may have more entries, or whose reveal is still to be settled.
    pub(super) shoes: HashMap<Id, Box<Tracked>>,
    ids: HashSet<Id>,
    references: HashSet<Id>,
    dealers: BTreeMap<String, usize>,
    pub(super) tallies: Vec<Tally>,
    pub(super) findings: Findings,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Findings {
    pub(super) count: u64,
    pub(super) first: Vec<Finding>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Tracked {
    pub(super) shoe: Shoe,
    pub(super) dealer: usize,
    pub(super) promise: Promise,
    pub(super) reveal_to: RevealTo,
    pub(super) reveal: Standing,
    pub(super) expires_at: Timestamp,
    pub(super) latest_index: u64,
    /// Whether a card has left that was not burnt.
    played: bool,
    draw_references: Vec<Id>,
}

/// Where a shoe's reveal stands.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Standing {
    Live,
    /// The shoe expired, and auditors see its reveal from this time.
    DueAt(Timestamp),
    NotAllowed,
    /// Verified, or reported.
    Settled,
}

impl Findings {
    pub(super) fn add(&mut self, kind: Kind, index: u64, id: Option<Id>, detail: impl ToString) {
        self.count += 1;
        if self.first.len() < MAX_FINDINGS {
            let (id, detail) = (id.map(String::from), detail.to_string());
            self.first.push(Finding { kind, log_index: Some(index), id, detail, checkpoints: Vec::new() });
        }
    }
}

impl Ledger {
    /// Applies the entry at `index`, and says whether it fitted. One that does not is reported and otherwise ignored.
    pub(super) fn apply(&mut self, index: u64, id: Id, entry: &Entry, now: Timestamp) -> bool {
        let applied = match &entry.event {
            Event::Committed(terms) => self.begin(index, id, entry, terms, now),
            _ => self.advance(index, id, entry),
        };
        applied.map_err(|(kind, detail)| self.findings.add(kind, index, Some(id), detail)).is_ok()
    }

    fn begin(
        &mut self,
        index: u64,
        id: Id,
        entry: &Entry,
        terms: &Terms,
        now: Timestamp,
    ) -> Result<(), (Kind, String)> {
        let shoe = Shoe::begin(entry).map_err(refusal)?;
        if !self.ids.insert(id) {
            return Err((Kind::BadHistory, "a second shoe is committed under this id".into()));
        }
        if let Some(reference) = &terms.reference
            && !self.references.insert(Id::of_reference(&terms.client, reference))
        {
            let detail =
                format!("dealer {} had already used the reference {}", quoted(&terms.client), quoted(reference));
            self.findings.add(Kind::ReferenceReused, index, Some(id), detail);
        }
        // Otherwise a far expiry would put a reveal off for ever.
        if terms.expires_at > entry.time.min(now.plus_seconds(LEEWAY_SECONDS)).plus_seconds(MAX_TTL_SECONDS) {
            self.findings.add(
                Kind::BadHistory,
                index,
                Some(id),
                format!("it expires at {}, over seven days on", terms.expires_at),
            );
        }
        let dealer = *self.dealers.entry(terms.client.clone()).or_insert_with(|| {
            self.tallies.push(Tally::default());
            self.tallies.len() - 1
        });
        let tally = &mut self.tallies[dealer];
        tally.shoes += 1;
        tally.open += 1;
        tally.handed_over_whole += u64::from(shoe.dealt() > 0);
        let tracked = Tracked {
            shoe,
            dealer,
            promise: Promise::of(terms),
            reveal_to: terms.reveal,
            reveal: Standing::Live,
            expires_at: terms.expires_at,
            latest_index: index,
            played: false,
            draw_references: Vec::new(),
        };
        self.shoes.insert(id, Box::new(tracked));
        Ok(())
    }

    fn advance(&mut self, index: u64, id: Id, entry: &Entry) -> Result<(), (Kind, String)> {
        let Some(tracked) = self.shoes.get_mut(&id) else {
            let closed = Violation::WrongState { state: State::Closed, event: entry.event.name() };
            return Err(refusal(if self.ids.contains(&id) { closed } else { Violation::NotCommitted }));
        };
        let (was_live, expires_at) = (tracked.shoe.state().is_live(), tracked.expires_at);
        (tracked.shoe, tracked.latest_index) = (tracked.shoe.after(entry).map_err(refusal)?, index);
        let (tally, late) = (&mut self.tallies[tracked.dealer], entry.time >= expires_at);
        let mut report = |kind, detail: String| self.findings.add(kind, index, Some(id), detail);
        match &entry.event {
            Event::Shuffled { commitment } => {
                tracked.promise.commitment = Some(*commitment);
                tally.handed_over_whole += u64::from(!tracked.shoe.is_held());
            }
            Event::Drawn(draw) => {
                tracked.played |= !draw.burn;
                if let Some(reference) = &draw.reference {
                    let name = Id::of_reference("", reference);
                    if tracked.draw_references.contains(&name) {
                        report(
                            Kind::ReferenceReused,
                            format!("the reference {} already names a draw", quoted(reference)),
                        );
                    }
                    tracked.draw_references.push(name);
                }
            }
            &Event::Expired { restored, .. } => {
                if !late && !restored {
                    report(
                        Kind::ExpiredEarly,
                        format!("it was logged as expired at {}, before {expires_at}", entry.time),
                    );
                }
                tally.restored += u64::from(restored);
                tracked.reveal = Standing::DueAt(expires_at.min(entry.time).plus_seconds(EXPIRY_GRACE_SECONDS));
            }
            _ => {}
        }
        if !entry.event.ends_the_shoe() && late {
            report(
                Kind::DealtAfterExpiry,
                format!("it was {} at {}, after it expired at {expires_at}", entry.event.name(), entry.time),
            );
        }
        if entry.event.ends_the_shoe() && was_live {
            tally.open = tally.open.saturating_sub(1);
            *if tracked.shoe.state() == State::Closed && !late { &mut tally.closed } else { &mut tally.expired } += 1;
            // What became of a shoe between a backup and its restore is not known.
            let restored = matches!(entry.event, Event::Expired { restored: true, .. });
            let played = tracked.played || (!tracked.shoe.is_held() && tracked.shoe.dealt() > 0);
            tally.abandoned += u64::from(!played && !restored);
            tracked.draw_references = Vec::new();
        }
        Ok(())
    }

    /// The tallies and findings at `now`. A shoe left open is found afresh each time, as its entry may yet come.
    pub(super) fn summary(&self, now: Timestamp) -> (BTreeMap<String, Tally>, Findings) {
        let (mut tallies, mut findings, mut overdue) = (self.tallies.clone(), self.findings.clone(), Vec::new());
        for (&id, tracked) in &self.shoes {
            match tracked.reveal {
                Standing::Live if tracked.expires_at.plus_seconds(LEEWAY_SECONDS) < now => {
                    overdue.push((tracked.latest_index, id, tracked.expires_at));
                }
                Standing::DueAt(_) => tallies[tracked.dealer].reveals_not_due += 1,
                _ => {}
            }
        }
        overdue.sort_unstable();
        for (index, id, expires_at) in overdue {
            findings.add(Kind::LeftOpen, index, Some(id), format!("it expired at {expires_at} and no entry ends it"));
        }
        (self.dealers.iter().map(|(name, &dealer)| (name.clone(), tallies[dealer].clone())).collect(), findings)
    }

    /// Whether a ledger read from a file refers only to tallies that it has.
    pub(super) fn is_sound(&self) -> bool {
        self.dealers
            .values()
            .chain(self.shoes.values().map(|tracked| &tracked.dealer))
            .all(|&dealer| dealer < self.tallies.len())
    }
}

fn refusal(violation: Violation) -> (Kind, String) {
    let kind = if matches!(violation, Violation::Overlap { .. }) { Kind::OverlappingDraws } else { Kind::BadHistory };
    (kind, violation.to_string())
}
