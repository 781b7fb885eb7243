//! One transaction's worth of commands: load what they touch, apply each in turn, append the entries, sign once.

use std::collections::HashMap;
use std::sync::Arc;

use uuid::Uuid;

use super::Error;
use super::head::Head;
use super::record::{Draft, LoggedDraw, Record, id_text};
use super::vault::Vault;
use crate::log::{Draw, Entry, Event, Terms, Timestamp};
use crate::protocol::{Committed, client_seed_hash};
use crate::shoe::{Shoe, State};
use crate::store::{Changes, Tx};

/// A draw as asked for, with the defaults filled in.
#[derive(Clone, Debug)]
pub(crate) struct DrawOrder {
    pub(crate) count: u16,
    pub(crate) burn: bool,
    pub(crate) to: Option<String>,
    pub(crate) reference: Option<String>,
}

pub(super) enum Command {
    Create {
        draft: Box<Draft>,
        size: u16,
    },
    Change {
        id: Uuid,
        owner: String,
        change: Change,
    },
    /// Writes the entry of a shoe whose time has come, or of any live shoe after a restore.
    Expire {
        id: Uuid,
        restored: bool,
    },
}

pub(super) enum Change {
    Shuffle(Vec<String>),
    Draw(DrawOrder),
    Close,
}

/// A command's effect, which counts for nothing until its transaction commits.
pub(super) struct Applied {
    pub(super) record: Arc<Record>,
    pub(super) draw: Option<LoggedDraw>,
    /// The command had been carried out before, and wrote nothing this time.
    pub(super) repeat: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Lookup {
    Id,
    Reference,
    Draw,
}

struct Slot {
    record: Arc<Record>,
    /// The state and latest index in the store, if the shoe is there yet.
    stored: Option<(State, u64)>,
}

pub(super) struct Batch<'a> {
    vault: &'a Vault,
    head: &'a mut Head,
    now: Timestamp,
    slots: Vec<Slot>,
    by_id: HashMap<Uuid, usize>,
    by_reference: HashMap<(String, String), usize>,
    draws_by_reference: HashMap<(Uuid, String), LoggedDraw>,
    /// The lookups that met a row which failed its check. Whose row is not knowable, as it cannot be believed.
    tampered: Vec<Lookup>,
    changes: Changes<'static>,
}

