//! A shoe as the service works with it. Its stored forms are types of their own, so these may change freely.

use uuid::Uuid;

use crate::log::{RevealTo, Timestamp};
use crate::protocol::{Deck, Hash, PackName, Protocol};
use crate::service::error::Error;
use crate::service::keys::{Binding, Sealed, Secrets, Vault};
use crate::shoe::{Secrecy, Shoe, State};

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

/// What is known of a shoe before the sequencer gives it a time and a place in the log.
#[derive(Clone)]
pub(crate) struct Draft {
    pub(crate) id: [u8; 16],
    pub(crate) owner: String,
    pub(crate) pack: PackName,
    pub(crate) options: Options,
    pub(crate) seed_commitment: Hash,
    pub(crate) commitment: Option<Hash>,
    pub(crate) sealed: Sealed,
}

/// All that the service knows of one shoe, but for its draws.
#[derive(Clone)]
pub(crate) struct Record {
    pub(crate) fixed: Draft,
    pub(crate) created_at: Timestamp,
    pub(crate) shoe: Shoe,
    pub(crate) secrecy: Secrecy,
    pub(crate) client_seeds: Vec<String>,
    /// The log indexes of the first entry, of the latest, and of those after the first that are not draws.
    pub(crate) first_index: u64,
    pub(crate) latest_index: u64,
    pub(crate) milestones: Vec<u64>,
}

impl Draft {
    pub(crate) fn id(&self) -> Uuid {
        Uuid::from_bytes(self.id)
    }

    pub(crate) fn binding(&self) -> Binding<'_> {
        Binding { id: self.id(), owner: &self.owner, hold: self.options.hold, reveal: self.options.reveal }
    }
}

/// An id as the protocol hashes it.
pub(crate) fn id_text(id: Uuid) -> String {
    id.hyphenated().encode_lower(&mut Uuid::encode_buffer()).to_owned()
}

impl Record {
    pub(crate) fn id(&self) -> Uuid {
        self.fixed.id()
    }

    pub(crate) fn expires_at(&self) -> Timestamp {
        self.created_at.plus_seconds(self.fixed.options.ttl_seconds)
    }

    /// A shoe is expired from `expires_at` on, whether or not its entry is written yet.
    pub(crate) fn state(&self, now: Timestamp) -> State {
        if self.is_overdue(now) { State::Expired } else { self.shoe.state() }
    }

    pub(crate) fn is_overdue(&self, now: Timestamp) -> bool {
        self.shoe.state().is_live() && now >= self.expires_at()
    }

    pub(crate) fn secrets(&self, vault: &Vault) -> Result<Secrets, Error> {
        let secrets = vault.unseal(&self.fixed.sealed, self.fixed.binding(), self.fixed.pack, self.shoe.size())?;
        secrets.ok_or(Error::Tampered("a sealed seed does not open"))
    }

    /// Another dealer's shoe looks like no shoe at all.
    pub(crate) fn require_owner(&self, owner: &str) -> Result<(), Error> {
        if self.fixed.owner == owner { Ok(()) } else { Err(Error::NoSuchShoe) }
    }

    /// A bound on the size of the shoe or its reveal in JSON, draws aside. An escape takes up to six bytes.
    pub(crate) fn most_json_bytes(&self) -> usize {
        let options = &self.fixed.options;
        let card = if self.fixed.pack.deck == Deck::Custom { 2 * 67 } else { 8 };
        let text: usize = self.client_seeds.iter().chain(&options.reference).map(|text| 6 * text.len() + 3).sum();
        600 + card * usize::from(self.shoe.size()) + text + 67 * options.client_seed_hashes.len()
    }

    pub(crate) fn draw_count(&self) -> usize {
        usize::from(self.shoe.next_seq()) - 1 - self.milestones.len()
    }
}
