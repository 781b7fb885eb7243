//! The shoes and draws that one batch touches. A row that cannot be believed fails the commands that name it, and no
//! others.

use std::collections::HashMap;
use std::ops::{Index, IndexMut};
use std::sync::Arc;

use uuid::Uuid;

use super::command::Command;
use crate::service::error::Error;
use crate::service::keys::Vault;
use crate::service::records::{LoggedDraw, Pause, Record, notice_damage, row_id};
use crate::service::store::{DrawsOf, ReadPlan, StoredShoe, Tx};
use crate::shoe::State;

/// Which of a batch's shoes is meant. A shoe has one handle, whether it was reached by its id or by its reference.
#[derive(Clone, Copy)]
pub(super) struct Handle(usize);

pub(super) struct LoadedShoe {
    /// The shoe as the batch has left it so far.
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

/// What was found under each name: a sound row, or why the row cannot be believed.
type Found<Name, T> = HashMap<Name, Result<T, Error>>;

#[derive(Default)]
pub(super) struct Loaded {
    shoes: Vec<LoadedShoe>,
    by_id: Found<Uuid, Handle>,
    /// By owner and reference.
    by_reference: Found<(Vec<u8>, Vec<u8>), Handle>,
    /// By the shoe's first index and the draw's reference.
    draws: Found<(u64, Vec<u8>), LoggedDraw>,
    /// Read only if a shoe is to be made.
    pauses: Vec<Pause>,
}

impl Loaded {
    /// Plans the reads of [`Self::for_commands`].
    pub(super) fn plan(plan: &mut ReadPlan, commands: &[Command]) {
        plan.shoes_by_id(&shoe_ids(commands));
        plan.shoes_by_reference(&shoe_references(commands));
        for command in commands {
            let Some(id) = command.shoe() else { continue };
            for reference in command.draw_references() {
                plan.draws_by_reference(&[(DrawsOf::Id(id.into_bytes()), reference)]);
            }
        }
        if makes_a_shoe(commands) {
            plan.pause_events();
        }
    }

    pub(super) fn for_commands(tx: &mut Tx<'_>, vault: &Vault, commands: &[Command]) -> Result<Self, Error> {
        let mut loaded = Self::default();
        loaded.load_by_id(tx, vault, commands)?;
        loaded.load_by_reference(tx, vault, commands)?;
        loaded.load_draws(tx, vault, commands)?;
        if makes_a_shoe(commands) {
            loaded.pauses = Pause::in_force(tx, vault)?;
        }
        Ok(loaded)
    }

    fn load_by_id(&mut self, tx: &mut Tx<'_>, vault: &Vault, commands: &[Command]) -> Result<(), Error> {
        for row in tx.shoes_by_id(&shoe_ids(commands))? {
            let Some(id) = row_id(&row) else { continue };
            let found = Record::open_by_id(&row, vault).map(|record| self.add_stored(&row, record));
            self.by_id.insert(id, found);
        }
        Ok(())
    }

    fn load_by_reference(&mut self, tx: &mut Tx<'_>, vault: &Vault, commands: &[Command]) -> Result<(), Error> {
        for row in tx.shoes_by_reference(&shoe_references(commands))? {
            let found = match Record::open(&row, vault) {
                Ok(record) if !record.is_named_by(&row) => {
                    // A flipped bit can turn one round's reference into a later round's. That round needs it free.
                    notice_damage("a shoe was found under another's reference");
                    tx.free_shoe_reference(row.key)?;
                    continue;
                }
                Ok(record) => Ok(self.add_stored(&row, record)),
                Err(error) => Err(error),
            };
            self.by_reference.insert((row.owner, row.reference.unwrap_or_default()), found);
        }
        Ok(())
    }

