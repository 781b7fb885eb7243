//! One transaction's worth of commands: load what they touch, apply each in turn, append the entries, sign once.

use std::collections::HashMap;
use std::sync::Arc;

use uuid::Uuid;

use super::command::{Applied, Change, Command};
use crate::error::Error;
use crate::keys::Vault;
use crate::log::{Entry, Event, Timestamp};
use crate::records::{Head, LoggedDraw, Record, id_text};
use crate::shoe::State;
use crate::store::{Changes, Tx};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Lookup {
    Id,
    Reference,
    Draw,
}

pub(super) struct Slot {
    pub(super) record: Arc<Record>,
    /// The state and latest index in the store, if the shoe is there yet.
    stored: Option<(State, u64)>,
}

pub(crate) struct Batch<'a> {
    pub(super) vault: &'a Vault,
    head: &'a mut Head,
    pub(super) now: Timestamp,
    pub(super) slots: Vec<Slot>,
    pub(super) by_id: HashMap<Uuid, usize>,
    pub(super) by_reference: HashMap<(String, String), usize>,
    pub(super) draws_by_reference: HashMap<(Uuid, String), LoggedDraw>,
    /// The lookups that met a row which failed its check. Whose row is not knowable, as it cannot be believed.
    tampered: Vec<Lookup>,
    pub(super) changes: Changes<'static>,
}

impl<'a> Batch<'a> {
    /// Applies `commands` and writes the result into `tx`, leaving `head` advanced and signed. A refused command changes
    /// nothing and does not disturb the others.
    pub(crate) fn run(
        tx: &mut Tx<'_>,
        vault: &'a Vault,
        head: &'a mut Head,
        now: Timestamp,
        commands: Vec<Command>,
    ) -> Result<Vec<Result<Applied, Error>>, Error> {
        let mut batch = Self {
            vault,
            head,
            now,
            slots: Vec::with_capacity(commands.len()),
            by_id: HashMap::new(),
            by_reference: HashMap::new(),
            draws_by_reference: HashMap::new(),
            tampered: Vec::new(),
            changes: Changes::default(),
        };
        batch.load(tx, &commands)?;
        let outcomes = commands.into_iter().map(|command| batch.apply(command)).collect();
        batch.write(tx)?;
        Ok(outcomes)
    }

    fn load(&mut self, tx: &mut Tx<'_>, commands: &[Command]) -> Result<(), Error> {
        let (mut ids, mut references) = (Vec::new(), Vec::new());
        for command in commands {
            match command {
                Command::Create { draft, .. } => {
                    references.extend(draft.options.reference.as_deref().map(|r| (&*draft.owner, r)))
                }
                Command::Change { id, .. } | Command::Expire { id, .. } => ids.push(id.into_bytes()),
            }
        }
        ids.sort_unstable();
        ids.dedup();
        let by_id = tx.shoes_by_id(&ids)?.into_iter().map(|row| (Lookup::Id, row));
        for (lookup, stored) in
            by_id.chain(tx.shoes_by_reference(&references)?.into_iter().map(|row| (Lookup::Reference, row)))
        {
            match Record::open(&stored, self.vault) {
                Ok(record) if self.by_id.contains_key(&record.id()) => {}
                Ok(record) => {
                    self.by_id.insert(record.id(), self.slots.len());
                    self.add(Some((record.shoe.state(), record.latest_index)), record);
                }
                Err(_) => self.tampered.push(lookup),
            }
        }
        let named_draws = commands.iter().filter_map(|command| match command {
            Command::Change { id, change: Change::Draw(order), .. } => {
                Some((self.slots[*self.by_id.get(id)?].record.first_index, order.reference.as_deref()?))
            }
            _ => None,
        });
        for (index, entry, tag) in tx.draws_by_reference(&named_draws.collect::<Vec<_>>())? {
            match LoggedDraw::open(index, &entry, &tag, self.vault) {
                Ok(draw) => self.remember(&draw),
                Err(_) => self.tampered.push(Lookup::Draw),
            }
        }
        Ok(())
    }

    pub(super) fn add(&mut self, stored: Option<(State, u64)>, record: Record) -> usize {
        if let Some(reference) = &record.fixed.options.reference {
            self.by_reference.insert((record.fixed.owner.clone(), reference.clone()), self.slots.len());
        }
        self.slots.push(Slot { record: Arc::new(record), stored });
        self.slots.len() - 1
    }

    pub(super) fn remember(&mut self, logged: &LoggedDraw) {
        if let Some(reference) = &logged.draw.reference {
            self.draws_by_reference.insert((logged.shoe, reference.clone()), logged.clone());
        }
    }

    /// `found`, unless its absence may be down to a row that failed its check.
    pub(super) fn trusting<T>(&self, lookup: Lookup, found: Option<T>) -> Result<Option<T>, Error> {
        if found.is_none() && self.tampered.contains(&lookup) {
            Err(Error::Tampered("a row is not one we wrote"))
        } else {
            Ok(found)
        }
    }

    /// The one way a stored shoe changes: through the state machine, with an entry.
    pub(super) fn log(&mut self, slot: usize, event: Event) -> Result<&mut Record, Error> {
        let index = self.next_index();
        let record = &mut self.slots[slot].record;
        let entry = Entry { id: id_text(record.id()), seq: record.shoe.next_seq(), time: self.now, event };
        let shoe = record.shoe.after(&entry)?;
        let record = Arc::make_mut(record);
        (record.shoe, record.latest_index) = (shoe, index);
        if !matches!(entry.event, Event::Drawn(_)) {
            record.milestones.push(index);
        }
        self.changes.entries.push((index, entry.to_text()));
        Ok(record)
    }

    pub(super) fn next_index(&self) -> u64 {
        self.head.size() + self.changes.entries.len() as u64
    }

    fn write(self, tx: &mut Tx<'_>) -> Result<(), Error> {
        let mut changes: Changes<'_> = self.changes;
        if changes.entries.is_empty() {
            return Ok(());
        }
        for Slot { record, stored } in &self.slots {
            let rows = match *stored {
                None => &mut changes.new_shoes,
                Some((state, _)) if state != record.shoe.state() => &mut changes.moved_shoes,
                Some((_, latest_index)) if latest_index != record.latest_index => &mut changes.edited_shoes,
                Some(_) => continue,
            };
            rows.push(record.to_row(self.vault));
        }
        changes.hashes = self.head.append(changes.entries.iter().map(|(_, entry)| entry.as_str()));
        tx.apply(&changes)?;
        Ok(tx.update_head(self.head.row())?)
    }
}
