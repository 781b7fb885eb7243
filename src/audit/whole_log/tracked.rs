//! One shoe replayed through the state machine, with what an auditor must remember of it.

use serde::{Deserialize, Serialize};

use super::id::Id;
use super::report::{FindingKind as Kind, Tally};
use crate::audit::check::Promise;
use crate::input::quoted;
use crate::log::{Entry, Event, RevealTo, Timestamp};
use crate::shoe::{EXPIRY_GRACE_SECONDS, MAX_TTL_SECONDS, Secrecy, Shoe, State, Violation};

/// Something wrong with an entry or a reveal.
pub(super) type Fault = (Kind, String);

/// Saved in the state, so members may be added with a default but never removed.
#[derive(Serialize, Deserialize)]
pub(super) struct Tracked {
    pub(super) shoe: Shoe,
    pub(super) secrecy: Secrecy,
    pub(super) dealer: String,
    pub(super) promise: Promise,
    pub(super) reveal_to: RevealTo,
    pub(super) expires_at: Timestamp,
    pub(super) latest_index: u64,
    /// Whether a card has left that was not burnt.
    pub(super) played: bool,
    pub(super) draw_references: Vec<Id>,
    pub(super) fate: Fate,
    pub(super) ended_at: Option<Timestamp>,
    /// For an expired shoe, when auditors must be given its reveal.
    pub(super) reveal_due_at: Option<Timestamp>,
    /// A finding of lateness, which is withdrawn when the entry or reveal comes.
    pub(super) late: Option<Kind>,
    /// Its place in the statistical tests, until they are told what became of it.
    pub(super) ticket: Option<u64>,
    /// Absent for a shoe taken over from the first release's state, which did not keep it.
    pub(super) origin: Option<Origin>,
}

/// What only the register needs of a `committed` entry.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Origin {
    pub(super) log_index: u64,
    pub(super) created_at: Timestamp,
    pub(super) reference: Option<String>,
    pub(super) pack: String,
}

/// How a shoe counts in its dealer's tally.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Fate {
    pub(super) outcome: Outcome,
    pub(super) abandoned: bool,
    pub(super) handed_over_whole: bool,
    pub(super) reveal: Standing,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Outcome {
    Open,
    Closed,
    /// Out of time, whether or not closed later.
    Expired,
    /// Expired by a restore from backup.
    Restored,
}

/// Where a shoe's reveal stands.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Standing {
    Live,
    NotDue,
    NotAllowed,
    Verified,
    Withheld,
    Wrong,
    /// Verified or reported by the first release, whose state does not say which.
    Settled,
}

impl Standing {
    pub(super) fn is_final(self) -> bool {
        !matches!(self, Self::Live | Self::NotDue | Self::NotAllowed)
    }
}

impl Tally {
    /// Adds a shoe with a `change` of 1, or takes it away with -1.
    pub(super) fn count(&mut self, fate: Fate, change: i64) {
        let counts = [
            (&mut self.shoes, true),
            (&mut self.open, fate.outcome == Outcome::Open),
            (&mut self.closed, fate.outcome == Outcome::Closed),
            (&mut self.expired, matches!(fate.outcome, Outcome::Expired | Outcome::Restored)),
            (&mut self.restored, fate.outcome == Outcome::Restored),
            (&mut self.abandoned, fate.abandoned),
            (&mut self.handed_over_whole, fate.handed_over_whole),
            (&mut self.reveals_verified, fate.reveal == Standing::Verified),
            (&mut self.reveals_not_allowed, fate.reveal == Standing::NotAllowed),
            (&mut self.reveals_not_due, fate.reveal == Standing::NotDue),
        ];
        for (count, _) in counts.into_iter().filter(|&(_, applies)| applies) {
            *count = count.saturating_add_signed(change);
        }
    }
}

