//! A shoe as the service works with it. Its stored forms are types of their own, so these may change freely.

use uuid::Uuid;

use crate::log::{RevealTo, Timestamp};
use crate::protocol::{Deck, Hash, PackName, Protocol};
use crate::service::error::Error;
use crate::service::keys::Sealed;
use crate::shoe::{Secrecy, Shoe, State};

/// A label of 32 bytes that JSON escapes, in quotes and with its comma.
pub(crate) const MAX_LABEL_JSON_BYTES: usize = 67;
/// A label of a named deck, such as `Td`, in quotes and with its comma, with room to spare.
const NAMED_LABEL_JSON_BYTES: usize = 8;
/// 64 hex digits, in quotes and with their comma.
const HASH_JSON_BYTES: usize = 67;
/// A bound on the members of a shoe whose size does not vary.
const OTHER_MEMBERS_JSON_BYTES: usize = 600;

/// What a dealer chooses about a shoe besides its pack, with the defaults filled in.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Options {
    pub(crate) protocol: Protocol,
    pub(crate) hold: bool,
    pub(crate) await_client_seeds: bool,
    pub(crate) client_seed_hashes: Vec<Hash>,
    pub(crate) reference: Option<String>,
    pub(crate) reveal: RevealTo,
    pub(crate) cut_card: Option<u16>,
    pub(crate) ttl_seconds: u32,
}

/// A shoe whose seed a worker has drawn and sealed, before the sequencer gives it a time and a place in the log.
pub(crate) struct Draft {
    pub(crate) id: Uuid,
    pub(crate) owner: String,
    pub(crate) pack: PackName,
    pub(crate) size: u16,
    pub(crate) options: Options,
    pub(crate) seed_commitment: Hash,
    pub(crate) commitment: Option<Hash>,
    pub(crate) sealed: Sealed,
}

/// All that the service knows of one shoe, but for its draws.
#[derive(Clone)]
pub(crate) struct Record {
    pub(crate) id: Uuid,
    /// The dealer that made it.
    pub(crate) owner: String,
    pub(crate) pack: PackName,
    pub(crate) options: Options,
    pub(crate) created_at: Timestamp,
    pub(crate) seed_commitment: Hash,
    /// The commitment to the order, once the shoe is shuffled.
    pub(crate) commitment: Option<Hash>,
    /// The seed, which only the module `unsealed` opens.
    pub(crate) sealed: Sealed,
    pub(crate) client_seeds: Vec<String>,
    /// Its state, and how many cards and entries it has had.
    pub(crate) shoe: Shoe,
    /// Which of its dealt cards only a player may read.
    pub(crate) secrecy: Secrecy,
    /// The log index of its first entry.
    pub(crate) first_index: u64,
    /// The log index of its latest entry.
    pub(crate) latest_index: u64,
    /// The log indexes of its entries after the first that are not draws. A draw is found by a row of its own.
    pub(crate) other_indexes: Vec<u64>,
}

/// JSON may escape each byte as six, and adds two quotes and a comma.
fn most_json_bytes_of(text: &str) -> usize {
    6 * text.len() + 3
}

/// An id as the protocol hashes it.
pub(crate) fn id_text(id: Uuid) -> String {
    id.hyphenated().encode_lower(&mut Uuid::encode_buffer()).to_owned()
}

impl Record {
    pub(crate) fn expires_at(&self) -> Timestamp {
        self.created_at.plus_seconds(self.options.ttl_seconds)
    }

    /// A shoe is expired from `expires_at` on, whether or not its entry is written yet.
    pub(crate) fn state(&self, now: Timestamp) -> State {
        if self.is_overdue(now) { State::Expired } else { self.shoe.state() }
    }

    /// Whether its time has run out, and the entry that says so has yet to be written.
    pub(crate) fn is_overdue(&self, now: Timestamp) -> bool {
        self.shoe.state().is_live() && now >= self.expires_at()
    }

    /// Another dealer's shoe looks like no shoe at all.
    pub(crate) fn require_owner(&self, owner: &str) -> Result<(), Error> {
        if self.owner == owner { Ok(()) } else { Err(Error::NoSuchShoe) }
    }

    /// A bound on the size of the shoe or its reveal in JSON, draws aside.
    pub(crate) fn most_json_bytes(&self) -> usize {
        let options = &self.options;
        // A custom label appears twice: in the pack, and in the order.
        let card_bytes = if self.pack.deck == Deck::Custom { 2 * MAX_LABEL_JSON_BYTES } else { NAMED_LABEL_JSON_BYTES };
        let cards = card_bytes * usize::from(self.shoe.size());
        let seeds: usize = self.client_seeds.iter().map(|seed| most_json_bytes_of(seed)).sum();
        let reference = options.reference.as_deref().map_or(0, most_json_bytes_of);
        let hashes = HASH_JSON_BYTES * options.client_seed_hashes.len();
        OTHER_MEMBERS_JSON_BYTES + cards + seeds + reference + hashes
    }

    /// Its entries are the first, the draws and the others.
    pub(crate) fn draw_count(&self) -> usize {
        usize::from(self.shoe.next_seq()) - 1 - self.other_indexes.len()
    }
}
