//! The only place a seed leaves the service: on the strength of an ending entry under a checkpoint we signed.

use uuid::Uuid;

use super::publish::MISSING_ENTRIES;
use super::reader::Reader;
use crate::log::{Entry, Event, RevealTo, Timestamp};
use crate::protocol::Reveal;
use crate::service::error::Error;
use crate::service::records::{Durable, Record, Unsealed, id_text, stored_entry};
use crate::shoe::EXPIRY_GRACE_SECONDS;

/// Whether the caller has the auditor's role.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Viewer {
    Anyone,
    Auditor,
}

impl Reader<'_> {
    /// The seed and the whole order of an ended shoe, with its receipt.
    pub(crate) fn reveal(&mut self, id: Uuid, viewer: Viewer) -> Result<Reveal, Error> {
        let record = self.record(id)?;
        self.require_ended(&record, viewer)?;
        // Making the receipt proves each of the shoe's entries against our own checkpoint.
        let receipt = self.receipt_of(&record)?;
        let last_proven = receipt.entries.last().ok_or(MISSING_ENTRIES)?;
        let (_, latest) = stored_entry(last_proven.entry.as_bytes())?;
        let mut reveal = self.reveal_if_allowed(record, &latest, viewer)?;
        reveal.receipt = Some(receipt);
        Ok(reveal)
    }

    /// The refusals for a shoe that has no ending entry. They cost no proof, so asking early is cheap to answer.
    fn require_ended(&self, record: &Record, viewer: Viewer) -> Result<(), Error> {
        let state = record.state(self.now);
        if record.is_overdue(self.now) {
            // The expiry is not logged yet, so each of these three refuses. The reason that will last longest comes first.
            self.require_grace_over(record.expires_at())?;
            viewer.require_auditor()?;
            return Err(Error::WrongState { state, needs: "its entry is about to be written; ask again" });
        }
        if state.is_live() {
            return Err(Error::WrongState { state, needs: "nobody sees a reveal before its owner closes it" });
        }
        Ok(())
    }

    /// The reveal, if `latest` ended the shoe and `viewer` may see it by now. `latest` is the shoe's latest entry, which
    /// the caller has proved to be under a checkpoint of ours.
    pub(super) fn reveal_if_allowed(
        &self,
        record: Durable<Record>,
        latest: &Entry,
        viewer: Viewer,
    ) -> Result<Reveal, Error> {
        if latest.id != id_text(record.id) {
            return Err(Error::Tampered("a shoe's record points at another shoe's entry"));
        }
        match latest.event {
            Event::Closed { .. } if record.options.reveal == RevealTo::Public => {}
            Event::Closed { .. } => viewer.require_auditor()?,
            Event::Expired { .. } => {
                // A restore ends a shoe before its time, and then the entry's own time is the earlier.
                self.require_grace_over(record.expires_at().min(latest.time))?;
                viewer.require_auditor()?;
                // The time of day can jump, so the hour must also have passed in elapsed time, less a minute
                // for the delay between a shoe's expiry and its entry.
                if !self.context.ages.has_had_its_grace(record.latest_index, latest.time, &self.context.clock) {
                    return Err(Error::ClockSuspect);
                }
            }
            _ => return Err(Error::Tampered("an ended shoe has no ending entry")),
        }
        Unsealed::open(record, &self.vault)?.into_reveal()
    }

    /// A hand may still be in play when its shoe expires, so nobody sees the reveal for an hour.
    fn require_grace_over(&self, expired_at: Timestamp) -> Result<(), Error> {
        let until = expired_at.plus_seconds(EXPIRY_GRACE_SECONDS);
        if self.now < until { Err(Error::InGrace(until)) } else { Ok(()) }
    }
}

impl Viewer {
    fn require_auditor(self) -> Result<(), Error> {
        if self == Self::Auditor { Ok(()) } else { Err(Error::AuditorsOnly) }
    }
}
