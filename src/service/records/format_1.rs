//! Record format 1, for shoes of protocol 1. Frozen: it is these fields, in this order, in postcard's wire format.
//! It names no type that is defined elsewhere, so no other change can alter it.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::record::{Options, Record};
use crate::log::{RevealTo, Timestamp};
use crate::protocol::{Deck, Hash, PackName, Protocol};
use crate::service::keys::{KeyId, Sealed};
use crate::shoe::{Secrecy, Shoe, State};

pub(super) const FORMAT: u8 = 1;

/// Each is stored as its place in its list.
const DECKS: [Deck; 6] = [Deck::Standard, Deck::Spanish, Deck::Short, Deck::Piquet, Deck::Euchre, Deck::Custom];
const REVEALS: [RevealTo; 2] = [RevealTo::Public, RevealTo::Auditors];
const STATES: [State; 4] = [State::AwaitingSeeds, State::Open, State::Expired, State::Closed];

#[derive(Serialize, Deserialize)]
pub(super) struct Stored<'a> {
    id: [u8; 16],
    owner: &'a str,
    deck: u32,
    decks: u16,
    jokers: u8,
    hold: bool,
    await_client_seeds: bool,
    client_seed_hashes: Vec<[u8; 32]>,
    reference: Option<&'a str>,
    reveal: u32,
    cut_card: Option<u16>,
    ttl_seconds: u32,
    seed_commitment: [u8; 32],
    commitment: Option<[u8; 32]>,
    sealing_key: u32,
    nonce: [u8; 24],
    ciphertext: &'a [u8],
    created_at: i64,
    state: u32,
    size: u16,
    held: bool,
    dealt: u16,
    entries: u16,
    client_seeds: Cow<'a, [String]>,
    first_index: u64,
    latest_index: u64,
    other_indexes: Cow<'a, [u64]>,
}

fn place<T: PartialEq>(list: &[T], item: T) -> u32 {
    list.iter().position(|listed| *listed == item).expect("what format 1 cannot hold is stored in a later one") as u32
}

impl<'a> Stored<'a> {
    pub(super) fn of(record: &'a Record) -> Self {
        let options = &record.options;
        let shoe = record.shoe;
        Self {
            id: record.id.into_bytes(),
            owner: &record.owner,
            deck: place(&DECKS, record.pack.deck),
            decks: record.pack.decks,
            jokers: record.pack.jokers,
            hold: options.hold,
            await_client_seeds: options.await_client_seeds,
            client_seed_hashes: options.client_seed_hashes.iter().map(|hash| hash.0).collect(),
            reference: options.reference.as_deref(),
            reveal: place(&REVEALS, options.reveal),
            cut_card: options.cut_card,
            ttl_seconds: options.ttl_seconds,
            seed_commitment: record.seed_commitment.0,
            commitment: record.commitment.map(|hash| hash.0),
            sealing_key: record.sealed.key.0,
            nonce: record.sealed.nonce,
            ciphertext: &record.sealed.ciphertext,
            created_at: record.created_at.0,
            state: place(&STATES, shoe.state()),
            size: shoe.size(),
            held: shoe.is_held(),
            dealt: shoe.dealt(),
            entries: shoe.next_seq(),
            client_seeds: Cow::Borrowed(&record.client_seeds),
            first_index: record.first_index,
            latest_index: record.latest_index,
            other_indexes: Cow::Borrowed(&record.other_indexes),
        }
    }

    pub(super) fn into_record(self) -> Option<Record> {
        let options = Options {
            protocol: Protocol::V1,
            hold: self.hold,
            await_client_seeds: self.await_client_seeds,
            client_seed_hashes: self.client_seed_hashes.into_iter().map(Hash).collect(),
            reference: self.reference.map(String::from),
            reveal: *REVEALS.get(self.reveal as usize)?,
            cut_card: self.cut_card,
            ttl_seconds: self.ttl_seconds,
        };
        let state = *STATES.get(self.state as usize)?;
        Some(Record {
            id: Uuid::from_bytes(self.id),
            owner: self.owner.into(),
            pack: PackName { deck: *DECKS.get(self.deck as usize)?, decks: self.decks, jokers: self.jokers },
            options,
            seed_commitment: Hash(self.seed_commitment),
            commitment: self.commitment.map(Hash),
            sealed: Sealed { key: KeyId(self.sealing_key), nonce: self.nonce, ciphertext: self.ciphertext.into() },
            created_at: Timestamp(self.created_at),
            shoe: Shoe::from_stored(state, self.size, self.held, self.dealt, self.entries),
            secrecy: Secrecy::default(),
            client_seeds: self.client_seeds.into_owned(),
            first_index: self.first_index,
            latest_index: self.latest_index,
            other_indexes: self.other_indexes.into_owned(),
        })
    }
}