    /// Loads the draws that were already made under the references that `commands` use.
    fn load_draws(&mut self, tx: &mut Tx<'_>, vault: &Vault, commands: &[Command]) -> Result<(), Error> {
        let mut names = Vec::new();
        let mut ids_by_first_index = HashMap::new();
        for command in commands {
            let Some(handle) = command.shoe().and_then(|id| self.shoe(id).ok()) else { continue };
            let shoe = &self[handle];
            names.extend(command.draw_references().map(|reference| (shoe.draws(), reference)));
            ids_by_first_index.insert(shoe.record.first_index, shoe.record.id);
        }
        for row in tx.draws_by_reference(&names)? {
            let first_index = row.shoe as u64;
            let found = LoggedDraw::open(&row, vault);
            if let Ok(logged) = &found {
                let is_this_shoes = ids_by_first_index.get(&first_index) == Some(&logged.shoe);
                let has_this_reference =
                    logged.draw().reference.as_deref().map(str::as_bytes) == row.reference.as_deref();
                if !is_this_shoes || !has_this_reference {
                    notice_damage("a draw was found under another's reference");
                    tx.free_draw_reference(row.log_index)?;
                    continue;
                }
            }
            self.draws.insert((first_index, row.reference.unwrap_or_default()), found);
        }
        Ok(())
    }

    fn add_stored(&mut self, row: &StoredShoe, record: Record) -> Handle {
        if let Some(&Ok(handle)) = self.by_id.get(&record.id) {
            return handle;
        }
        let handle = Handle(self.shoes.len());
        let before = Before { key: row.key, state: record.shoe.state(), latest_index: record.latest_index };
        self.by_id.insert(record.id, Ok(handle));
        self.shoes.push(LoadedShoe { record: Arc::new(record), before: Some(before) });
        handle
    }

    pub(super) fn add_new(&mut self, record: Record) -> Handle {
        let handle = Handle(self.shoes.len());
        if let Some(reference) = &record.options.reference {
            self.by_reference.insert((record.owner.clone().into(), reference.clone().into()), Ok(handle));
        }
        self.shoes.push(LoadedShoe { record: Arc::new(record), before: None });
        handle
    }

    /// Lets a retry in the same batch find the draw.
    pub(super) fn add_draw(&mut self, handle: Handle, logged: &LoggedDraw) {
        if let Some(reference) = &logged.draw().reference {
            self.draws.insert((self[handle].record.first_index, reference.clone().into()), Ok(logged.clone()));
        }
    }

    pub(super) fn require_unpaused(&self, owner: &str) -> Result<(), Error> {
        match self.pauses.iter().find(|pause| pause.client.as_ref().is_none_or(|client| client == owner)) {
            Some(pause) => Err(Error::Paused(pause.reason.clone())),
            None => Ok(()),
        }
    }

    pub(super) fn shoes(&self) -> &[LoadedShoe] {
        &self.shoes
    }

    pub(super) fn shoe(&self, id: Uuid) -> Result<Handle, Error> {
        self.by_id.get(&id).cloned().unwrap_or(Err(Error::NoSuchShoe))
    }

    pub(super) fn shoe_named(&self, owner: &str, reference: &str) -> Result<Option<Handle>, Error> {
        self.by_reference.get(&(owner.into(), reference.into())).cloned().transpose()
    }

    pub(super) fn draw_named(&self, handle: Handle, reference: &str) -> Result<Option<LoggedDraw>, Error> {
        self.draws.get(&(self[handle].record.first_index, reference.into())).cloned().transpose()
    }
}

impl LoadedShoe {
    /// How to ask for its draws. Asking by id was planned, but works only if the key of its row is undamaged.
    fn draws(&self) -> DrawsOf {
        match self.before {
            Some(before) if before.key == self.record.first_index as i64 => DrawsOf::Id(self.record.id.into_bytes()),
            _ => DrawsOf::FirstIndex(self.record.first_index),
        }
    }
}

impl Index<Handle> for Loaded {
    type Output = LoadedShoe;

    fn index(&self, handle: Handle) -> &LoadedShoe {
        &self.shoes[handle.0]
    }
}

impl IndexMut<Handle> for Loaded {
    fn index_mut(&mut self, handle: Handle) -> &mut LoadedShoe {
        &mut self.shoes[handle.0]
    }
}

/// The stored shoes that `commands` are about, each once.
fn shoe_ids(commands: &[Command]) -> Vec<[u8; 16]> {
    let mut ids: Vec<_> = commands.iter().filter_map(Command::shoe).map(Uuid::into_bytes).collect();
    ids.sort_unstable();
    ids.dedup();
    ids
}

fn shoe_references(commands: &[Command]) -> Vec<(&str, &str)> {
    commands.iter().filter_map(Command::shoe_reference).collect()
}

pub(super) fn makes_a_shoe(commands: &[Command]) -> bool {
    commands.iter().any(|command| matches!(command, Command::Create(_)))
}
