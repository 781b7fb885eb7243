//! What each command does to its shoe, and when it is refused or counts as a repeat.

use uuid::Uuid;

use super::batch::Batch;
use super::command::{Applied, Change, Command};
use super::loaded::{Handle, Loaded};
use super::metrics::Endings;
use crate::log::{Entry, Event, Terms, Timestamp, is_within};
use crate::protocol::{Hash, client_seed_hash};
use crate::service::error::Error;
use crate::service::keys::{KeyError, Vault};
use crate::service::records::{Draft, Head, Record, id_text};
use crate::service::store::{Changes, Tx};
use crate::shoe::{Secrecy, Shoe, State};

impl<'a> Batch<'a> {
    /// Applies `commands` and writes the result into `tx`, leaving `head` advanced and signed. A refused command changes
    /// nothing and does not disturb the others.
    pub(crate) fn run(
        tx: &mut Tx<'_>,
        vault: &'a Vault,
        head: &'a mut Head,
        prefix: &'a str,
        now: Timestamp,
        commands: Vec<Command>,
    ) -> Result<(Vec<Result<Applied, Error>>, Endings), Error> {
        let loaded = Loaded::for_commands(tx, vault, &commands)?;
        let mut batch =
            Self { vault, head, prefix, now, loaded, changes: Changes::default(), endings: Endings::default() };
        let outcomes = commands.into_iter().map(|command| batch.apply(command)).collect();
        let endings = batch.endings;
        batch.write(tx)?;
        Ok((outcomes, endings))
    }

    fn apply(&mut self, command: Command) -> Result<Applied, Error> {
        let index_before = self.next_index();
        let mut draws = Vec::new();
        let handle = match command {
            Command::Create(draft) => self.create(*draft)?,
            Command::Expire { id, restored } => {
                let handle = self.loaded.shoe(id)?;
                self.expire(handle, restored)?;
                handle
            }
            Command::Change { id, owner, change } => {
                let handle = self.owned(id, &owner)?;
                match change {
                    Change::Shuffle(client_seeds) => self.shuffle(handle, client_seeds)?,
                    Change::Draw(requests) => draws = self.draw(handle, requests)?,
                    Change::Show { positions, play } => self.show(handle, positions, play)?,
                    Change::Close { play } => self.close(handle, play)?,
                }
                handle
            }
        };
        let logged_nothing = self.next_index() == index_before;
        Ok(Applied { record: self.record(handle).clone(), draws, repeat: logged_nothing })
    }

    /// The shoe that `owner` asks to change.
    fn owned(&mut self, id: Uuid, owner: &str) -> Result<Handle, Error> {
        let handle = self.loaded.shoe(id)?;
        let record = self.record(handle);
        record.require_owner(owner)?;
        // Checked now so that no draw is logged whose cards this process could not then hand over.
        self.vault.require(&[record.sealed.key])?;
        // A restore cannot end a shoe whose record is damaged. If the record is mended later, the shoe ends here.
        if self.head.was_restored_since(record.first_index) {
            self.expire(handle, true)?;
        }
        Ok(handle)
    }

    /// Under a reference that is taken this gives the earlier shoe, which the caller compares with what it asked for.
    fn create(&mut self, draft: Draft) -> Result<Handle, Error> {
        if let Some(reference) = &draft.options.reference
            && let Some(handle) = self.loaded.shoe_named(&draft.owner, reference)?
        {
            return Ok(handle);
        }
        if !is_within(self.prefix, draft.options.reference.as_deref()) {
            return Err(Error::WrongLog(self.prefix.to_owned()));
        }
        self.loaded.require_unpaused(&draft.owner)?;
        // The keyring may have been reloaded, and the old key retired, while the draft waited.
        if !self.head.meta().sealing_keys.contains(&draft.sealed.key) {
            return Err(KeyError::Retired(draft.sealed.key).into());
        }
        let options = &draft.options;
        let terms = Terms {
            client: draft.owner.clone(),
            reference: options.reference.clone(),
            pack: draft.pack,
            size: draft.size,
            hold: options.hold,
            reveal: options.reveal,
            cut_card: options.cut_card,
            expires_at: self.now.plus_seconds(options.ttl_seconds),
            seed_commitment: draft.seed_commitment,
            commitment: draft.commitment,
            client_seed_hashes: options.client_seed_hashes.clone(),
        };
        let event = Event::committed(terms, options.protocol);
        let entry = Entry { id: id_text(draft.id), seq: 0, time: self.now, event };
        let shoe = Shoe::begin(&entry)?;
        let index = self.next_index();
        self.changes.entries.push((index, entry.to_text()));
        let record = Record {
            id: draft.id,
            owner: draft.owner,
            pack: draft.pack,
            options: draft.options,
            created_at: self.now,
            seed_commitment: draft.seed_commitment,
            commitment: draft.commitment,
            sealed: draft.sealed,
            client_seeds: Vec::new(),
            shoe,
            secrecy: Secrecy::begin(&entry),
            first_index: index,
            latest_index: index,
            other_indexes: Vec::new(),
        };
        Ok(self.loaded.add_new(record))
    }

    fn shuffle(&mut self, handle: Handle, client_seeds: Vec<String>) -> Result<(), Error> {
        let record = self.record(handle);
        if !client_seeds.is_empty() && record.client_seeds == client_seeds {
            return Ok(());
        }
        self.require_state(
            handle,
            State::AwaitingSeeds,
            "only a shoe that is awaiting_seeds can be shuffled, and only once",
        )?;
        require_promised(&client_seeds, &record.options.client_seed_hashes)?;
        let commitment = record.commitment_under(&client_seeds, self.vault)?;
        self.log(handle, Event::Shuffled { commitment }, None)?;
        let record = self.record_mut(handle);
        record.commitment = Some(commitment);
        record.client_seeds = client_seeds;
        Ok(())
    }

    /// Logs that encrypted cards are shown. Cards that were never encrypted, or have been shown, need no entry.
    fn show(&mut self, handle: Handle, mut positions: Vec<u16>, play: Option<Hash>) -> Result<(), Error> {
        positions.retain(|&position| self.record(handle).secrecy.is_hidden(position));
        if positions.is_empty() {
            return Ok(());
        }
        self.require_state(handle, State::Open, "encrypted cards can be shown only while it is open")?;
        positions.sort_unstable();
        positions.dedup();
        self.log(handle, Event::Shown { positions }, play)?;
        Ok(())
    }

    fn close(&mut self, handle: Handle, play: Option<Hash>) -> Result<(), Error> {
        // An overdue shoe is expired first, so the log reads the same whether or not the sweep had reached it.
        self.expire(handle, false)?;
        let shoe = self.record(handle).shoe;
        if shoe.state() != State::Closed {
            self.log(handle, Event::Closed { dealt: shoe.dealt() }, play)?;
        }
        Ok(())
    }

    /// Logs `expired` if the shoe is overdue, or if it is live and the database was `restored`.
    fn expire(&mut self, handle: Handle, restored: bool) -> Result<(), Error> {
        let record = self.record(handle);
        if record.is_overdue(self.now) || (restored && record.shoe.state().is_live()) {
            self.log(handle, Event::Expired { dealt: record.shoe.dealt(), restored }, None)?;
        }
        Ok(())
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
