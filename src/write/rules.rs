//! What each command does to its shoe, and when it is refused or counts as a repeat.

use super::batch::Batch;
use super::command::{Applied, Change, Command, DrawOrder};
use super::loaded::Loaded;
use crate::error::Error;
use crate::keys::Vault;
use crate::log::{Draw, Entry, Event, Terms, Timestamp};
use crate::protocol::{Committed, Hash, client_seed_hash};
use crate::records::{Draft, Head, LoggedDraw, Record, id_text};
use crate::shoe::{Shoe, State};
use crate::store::{Changes, Tx};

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
        let loaded = Loaded::for_commands(tx, vault, &commands)?;
        let mut batch = Self { vault, head, now, loaded, changes: Changes::default() };
        let outcomes = commands.into_iter().map(|command| batch.apply(command)).collect();
        batch.write(tx)?;
        Ok(outcomes)
    }

    fn apply(&mut self, command: Command) -> Result<Applied, Error> {
        let next_index = self.next_index();
        let (slot, draw) = match command {
            Command::Create { draft, size } => (self.create(*draft, size)?, None),
            Command::Expire { id, restored } => {
                let slot = self.loaded.shoe(id)?;
                self.expire(slot, restored).map(|()| (slot, None))?
            }
            Command::Change { id, owner, change } => {
                let slot = self.loaded.shoe(id)?;
                let record = self.record(slot);
                record.require_owner(&owner)?;
                // Checked now so that no draw is logged whose cards this process could not then hand over.
                self.vault.require(&[record.fixed.sealed.key])?;
                // A restore passes over a shoe that it cannot read. Mended later, that must not come back to life.
                if self.head.was_restored_since(record.first_index) {
                    self.expire(slot, true)?;
                }
                match change {
                    Change::Shuffle(client_seeds) => self.shuffle(slot, client_seeds).map(|()| (slot, None))?,
                    Change::Draw(order) => (slot, Some(self.draw(slot, order)?)),
                    Change::Close => self.close(slot).map(|()| (slot, None))?,
                }
            }
        };
        Ok(Applied { record: self.record(slot).clone(), draw, repeat: self.next_index() == next_index })
    }

    /// Under a reference that is taken this gives the earlier shoe, which the caller compares with what it asked for.
    fn create(&mut self, draft: Draft, size: u16) -> Result<usize, Error> {
        if let Some(reference) = &draft.options.reference
            && let Some(slot) = self.loaded.shoe_named(&draft.owner, reference)?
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
        Ok(self.loaded.add_new(record))
    }

    fn shuffle(&mut self, slot: usize, client_seeds: Vec<String>) -> Result<(), Error> {
        let record = self.record(slot);
        if !client_seeds.is_empty() && record.client_seeds == client_seeds {
            return Ok(());
        }
        self.require(slot, State::AwaitingSeeds, "only a shoe that is awaiting_seeds can be shuffled, and only once")?;
        require_promised(&client_seeds, &record.fixed.options.client_seed_hashes)?;
        let (id, secrets) = (id_text(record.id()), record.secrets(self.vault)?);
        let commitment = Committed::new(&id, &secrets.pack, &secrets.seed)?.shuffle(&client_seeds)?.commitment();
        let record = self.log(slot, Event::Shuffled { commitment })?;
        (record.fixed.commitment, record.client_seeds) = (Some(commitment), client_seeds);
        Ok(())
    }

    fn draw(&mut self, slot: usize, order: DrawOrder) -> Result<LoggedDraw, Error> {
        let (id, shoe) = (self.record(slot).id(), self.record(slot).shoe);
        let DrawOrder { count, burn, to, reference } = order;
        if let Some(reference) = &reference
            && let Some(earlier) = self.loaded.draw_named(slot, reference)?
        {
            let same = (earlier.draw.count, earlier.draw.burn, &earlier.draw.to) == (count, burn, &to);
            return if same { Ok(earlier) } else { Err(Error::ReferenceTaken) };
        }
        self.require(slot, State::Open, "only an open shoe deals")?;
        let draw = Draw { position: shoe.dealt(), count, burn, to, reference };
        let log_index = self.log(slot, Event::Drawn(draw.clone()))?.latest_index;
        let logged = LoggedDraw { shoe: id, log_index, draw };
        let entry = self.changes.entries.last().map_or("", |(_, entry)| entry);
        self.changes.draws.push(logged.to_row(self.record(slot).first_index, entry.as_bytes(), self.vault));
        self.loaded.add_draw(slot, &logged);
        Ok(logged)
    }

    fn close(&mut self, slot: usize) -> Result<(), Error> {
        // So that the log says the shoe ran out of time, whichever of the sweep and the owner came first.
        self.expire(slot, false)?;
        let shoe = self.record(slot).shoe;
        if shoe.state() != State::Closed {
            self.log(slot, Event::Closed { dealt: shoe.dealt() })?;
        }
        Ok(())
    }

    fn expire(&mut self, slot: usize, restored: bool) -> Result<(), Error> {
        let record = self.record(slot);
        if record.is_overdue(self.now) || (restored && record.shoe.state().is_live()) {
            self.log(slot, Event::Expired { dealt: record.shoe.dealt(), restored })?;
        }
        Ok(())
    }

    fn require(&self, slot: usize, wanted: State, needs: &'static str) -> Result<(), Error> {
        let state = self.record(slot).state(self.now);
        if state == wanted { Ok(()) } else { Err(Error::WrongState { state, needs }) }
    }
}

/// A shoe that was promised no hashes takes any seeds.
fn require_promised(seeds: &[String], promised: &[Hash]) -> Result<(), Error> {
    if !promised.is_empty() && seeds.len() != promised.len() {
        return Err(Error::WrongSeedCount { given: seeds.len(), promised: promised.len() });
    }
    for (index, (seed, &promised)) in seeds.iter().zip(promised).enumerate() {
        let hash = client_seed_hash(seed)?;
        if hash != promised {
            return Err(Error::WrongSeed { index, hash, plain: Hash::of(&[seed.as_bytes()]) == promised });
        }
    }
    Ok(())
}
