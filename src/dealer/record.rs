//! A shoe and its draws as stored. Each is authenticated, so an edited row is refused and never acted on.

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::Error;
use super::vault::{Binding, Sealed, Secrets, TAG_BYTES, Tagged, Vault};
use crate::log::{Draw, Entry, Event, RevealTo, Timestamp};
use crate::protocol::{Deck, Hash, PackName};
use crate::shoe::{Shoe, State};
use crate::store::{DrawRow, ShoeRow, Tx};

const FORMAT: u8 = 1;

/// What a dealer chooses about a shoe besides its pack, with the defaults filled in. Stored as part of a [`Record`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Options {
    pub(crate) hold: bool,
    pub(crate) await_client_seeds: bool,
    pub(crate) client_seed_hashes: Vec<Hash>,
    pub(crate) reference: Option<String>,
    pub(crate) reveal: RevealTo,
    pub(crate) cut_card: Option<u16>,
    pub(crate) ttl_seconds: u32,
}

/// What is known of a shoe before the sequencer gives it a time and a place in the log.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Draft {
    pub(super) id: [u8; 16],
    pub(super) owner: String,
    pub(super) pack: PackName,
    pub(super) options: Options,
    pub(super) seed_commitment: Hash,
    pub(super) commitment: Option<Hash>,
    pub(super) sealed: Sealed,
}

/// Stored as the format byte, these fields in order in postcard's wire format, and a tag. Any change to them, here or
/// in a type they contain, needs a new format byte beside this one.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Record {
    pub(super) fixed: Draft,
    pub(super) created_at: Timestamp,
    pub(super) shoe: Shoe,
    pub(super) client_seeds: Vec<String>,
    /// The log indexes of the first entry, of the latest, and of those after the first that are not draws.
    pub(super) first_index: u64,
    pub(super) latest_index: u64,
    pub(super) milestones: Vec<u64>,
}

impl Draft {
    pub(super) fn id(&self) -> Uuid {
        Uuid::from_bytes(self.id)
    }

    pub(super) fn binding(&self) -> Binding<'_> {
        Binding { id: self.id(), owner: &self.owner, hold: self.options.hold, reveal: self.options.reveal }
    }
}

/// An id as the protocol hashes it.
pub(super) fn id_text(id: Uuid) -> String {
    id.hyphenated().encode_lower(&mut Uuid::encode_buffer()).to_owned()
}

impl Record {
    pub(super) fn id(&self) -> Uuid {
        self.fixed.id()
    }

    pub(super) fn expires_at(&self) -> Timestamp {
        self.created_at.plus_seconds(self.fixed.options.ttl_seconds)
    }

    /// A shoe is expired from `expires_at` on, whether or not its entry is written yet.
    pub(super) fn state(&self, now: Timestamp) -> State {
        if self.is_overdue(now) { State::Expired } else { self.shoe.state() }
    }

    pub(super) fn is_overdue(&self, now: Timestamp) -> bool {
        self.shoe.state().is_live() && now >= self.expires_at()
    }

    pub(super) fn secrets(&self, vault: &Vault) -> Result<Secrets, Error> {
        vault.unseal(&self.fixed.sealed, self.fixed.binding(), self.fixed.pack, self.shoe.size())
    }

