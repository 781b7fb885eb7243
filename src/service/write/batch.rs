//! One transaction's worth of commands: load what they touch, apply each in turn, append the entries, sign once.

use std::sync::Arc;

use super::loaded::{Loaded, Slot};
use super::metrics::Endings;
use crate::log::{Entry, Event, Timestamp};
use crate::protocol::Hash;
use crate::service::error::Error;
use crate::service::keys::Vault;
use crate::service::records::{Head, Record, id_text};
use crate::service::store::{Changes, ShoeRow, Tx};
use crate::shoe::State;

pub(crate) struct Batch<'a> {
    pub(super) vault: &'a Vault,
    pub(super) head: &'a mut Head,
    pub(super) now: Timestamp,
    pub(super) loaded: Loaded,
    pub(super) changes: Changes<'static>,
    pub(super) endings: Endings,
}

impl Batch<'_> {
    pub(super) fn record(&self, slot: usize) -> &Arc<Record> {
        &self.loaded.slots[slot].record
    }

    /// The one way a stored shoe changes: through the state machine, with an entry.
    pub(super) fn log(&mut self, slot: usize, event: Event, play: Option<Hash>) -> Result<&mut Record, Error> {
        let index = self.next_index();
        let record = &mut self.loaded.slots[slot].record;
        let entry = Entry { id: id_text(record.id()), seq: record.shoe.next_seq(), time: self.now, event };
        let record = Arc::make_mut(record);
        let was_live = record.shoe.state().is_live();
        record.shoe = record.secrecy.advance(record.shoe, &entry)?;
        record.latest_index = index;
        if was_live && entry.event.ends_the_shoe() {
            self.endings.expired += u64::from(record.shoe.state() == State::Expired);
            self.endings.abandoned += u64::from(record.shoe.dealt() == 0);
        }
        if entry.event.draw().is_none() {
            record.milestones.push(index);
        }
        self.changes.entries.push((index, entry.to_text_with_play(play)));
        Ok(record)
    }

    pub(super) fn require(&self, slot: usize, wanted: State, needs: &'static str) -> Result<(), Error> {
        let state = self.record(slot).state(self.now);
        if state == wanted { Ok(()) } else { Err(Error::WrongState { state, needs }) }
    }

    pub(super) fn next_index(&self) -> u64 {
        self.head.size() + self.changes.entries.len() as u64
    }

    pub(super) fn write(self, tx: &mut Tx<'_>) -> Result<(), Error> {
        let mut changes: Changes<'_> = self.changes;
        if changes.entries.is_empty() {
            return Ok(());
        }
        for Slot { record, before } in &self.loaded.slots {
            let Some(before) = before else {
                changes.new_shoes.push(record.to_row(self.vault));
                continue;
            };
            if before.latest_index != record.latest_index {
                let moved = before.state != record.shoe.state();
                let rows = if moved { &mut changes.moved_shoes } else { &mut changes.edited_shoes };
                rows.push(ShoeRow { key: before.key, ..record.to_row(self.vault) });
            }
        }
        changes.hashes = self.head.append(changes.entries.iter().map(|(_, entry)| entry.as_str()));
        tx.apply(&changes)?;
        Ok(tx.update_head(self.head.row())?)
    }
}
