//! The notes that lead from a key that players hold to this log.
//!
//! The latest `endorsed` event holds them all. So they are authenticated, they travel with backups and moves, and every
//! replica has them whatever its own settings are.

use super::damage::notice_damage;
use super::events::{AuditEvent, open_event};
use super::head::Head;
use super::rehearsal::is_rehearsal;
use crate::log::{Endorsement, LogKey, Timestamp};
use crate::protocol::MAX_ENDORSEMENTS;
use crate::service::error::{Error, Halt};
use crate::service::keys::Vault;
use crate::service::store::{ReadPlan, Tx};

const EVENT_KIND: &str = "endorsed";

/// For this log and each that it was restored from: at most one note by a root, and one by the log before it.
#[derive(Clone, Default)]
pub(crate) struct Endorsements {
    notes: Vec<Endorsement>,
    /// The tag of the event that they were read from, which spares reading the same one again.
    event_tag: Option<Vec<u8>>,
}

impl Endorsements {
    /// Those that the database holds.
    pub(crate) fn load(tx: &mut Tx<'_>, vault: &Vault) -> Result<Self, Error> {
        if !tx.has_controls()? {
            return Ok(Self::default());
        }
        Ok(Self::default().changed(tx, vault)?.unwrap_or_default())
    }

    /// Plans the read of [`Self::changed`].
    pub(crate) fn plan_load(plan: &mut ReadPlan) {
        plan.latest_event_of(EVENT_KIND);
    }

    /// Those that the database holds, unless it has none or these were read from the same event.
    pub(crate) fn changed(&self, tx: &mut Tx<'_>, vault: &Vault) -> Result<Option<Self>, Error> {
        let Some(row) = tx.latest_event_of(EVENT_KIND)? else { return Ok(None) };
        if self.event_tag.as_ref() == Some(&row.tag) {
            return Ok(None);
        }
        let event = open_event(&row, vault).unwrap_or_default();
        let Some(notes) = event["notes"].as_array() else {
            notice_damage("the event that holds the endorsements is not ours");
            return Ok(None);
        };
        let notes = notes.iter().filter_map(|note| note.as_str()).flat_map(Endorsement::open).collect();
        Ok(Some(Self { notes, event_tag: Some(row.tag) }))
    }

    /// Adds the notes that the `endorsements` setting has `given` to those in the database. `tx` holds the log's lock.
    pub(super) fn adopt(
        tx: &mut Tx<'_>,
        vault: &Vault,
        head: &Head,
        given: &[Endorsement],
        now: Timestamp,
    ) -> Result<Self, Error> {
        let stored = Self::load(tx, vault)?;
        let mut all = stored.clone();
        for note in given {
            let is_of_predecessor = head.retired().iter().any(|old| old.key == *note.log());
            if note.log() != head.key() && !is_of_predecessor {
                let endorsed = note.log().to_string();
                return Err(Halt::EndorsesAnotherLog { endorsed, actual: head.key().to_string() }.into());
            }
            all.add(note.clone());
        }
        // A drill runs under the real service's settings, and is never endorsed.
        if !given.is_empty() && all.prefix_of(head.key()).is_none() && !is_rehearsal(head.origin()) {
            return Err(Halt::NotEndorsed(head.key().to_string()).into());
        }
        if all.notes != stored.notes {
            all.record(tx, vault, now)?;
        }
        Ok(all)
    }

    /// It takes the place of a note of its kind for the same log.
    pub(crate) fn add(&mut self, note: Endorsement) {
        let is_replaced =
            |old: &&mut Endorsement| old.log() == note.log() && old.is_of_restore() == note.is_of_restore();
        match self.notes.iter_mut().find(is_replaced) {
            Some(old) => *old = note,
            None => self.notes.push(note),
        }
    }

    pub(crate) fn record(&self, tx: &mut Tx<'_>, vault: &Vault, now: Timestamp) -> Result<(), Error> {
        let notes = self.notes.iter().map(|note| note.note().to_owned()).collect();
        AuditEvent::Endorsed { notes }.record(tx, vault, now).map(drop)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.notes.is_empty()
    }

    /// The list for a receipt that `log` has signed.
    pub(crate) fn notes_for(&self, log: &LogKey) -> Vec<String> {
        let mut notes = self.shortest_way_to(log);
        // A root that endorsed a restored log must not cut off the apps that hold the key from before that restore.
        let restores = self.restores_before(log);
        let has_every_restore = notes.ends_with(&restores);
        if !has_every_restore && notes.len() + restores.len() <= MAX_ENDORSEMENTS {
            notes.extend(restores);
        }
        let too_many = notes.len().saturating_sub(MAX_ENDORSEMENTS);
        notes[too_many..].iter().map(|note| note.note().to_owned()).collect()
    }

    /// The prefix under which a root has endorsed `log`, directly or through restores.
    pub(crate) fn prefix_of(&self, log: &LogKey) -> Option<&str> {
        let notes = self.shortest_way_to(log);
        notes.first().filter(|_| notes.len() <= MAX_ENDORSEMENTS)?.prefix()
    }

    /// Whether a receipt has room for the notes that lead to `log`.
    pub(crate) fn fit_in_a_receipt(&self, log: &LogKey) -> bool {
        self.shortest_way_to(log).len() <= MAX_ENDORSEMENTS
    }

    /// The nearest root's note and the restores since, or all the restores if no root's note leads to `log`.
    fn shortest_way_to(&self, log: &LogKey) -> Vec<&Endorsement> {
        let mut notes = self.restores_before(log);
        let first_log = notes.first().map_or(log, |first| first.signer());
        let logs: Vec<_> = [first_log].into_iter().chain(notes.iter().map(|note| note.log())).collect();
        for (restores_before_it, log) in logs.into_iter().enumerate().rev() {
            if let Some(by_root) = self.notes.iter().find(|note| note.log() == log && !note.is_of_restore()) {
                notes.splice(..restores_before_it, [by_root]);
                break;
            }
        }
        notes
    }

    /// The unbroken run of endorsed restores that ends at `log`, oldest first.
    fn restores_before(&self, log: &LogKey) -> Vec<&Endorsement> {
        let restore_to = |log: &LogKey| self.notes.iter().find(|note| note.log() == log && note.is_of_restore());
        let newest_first = std::iter::successors(restore_to(log), |later| restore_to(later.signer()));
        let mut restores: Vec<_> = newest_first.take(self.notes.len()).collect();
        restores.reverse();
        restores
    }
}