    pub(super) fn to_row(&self, vault: &Vault) -> ShoeRow<'_> {
        let mut record = Vec::with_capacity(256);
        record.push(FORMAT);
        let mut record = postcard::to_extend(self, record).expect("every sequence in a record has a known length");
        record.extend(vault.tag(Tagged::Record, &[&record]));
        ShoeRow {
            first_index: self.first_index,
            id: &self.fixed.id,
            owner: &self.fixed.owner,
            reference: self.fixed.options.reference.as_deref(),
            state: self.shoe.state(),
            expires_at: self.expires_at(),
            record,
        }
    }

    pub(super) fn open(stored: &[u8], vault: &Vault) -> Result<Self, Error> {
        let body =
            stored.split_last_chunk::<TAG_BYTES>().filter(|(body, tag)| vault.has_tag(Tagged::Record, &[body], *tag));
        let record = body.and_then(|(body, _)| postcard::from_bytes(body.strip_prefix(&[FORMAT])?).ok());
        record.ok_or(Error::Tampered("a shoe's record is not one we wrote"))
    }

    pub(super) fn load(tx: &mut Tx<'_>, vault: &Vault, id: Uuid) -> Result<Self, Error> {
        let record = Self::open(&tx.shoes_by_id(&[id.into_bytes()])?.pop().ok_or(Error::NoSuchShoe)?, vault)?;
        if record.id() == id { Ok(record) } else { Err(Error::Tampered("a shoe's row holds another shoe's record")) }
    }

    /// The shoes whose rows come after the key `after`, and the key to go on from if there may be more.
    pub(super) fn page(
        tx: &mut Tx<'_>,
        vault: &Vault,
        after: i64,
        limit: u64,
    ) -> Result<(Vec<Self>, Option<i64>), Error> {
        let rows = tx.all_shoes(after, limit)?;
        let next = rows.last().map(|&(key, _)| key).filter(|_| rows.len() as u64 == limit);
        Ok((rows.iter().map(|(_, row)| Self::open(row, vault)).collect::<Result<_, _>>()?, next))
    }

    /// Another dealer's shoe looks like no shoe at all.
    pub(super) fn require_owner(&self, owner: &str) -> Result<(), Error> {
        if self.fixed.owner == owner { Ok(()) } else { Err(Error::NoSuchShoe) }
    }

    /// A bound on the size of the shoe or its reveal in JSON, draws aside. An escape takes up to six bytes.
    pub(super) fn most_json_bytes(&self) -> usize {
        let options = &self.fixed.options;
        let card = if self.fixed.pack.deck == Deck::Custom { 2 * 67 } else { 8 };
        let text: usize = self.client_seeds.iter().chain(&options.reference).map(|text| 6 * text.len() + 3).sum();
        600 + card * usize::from(self.shoe.size()) + text + 67 * options.client_seed_hashes.len()
    }

    pub(super) fn draw_count(&self) -> usize {
        usize::from(self.shoe.next_seq()) - 1 - self.milestones.len()
    }

    /// The draws up to this record's latest entry, oldest first.
    pub(super) fn draws(&self, tx: &mut Tx<'_>, vault: &Vault) -> Result<Vec<LoggedDraw>, Error> {
        let rows = if self.draw_count() == 0 { Vec::new() } else { tx.draws(self.first_index)? };
        let rows = rows.iter().filter(|(index, ..)| *index <= self.latest_index);
        let mut draws = rows
            .map(|(index, entry, tag)| LoggedDraw::open(*index, entry, tag, vault))
            .collect::<Result<Vec<_>, _>>()?;
        draws.retain(|draw| draw.shoe == self.id());
        draws.sort_unstable_by_key(|draw| draw.log_index);
        if draws.len() == self.draw_count() {
            Ok(draws)
        } else {
            Err(Error::Tampered("a shoe's draws are not all there"))
        }
    }
}

/// A draw that is in the log.
#[derive(Clone)]
pub(super) struct LoggedDraw {
    pub(super) shoe: Uuid,
    pub(super) log_index: u64,
    pub(super) draw: Draw,
}

impl LoggedDraw {
    pub(super) fn to_row(&self, record: &Record, entry: &str, vault: &Vault) -> DrawRow {
        let tag = vault.tag(Tagged::Draw, &[&self.log_index.to_be_bytes(), entry.as_bytes()]).to_vec();
        DrawRow { log_index: self.log_index, shoe: record.first_index, reference: self.draw.reference.clone(), tag }
    }

    pub(super) fn open(log_index: u64, entry: &[u8], tag: &[u8], vault: &Vault) -> Result<Self, Error> {
        if vault.has_tag(Tagged::Draw, &[&log_index.to_be_bytes(), entry], tag)
            && let Ok((shoe, Entry { event: Event::Drawn(draw), .. })) = stored_entry(entry)
        {
            return Ok(Self { shoe, log_index, draw });
        }
        Err(Error::Tampered("a draw is not one we wrote"))
    }

    pub(super) fn positions(&self) -> std::ops::Range<u16> {
        self.draw.position..self.draw.position + self.draw.count
    }
}

/// Reads an entry of ours, and the shoe it is about.
pub(super) fn stored_entry(bytes: &[u8]) -> Result<(Uuid, Entry), Error> {
    let entry = std::str::from_utf8(bytes).ok().and_then(|text| Entry::parse(text).ok());
    entry.and_then(|entry| Some((entry.id.parse().ok()?, entry))).ok_or(Error::Tampered("a log entry is malformed"))
}