impl<'a> Batch<'a> {
    /// Applies `commands` and writes the result into `tx`, leaving `head` advanced and signed. A refused command changes
    /// nothing and does not disturb the others.
    pub(super) fn run(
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

    fn add(&mut self, stored: Option<(State, u64)>, record: Record) -> usize {
        if let Some(reference) = &record.fixed.options.reference {
            self.by_reference.insert((record.fixed.owner.clone(), reference.clone()), self.slots.len());
        }
        self.slots.push(Slot { record: Arc::new(record), stored });
        self.slots.len() - 1
    }

    fn remember(&mut self, logged: &LoggedDraw) {
        if let Some(reference) = &logged.draw.reference {
            self.draws_by_reference.insert((logged.shoe, reference.clone()), logged.clone());
        }
    }

    /// `found`, unless its absence may be down to a row that failed its check.
    fn trusting<T>(&self, lookup: Lookup, found: Option<T>) -> Result<Option<T>, Error> {
        if found.is_none() && self.tampered.contains(&lookup) {
            Err(Error::Tampered("a row is not one we wrote"))
        } else {
            Ok(found)
        }
    }

    fn apply(&mut self, command: Command) -> Result<Applied, Error> {
        let find = |id| self.trusting(Lookup::Id, self.by_id.get(&id).copied())?.ok_or(Error::NoSuchShoe);
        let next_index = self.next_index();
        let (slot, draw) = match command {
            Command::Create { draft, size } => (self.create(*draft, size)?, None),
            Command::Expire { id, restored } => {
                let slot = find(id)?;
                self.expire(slot, restored).map(|()| (slot, None))?
            }
            Command::Change { id, owner, change } => {
                let slot = find(id)?;
                let record = &self.slots[slot].record;
                record.require_owner(&owner)?;
                // Checked now so that no draw is logged whose cards this process could not then hand over.
                self.vault.require(record.fixed.sealed.key)?;
                match change {
                    Change::Shuffle(client_seeds) => self.shuffle(slot, client_seeds).map(|()| (slot, None))?,
                    Change::Draw(order) => (slot, Some(self.draw(slot, order)?)),
                    Change::Close => self.close(slot).map(|()| (slot, None))?,
                }
            }
        };
        Ok(Applied { record: self.slots[slot].record.clone(), draw, repeat: self.next_index() == next_index })
    }

    /// Under a reference that is taken this gives the earlier shoe, which the caller compares with what it asked for.
    fn create(&mut self, draft: Draft, size: u16) -> Result<usize, Error> {
        if let Some(reference) = &draft.options.reference
            && let Some(&slot) =
                self.trusting(Lookup::Reference, self.by_reference.get(&(draft.owner.clone(), reference.clone())))?
        {
            return Ok(slot);
        }
        let options = &draft.options;
        let terms = Terms {
            client: draft.owner.clone(),
            reference: options.reference.clone(),
            pack: draft.pack,
            size,
            hold: options.hold,
            reveal: options.reveal,
            cut_card: options.cut_card,
            expires_at: self.now.plus_seconds(options.ttl_seconds),
            seed_commitment: draft.seed_commitment,
            commitment: draft.commitment,
            client_seed_hashes: options.client_seed_hashes.clone(),
        };
        let entry = Entry { id: id_text(draft.id()), seq: 0, time: self.now, event: Event::Committed(Box::new(terms)) };
        let (shoe, index) = (Shoe::begin(&entry)?, self.next_index());
        self.changes.entries.push((index, entry.to_text()));
        let (client_seeds, milestones) = (Vec::new(), Vec::new());
        let record = Record {
            fixed: draft,
            created_at: self.now,
            shoe,
            client_seeds,
            first_index: index,
            latest_index: index,
            milestones,
        };
        Ok(self.add(None, record))
    }

    fn shuffle(&mut self, slot: usize, client_seeds: Vec<String>) -> Result<(), Error> {
        let record = &self.slots[slot].record;
        if !client_seeds.is_empty() && record.client_seeds == client_seeds {
            return Ok(());
        }
        self.require(slot, State::AwaitingSeeds, "only a shoe that is awaiting_seeds can be shuffled, and only once")?;
        let promised = &record.fixed.options.client_seed_hashes;
        if !promised.is_empty()
            && !client_seeds.iter().map(|seed| client_seed_hash(seed)).eq(promised.iter().copied().map(Ok))
        {
            return Err(Error::WrongClientSeeds);
        }
        let (id, secrets) = (id_text(record.id()), record.secrets(self.vault)?);
        let commitment = Committed::new(&id, &secrets.pack, &secrets.seed)?.shuffle(&client_seeds)?.commitment();
        let record = self.log(slot, Event::Shuffled { commitment })?;
        (record.fixed.commitment, record.client_seeds) = (Some(commitment), client_seeds);
        Ok(())
    }

    fn draw(&mut self, slot: usize, order: DrawOrder) -> Result<LoggedDraw, Error> {
        let (id, shoe) = (self.slots[slot].record.id(), self.slots[slot].record.shoe);
        let DrawOrder { count, burn, to, reference } = order;
        if let Some(reference) = &reference
            && let Some(earlier) = self.trusting(Lookup::Draw, self.draws_by_reference.get(&(id, reference.clone())))?
        {
            let same = (earlier.draw.count, earlier.draw.burn, &earlier.draw.to) == (count, burn, &to);
            return if same { Ok(earlier.clone()) } else { Err(Error::ReferenceTaken) };
        }
        self.require(slot, State::Open, "only an open shoe deals")?;
        let draw = Draw { position: shoe.dealt(), count, burn, to, reference };
        let log_index = self.log(slot, Event::Drawn(draw.clone()))?.latest_index;
        let logged = LoggedDraw { shoe: id, log_index, draw };
        let entry = self.changes.entries.last().map_or("", |(_, entry)| entry);
        self.changes.draws.push(logged.to_row(&self.slots[slot].record, entry, self.vault));
        self.remember(&logged);
        Ok(logged)
    }

    fn close(&mut self, slot: usize) -> Result<(), Error> {
        // So that the log says the shoe ran out of time, whichever of the sweep and the owner came first.
        self.expire(slot, false)?;
        let shoe = self.slots[slot].record.shoe;
        if shoe.state() != State::Closed {
            self.log(slot, Event::Closed { dealt: shoe.dealt() })?;
        }
        Ok(())
    }

    fn expire(&mut self, slot: usize, restored: bool) -> Result<(), Error> {
        let record = &self.slots[slot].record;
        if record.is_overdue(self.now) || (restored && record.shoe.state().is_live()) {
            self.log(slot, Event::Expired { dealt: record.shoe.dealt(), restored })?;
        }
        Ok(())
    }

    fn require(&self, slot: usize, wanted: State, needs: &'static str) -> Result<(), Error> {
        let state = self.slots[slot].record.state(self.now);
        if state == wanted { Ok(()) } else { Err(Error::WrongState { state, needs }) }
    }

    /// The one way a stored shoe changes: through the state machine, with an entry.
    fn log(&mut self, slot: usize, event: Event) -> Result<&mut Record, Error> {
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

    fn next_index(&self) -> u64 {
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
