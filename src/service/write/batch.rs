//! What one transaction has changed so far, and writing that to the store.

use std::sync::Arc;

use super::loaded::{Handle, Loaded};
use super::metrics::Endings;
use crate::log::{Entry, Event, Timestamp};
use crate::protocol::Hash;
use crate::service::error::Error;
use crate::service::keys::Vault;
use crate::service::records::{Head, Record, id_text};
use crate::service::store::{Changes, ShoeRow, Tx};
use crate::shoe::State;

/// One transaction's commands, as they are applied. Its methods name a shoe by its [`Handle`] among the `loaded` ones.
pub(crate) struct Batch<'a> {
    pub(super) vault: &'a Vault,
    pub(super) head: &'a mut Head,
    /// What a root has endorsed the references of new shoes to start with. It is empty if any will do.
    pub(super) prefix: &'a str,
    /// The time of all its entries.
    pub(super) now: Timestamp,
    pub(super) loaded: Loaded,
    pub(super) changes: Changes<'static>,
    pub(super) endings: Endings,
}

/// An entry that a batch has just added to the log.
pub(super) struct Logged<'a> {
    pub(super) index: u64,
    pub(super) entry: Entry,
    pub(super) text: &'a str,
}

impl Batch<'_> {
    pub(super) fn record(&self, handle: Handle) -> &Arc<Record> {
        &self.loaded[handle].record
    }

    /// An answer that is waiting for the commit keeps the record as it was when its own command was applied.
    pub(super) fn record_mut(&mut self, handle: Handle) -> &mut Record {
        Arc::make_mut(&mut self.loaded[handle].record)
    }

    /// Advances a shoe by one entry, if the state machine that verifiers also use allows it.
    pub(super) fn log(&mut self, handle: Handle, event: Event, play: Option<Hash>) -> Result<Logged<'_>, Error> {
        let index = self.next_index();
        let time = self.now;
        let record = self.record_mut(handle);
        let entry = Entry { id: id_text(record.id), seq: record.shoe.next_seq(), time, event };
        let was_live = record.shoe.state().is_live();
        record.shoe = record.secrecy.advance(record.shoe, &entry)?;
        record.latest_index = index;
        if entry.event.draw().is_none() {
            record.other_indexes.push(index);
        }
        let shoe = record.shoe;
        if was_live && entry.event.ends_the_shoe() {
            self.endings.expired += u64::from(shoe.state() == State::Expired);
            self.endings.abandoned += u64::from(shoe.dealt() == 0);
        }
        let (_, text) = self.changes.entries.push_mut((index, entry.to_text_with_play(play)));
        Ok(Logged { index, entry, text })
    }

    /// `needs` finishes the refusal's sentence.
    pub(super) fn require_state(&self, handle: Handle, wanted: State, needs: &'static str) -> Result<(), Error> {
        let state = self.record(handle).state(self.now);
        if state == wanted { Ok(()) } else { Err(Error::WrongState { state, needs }) }
    }

    /// The log index that the next entry will have.
    pub(super) fn next_index(&self) -> u64 {
        self.head.size() + self.changes.entries.len() as u64
    }

    /// Writes the changed shoes and the entries, and signs one checkpoint over them all.
    pub(super) fn write(self, tx: &mut Tx<'_>) -> Result<(), Error> {
        let mut changes: Changes<'_> = self.changes;
        if changes.entries.is_empty() {
            return Ok(());
        }
        for shoe in self.loaded.shoes() {
            let record = &shoe.record;
            match shoe.before {
                None => changes.new_shoes.push(record.to_row(self.vault)),
                Some(before) if before.latest_index == record.latest_index => {}
                Some(before) => {
                    let row = ShoeRow { key: before.key, ..record.to_row(self.vault) };
                    if before.state == record.shoe.state() {
                        changes.edited_shoes.push(row);
                    } else {
                        changes.shoes_in_new_state.push(row);
                    }
                }
            }
        }
        changes.hashes = self.head.append(changes.entries.iter().map(|(_, entry)| entry.as_str()));
        tx.apply(&changes)?;
        tx.update_head(self.head.row())?;
        Ok(())
    }
}
