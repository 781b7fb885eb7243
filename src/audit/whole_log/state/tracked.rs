//! One shoe replayed through the state machine, with what an auditor must remember of it.

use serde::{Deserialize, Serialize};

use super::status::{AbandonedWhen, Outcome, RevealStatus, Status};
use crate::audit::check::Promise;
use crate::audit::whole_log::id::Id;
use crate::audit::whole_log::report::{Fault, FindingKind};
use crate::input::quoted;
use crate::log::{Entry, Event, RevealTo, Timestamp};
use crate::protocol::Hash;
use crate::shoe::{EXPIRY_GRACE_SECONDS, MAX_TTL_SECONDS, Secrecy, Shoe, State, Violation};

/// Saved in the state, so members may be added with a default but never removed.
#[derive(Serialize, Deserialize)]
pub(crate) struct Tracked {
    pub(crate) shoe: Shoe,
    pub(crate) secrecy: Secrecy,
    pub(crate) dealer: String,
    pub(crate) promise: Promise,
    pub(crate) reveal_to: RevealTo,
    pub(crate) expires_at: Timestamp,
    pub(crate) latest_index: u64,
    /// Whether a card has left that was not burnt.
    pub(crate) played: bool,
    /// Whether a draw has carried `play`.
    #[serde(default)]
    pub(crate) drew_with_play: bool,
    pub(crate) draw_references: Vec<Id>,
    #[serde(rename = "fate")]
    pub(crate) status: Status,
    pub(crate) ended_at: Option<Timestamp>,
    /// For an expired shoe, when auditors must be given its reveal.
    pub(crate) reveal_due_at: Option<Timestamp>,
    /// A finding of lateness, which is withdrawn when the entry or reveal comes.
    pub(crate) late: Option<FindingKind>,
    /// Its place in the statistical tests, until they are told what became of it.
    pub(crate) ticket: Option<u64>,
    /// Absent for a shoe taken over from a state of format 1, which did not keep it.
    #[serde(rename = "origin")]
    pub(crate) creation: Option<Creation>,
}

/// What only the register needs of a `committed` entry.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Creation {
    pub(crate) log_index: u64,
    pub(crate) created_at: Timestamp,
    pub(crate) reference: Option<String>,
    pub(crate) pack: String,
}

impl Tracked {
    /// The shoe that the entry at `index` makes, and any fault that still leaves it a shoe.
    pub(crate) fn begin(index: u64, entry: &Entry) -> Result<(Self, Option<Fault>), Fault> {
        let terms = entry.event.terms().ok_or_else(|| fault_of(Violation::NotCommitted))?;
        let shoe = Shoe::begin(entry).map_err(fault_of)?;
        let secrecy = Secrecy::begin(entry);
        let creation = Creation {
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
            drew_with_play: false,
            draw_references: Vec::new(),
            status: Status { handed_over_whole, ..Status::OPEN },
            ended_at: None,
            reveal_due_at: None,
            late: None,
            ticket: None,
            creation: Some(creation),
        };
        // A shoe's life is limited, so that a distant expiry cannot put its reveal off for ever.
        let too_long = terms.expires_at > entry.time.plus_seconds(MAX_TTL_SECONDS);
        let fault =
            || Fault::new(FindingKind::BadHistory, format!("it expires at {}, over seven days on", terms.expires_at));
        Ok((tracked, too_long.then(fault)))
    }

    /// Applies the entry at `index`, and returns its faults. One that does not fit the history changes nothing.
    pub(crate) fn advance(&mut self, index: u64, entry: &Entry, play: Option<Hash>) -> Result<Vec<Fault>, Fault> {
        let was_live = self.shoe.state().is_live();
        let next = if self.knows_protocol() { self.secrecy.advance(self.shoe, entry) } else { self.shoe.after(entry) };
        self.shoe = next.map_err(fault_of)?;
        self.latest_index = index;
        self.status.handed_over_whole = !self.shoe.is_held() && self.shoe.dealt() > 0;

        let mut faults = Vec::new();
        if let Event::Shuffled { commitment } = entry.event {
            self.promise.commitment = Some(commitment);
        }
        if let Some(draw) = entry.event.draw() {
            self.played |= !draw.burn;
            self.drew_with_play |= play.is_some();
            if let Some(reference) = &draw.reference {
                faults.extend(self.add_draw_reference(reference));
            }
        }
        let time = entry.time;
        let expires_at = self.expires_at;
        if !entry.event.ends_the_shoe() && time >= expires_at {
            let detail = format!("it was {} at {time}, after it expired at {expires_at}", entry.event.name());
            faults.push(Fault::new(FindingKind::DealtAfterExpiry, detail));
        }
        if matches!(entry.event, Event::Expired { restored: false, .. }) && time < expires_at {
            faults.push(Fault::new(
                FindingKind::ExpiredEarly,
                format!("it was logged as expired at {time}, before {expires_at}"),
            ));
        }
        if entry.event.ends_the_shoe() && was_live {
            self.end(entry, play);
        }
        Ok(faults)
    }

    /// Gives a fault if an earlier draw of this shoe had the same reference.
    fn add_draw_reference(&mut self, reference: &str) -> Option<Fault> {
        let name = Id::of_reference("", reference);
        if self.draw_references.contains(&name) {
            return Some(Fault::new(
                FindingKind::ReferenceReused,
                format!("the reference {} already names a draw", quoted(reference)),
            ));
        }
        self.draw_references.push(name);
        None
    }

    fn end(&mut self, entry: &Entry, play: Option<Hash>) {
        self.status.outcome = match entry.event {
            Event::Expired { restored: true, .. } => Outcome::Restored,
            Event::Closed { .. } if entry.time < self.expires_at => Outcome::Closed,
            _ => Outcome::Expired,
        };
        // What became of a shoe between a backup and its restore is not known.
        let restored = self.status.outcome == Outcome::Restored;
        self.status.abandoned = !self.played && !self.status.handed_over_whole && !restored;
        if self.status.abandoned {
            let was_shuffled = self.promise.commitment.is_some();
            let when = if was_shuffled { AbandonedWhen::AfterShuffle } else { AbandonedWhen::BeforeSeeds };
            self.status.abandoned_when = Some(when);
        }
        // An `expired` entry never has `play`, and a later close does not undo it.
        self.status.void = self.drew_with_play && play.is_none();
        self.ended_at = Some(entry.time);
        self.draw_references = Vec::new();
        if self.is_expired() {
            // After an outage the service counts the hour from the entry, which is never before a true expiry.
            self.reveal_due_at = Some(entry.time.plus_seconds(EXPIRY_GRACE_SECONDS));
            self.status.reveal = RevealStatus::NotDue;
        }
    }

    /// A state of format 1 passed over `protocol` and `encrypt_to`, so a shoe that comes from one cannot be held to them.
    pub(crate) fn knows_protocol(&self) -> bool {
        self.creation.is_some()
    }

    /// Whether the shoe has expired, and has not been closed since.
    pub(crate) fn is_expired(&self) -> bool {
        self.shoe.state() == State::Expired
    }

    /// Whether anyone may see the reveal.
    pub(crate) fn is_public(&self) -> bool {
        self.reveal_to == RevealTo::Public && self.shoe.state() == State::Closed
    }
}

pub(crate) fn fault_of(violation: Violation) -> Fault {
    let kind = if matches!(violation, Violation::Overlap { .. }) {
        FindingKind::OverlappingDraws
    } else {
        FindingKind::BadHistory
    };
    Fault::new(kind, violation.to_string())
}
