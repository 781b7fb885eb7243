//! The shoes and draws that one batch touches. A row that cannot be believed fails the commands that name it, and no
//! others.

use std::collections::HashMap;
use std::sync::Arc;

use uuid::Uuid;

use super::command::Command;
use crate::service::error::Error;
use crate::service::keys::Vault;
use crate::service::records::{LoggedDraw, Pause, Record, notice_damage, row_id};
use crate::service::store::{DrawsOf, StoredShoe, Tx};
use crate::shoe::State;

pub(super) struct Slot {
    pub(super) record: Arc<Record>,
    /// `None` for a shoe that this batch makes.
    pub(super) before: Option<Before>,
}

/// A shoe as the batch found it.
#[derive(Clone, Copy)]
pub(super) struct Before {
    /// Its row is written back where it was found, so a damaged key does no harm.
    pub(super) key: i64,
    pub(super) state: State,
    pub(super) latest_index: u64,
}

/// What was found under each name.
type Found<Name, T> = HashMap<Name, Result<T, Error>>;

#[derive(Default)]
pub(super) struct Loaded {
    pub(super) slots: Vec<Slot>,
    by_id: Found<Uuid, usize>,
    /// By owner and reference.
    by_reference: Found<(Vec<u8>, Vec<u8>), usize>,
    /// By the shoe's first index and the draw's reference.
    draws: Found<(u64, Vec<u8>), LoggedDraw>,
    /// Read only if a shoe is to be made.
    pauses: Vec<Pause>,
}

impl Loaded {
    /// Makes the reads that [`Self::for_commands`] will. Only those of draws depend on what the others find.
    pub(super) fn rehearse(tx: &mut Tx<'_>, vault: &Vault, commands: &[Command]) {
        drop(Self::for_commands(tx, vault, commands));
        let mut names = Vec::new();
        for (id, command) in commands.iter().filter_map(|command| Some((command.shoe()?, command))) {
            names.extend(command.draw_references().map(|reference| (DrawsOf::Id(id.into_bytes()), reference)));
        }
        drop(tx.draws_by_reference(&names));
    }

    pub(super) fn for_commands(tx: &mut Tx<'_>, vault: &Vault, commands: &[Command]) -> Result<Self, Error> {
        let mut loaded = Self::default();
        loaded.load_by_id(tx, vault, commands)?;
        loaded.load_by_reference(tx, vault, commands)?;
        loaded.load_draws(tx, vault, commands)?;
        if commands.iter().any(|command| matches!(command, Command::Create { .. })) {
            loaded.pauses = Pause::in_force(tx, vault)?;
        }
        Ok(loaded)
    }

    fn load_by_id(&mut self, tx: &mut Tx<'_>, vault: &Vault, commands: &[Command]) -> Result<(), Error> {
        let mut ids: Vec<_> = commands.iter().filter_map(Command::shoe).map(Uuid::into_bytes).collect();
        ids.sort_unstable();
        ids.dedup();
        for row in tx.shoes_by_id(&ids)? {
            let found = Record::open_by_id(&row, vault).map(|record| self.add_stored(&row, record));
            self.by_id.extend(row_id(&row).map(|id| (id, found)));
        }
        Ok(())
    }

    fn load_by_reference(&mut self, tx: &mut Tx<'_>, vault: &Vault, commands: &[Command]) -> Result<(), Error> {
        let names: Vec<_> = commands.iter().filter_map(Command::shoe_reference).collect();
        for row in tx.shoes_by_reference(&names)? {
            let found = match Record::open(&row, vault) {
                Ok(record) if !record.is_named_by(&row) => {
                    // A flipped bit turns one round's name into a later round's, which must not suffer for it.
                    notice_damage("a shoe was found under another's reference");
                    tx.unname_shoe(row.key)?;
                    continue;
                }
                Ok(record) => Ok(self.add_stored(&row, record)),
                Err(error) => Err(error),
            };
            self.by_reference.insert((row.owner, row.reference.unwrap_or_default()), found);
        }
        Ok(())
    }

    fn load_draws(&mut self, tx: &mut Tx<'_>, vault: &Vault, commands: &[Command]) -> Result<(), Error> {
        let mut names = Vec::new();
        let mut ids = HashMap::new();
        for command in commands {
            let Some(slot) = command.shoe().and_then(|id| self.shoe(id).ok()) else { continue };
            let Slot { record, before } = &self.slots[slot];
            let is_key_sound = before.is_some_and(|before| before.key == record.first_index as i64);
            let shoe =
                if is_key_sound { DrawsOf::Id(record.fixed.id) } else { DrawsOf::FirstIndex(record.first_index) };
            names.extend(command.draw_references().map(|reference| (shoe, reference)));
            ids.insert(record.first_index, record.id());
        }
        for row in tx.draws_by_reference(&names)? {
            let shoe = row.shoe as u64;
            let found = LoggedDraw::open(&row, vault);
            let is_named_by_row = |logged: &LoggedDraw| {
                let reference = logged.draw.reference.as_deref().map(str::as_bytes);
                ids.get(&shoe) == Some(&logged.shoe) && reference == row.reference.as_deref()
            };
            if found.as_ref().is_ok_and(|logged| !is_named_by_row(logged)) {
                notice_damage("a draw was found under another's reference");
                tx.unname_draw(row.log_index)?;
            } else {
                self.draws.insert((shoe, row.reference.unwrap_or_default()), found);
            }
        }
        Ok(())
    }

    /// A shoe that is reached under two names has one slot.
    fn add_stored(&mut self, row: &StoredShoe, record: Record) -> usize {
        if let Some(&Ok(slot)) = self.by_id.get(&record.id()) {
            return slot;
        }
        let before = Before { key: row.key, state: record.shoe.state(), latest_index: record.latest_index };
        self.by_id.insert(record.id(), Ok(self.slots.len()));
        self.slots.push(Slot { record: Arc::new(record), before: Some(before) });
        self.slots.len() - 1
    }

    pub(super) fn add_new(&mut self, record: Record) -> usize {
        if let Some(reference) = &record.fixed.options.reference {
            self.by_reference
                .insert((record.fixed.owner.clone().into(), reference.clone().into()), Ok(self.slots.len()));
        }
        self.slots.push(Slot { record: Arc::new(record), before: None });
        self.slots.len() - 1
    }

    pub(super) fn add_draw(&mut self, slot: usize, logged: &LoggedDraw) {
        if let Some(reference) = &logged.draw.reference {
            self.draws.insert((self.slots[slot].record.first_index, reference.clone().into()), Ok(logged.clone()));
        }
    }

    pub(super) fn require_unpaused(&self, owner: &str) -> Result<(), Error> {
        let pause = self.pauses.iter().find(|pause| pause.client.as_ref().is_none_or(|client| client == owner));
        pause.map_or(Ok(()), |pause| Err(Error::Paused(pause.reason.clone())))
    }

    pub(super) fn shoe(&self, id: Uuid) -> Result<usize, Error> {
        self.by_id.get(&id).cloned().unwrap_or(Err(Error::NoSuchShoe))
    }

    pub(super) fn shoe_named(&self, owner: &str, reference: &str) -> Result<Option<usize>, Error> {
        self.by_reference.get(&(owner.into(), reference.into())).cloned().transpose()
    }

    pub(super) fn draw_named(&self, slot: usize, reference: &str) -> Result<Option<LoggedDraw>, Error> {
        self.draws.get(&(self.slots[slot].record.first_index, reference.into())).cloned().transpose()
    }
}