impl Tracked {
    /// The shoe that the entry at `index` makes, and any fault that still leaves it a shoe.
    pub(super) fn begin(index: u64, entry: &Entry) -> Result<(Self, Option<Fault>), Fault> {
        let terms = entry.event.terms().ok_or_else(|| refusal(Violation::NotCommitted))?;
        let (shoe, secrecy) = (Shoe::begin(entry).map_err(refusal)?, Secrecy::begin(entry));
        let origin = Origin {
            log_index: index,
            created_at: entry.time,
            reference: terms.reference.clone(),
            pack: terms.pack.describe(terms.size.into()),
        };
        let handed_over_whole = shoe.dealt() > 0;
        let tracked = Self {
            shoe,
            dealer: terms.client.clone(),
            promise: Promise::of(terms).under(secrecy.protocol()),
            secrecy,
            reveal_to: terms.reveal,
            expires_at: terms.expires_at,
            latest_index: index,
            played: false,
            draw_references: Vec::new(),
            fate: Fate { outcome: Outcome::Open, abandoned: false, handed_over_whole, reveal: Standing::Live },
            ended_at: None,
            reveal_due_at: None,
            late: None,
            ticket: None,
            origin: Some(origin),
        };
        // Otherwise a far expiry would put a reveal off for ever.
        let too_long = terms.expires_at > entry.time.plus_seconds(MAX_TTL_SECONDS);
        let fault = || (Kind::BadHistory, format!("it expires at {}, over seven days on", terms.expires_at));
        Ok((tracked, too_long.then(fault)))
    }

    /// Applies the entry at `index`, and returns its faults. One that does not fit the history changes nothing.
    pub(super) fn advance(&mut self, index: u64, entry: &Entry) -> Result<Vec<Fault>, Fault> {
        let was_live = self.shoe.state().is_live();
        let next = if self.knows_protocol() { self.secrecy.advance(self.shoe, entry) } else { self.shoe.after(entry) };
        self.shoe = next.map_err(refusal)?;
        self.latest_index = index;
        self.fate.handed_over_whole = !self.shoe.is_held() && self.shoe.dealt() > 0;

        let mut faults = Vec::new();
        if let Event::Shuffled { commitment } = entry.event {
            self.promise.commitment = Some(commitment);
        }
        if let Some(draw) = entry.event.draw() {
            self.played |= !draw.burn;
            faults.extend(draw.reference.as_deref().and_then(|reference| self.name_draw(reference)));
        }
        let (time, expires_at) = (entry.time, self.expires_at);
        if !entry.event.ends_the_shoe() && time >= expires_at {
            let detail = format!("it was {} at {time}, after it expired at {expires_at}", entry.event.name());
            faults.push((Kind::DealtAfterExpiry, detail));
        }
        if matches!(entry.event, Event::Expired { restored: false, .. }) && time < expires_at {
            faults.push((Kind::ExpiredEarly, format!("it was logged as expired at {time}, before {expires_at}")));
        }
        if entry.event.ends_the_shoe() && was_live {
            self.end(entry);
        }
        Ok(faults)
    }

    fn name_draw(&mut self, reference: &str) -> Option<Fault> {
        let name = Id::of_reference("", reference);
        if self.draw_references.contains(&name) {
            return Some((Kind::ReferenceReused, format!("the reference {} already names a draw", quoted(reference))));
        }
        self.draw_references.push(name);
        None
    }

    fn end(&mut self, entry: &Entry) {
        self.fate.outcome = match entry.event {
            Event::Expired { restored: true, .. } => Outcome::Restored,
            Event::Closed { .. } if entry.time < self.expires_at => Outcome::Closed,
            _ => Outcome::Expired,
        };
        // What became of a shoe between a backup and its restore is not known.
        let restored = self.fate.outcome == Outcome::Restored;
        self.fate.abandoned = !self.played && !self.fate.handed_over_whole && !restored;
        self.ended_at = Some(entry.time);
        self.draw_references = Vec::new();
        if self.is_expired() {
            // After an outage the service counts the hour from the entry, which is never before a true expiry.
            self.reveal_due_at = Some(entry.time.plus_seconds(EXPIRY_GRACE_SECONDS));
            self.fate.reveal = Standing::NotDue;
        }
    }

    /// The first release passed over `protocol` and `encrypt_to`, so a shoe from its state cannot be held to them.
    pub(super) fn knows_protocol(&self) -> bool {
        self.origin.is_some()
    }

    /// Whether the shoe has expired, and has not been closed since.
    pub(super) fn is_expired(&self) -> bool {
        self.shoe.state() == State::Expired
    }

    /// Whether anyone may see the reveal.
    pub(super) fn is_public(&self) -> bool {
        self.reveal_to == RevealTo::Public && self.shoe.state() == State::Closed
    }
}

pub(super) fn refusal(violation: Violation) -> Fault {
    let kind = if matches!(violation, Violation::Overlap { .. }) { Kind::OverlappingDraws } else { Kind::BadHistory };
    (kind, violation.to_string())
}
