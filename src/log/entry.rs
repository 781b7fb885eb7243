//! One change to one shoe, as a line of JSON.

use serde::Serialize;
use serde_json::Value;

use super::{Draw, Event, RevealTo, Terms, Timestamp};
use crate::input::member::{MAX_EXACT_INTEGER, Members, any_text, flag, list, text, whole};
use crate::input::{ReadError, json, quoted};
use crate::protocol::v2::PlayerKey;
use crate::protocol::{Hash, MAX_CARDS, PackName, Protocol};

/// A log entry. None holds a card, a seed or a salt.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    /// The shoe.
    pub id: String,
    /// The shoe's own count of entries, from 0.
    pub seq: u16,
    /// When, by the service's clock.
    pub time: Timestamp,
    /// What happened.
    pub event: Event,
}

const CARDS: u16 = MAX_CARDS as u16;

impl Entry {
    /// The exact text that is hashed and served.
    pub fn to_text(&self) -> String {
        self.to_text_with_play(None)
    }

    /// The text of a `drawn`, `shown` or `closed` entry that carries the hash of the play so far.
    pub fn to_text_with_play(&self, play: Option<Hash>) -> String {
        #[derive(Serialize)]
        struct Line<'a> {
            v: u8,
            event: &'static str,
            id: &'a str,
            seq: u16,
            time: Timestamp,
            #[serde(flatten)]
            members: &'a Event,
            #[serde(skip_serializing_if = "Option::is_none")]
            play: Option<Hash>,
        }
        let Self { id, seq, time, event } = self;
        let line = Line { v: 1, event: event.name(), id, seq: *seq, time: *time, members: event, play };
        let mut text = Vec::with_capacity(512);
        serde_json::to_writer(&mut text, &line).expect("an entry has only text keys and infallible members");
        String::from_utf8(text).expect("JSON is UTF-8")
    }

    /// Reads an entry's text. Unknown members are ignored and repeated ones refused. A `v`, `event` or `protocol` that
    /// only a later release knows is [`Unsupported`](crate::input::ReadErrorKind::Unsupported), which accuses nobody;
    /// any other error means that the entry is malformed.
    pub fn parse(line: &str) -> Result<Self, ReadError> {
        Ok(Self::parse_with_play(line)?.0)
    }

    /// As [`Self::parse`], with the `play` of a `drawn`, `shown` or `closed` entry. A malformed one reads as absent.
    pub fn parse_with_play(line: &str) -> Result<(Self, Option<Hash>), ReadError> {
        let value = json::parse(line)?;
        let members = Members::of(&value)?;
        members.required("v", read_version)?;
        let entry = Self {
            id: members.required("id", read_name)?,
            seq: members.required("seq", whole(0..=u16::MAX))?,
            time: members.required("time", Timestamp::read)?,
            event: read_event(members)?,
        };
        let play = match entry.event {
            Event::Drawn(_) | Event::DrawnEncrypted { .. } | Event::Shown { .. } | Event::Closed { .. } => {
                members.optional("play", Hash::read).unwrap_or(None)
            }
            _ => None,
        };
        Ok((entry, play))
    }
}

fn read_version(value: &Value) -> Result<(), ReadError> {
    match whole(1..=MAX_EXACT_INTEGER)(value)? {
        1 => Ok(()),
        later => Err(ReadError::newer(format!("is {later}, a version"))),
    }
}

fn read_protocol(value: &Value) -> Result<Protocol, ReadError> {
    let number = whole(1..=MAX_EXACT_INTEGER)(value)?;
    Protocol::from_number(number).ok_or_else(|| ReadError::newer(format!("is {number}, a protocol")))
}

fn read_event(members: Members<'_>) -> Result<Event, ReadError> {
    let dealt = || members.required("dealt", whole(0..=CARDS));
    Ok(match members.required("event", any_text)? {
        "committed" => {
            // Read first, because a later protocol may have other terms.
            let protocol = members.optional("protocol", read_protocol)?.unwrap_or_default();
            Event::committed(read_terms(members)?, protocol)
        }
        "shuffled" => Event::Shuffled { commitment: members.required("commitment", Hash::read)? },
        "drawn" => Event::drawn(read_draw(members)?, members.optional("encrypt_to", PlayerKey::read)?),
        "shown" => Event::Shown { positions: members.required("positions", read_positions)? },
        "expired" => Event::Expired { dealt: dealt()?, restored: members.optional("restored", flag)? == Some(true) },
        "closed" => Event::Closed { dealt: dealt()? },
        other => return Err(ReadError::newer(format!("is {}, an event", quoted(other))).within("event")),
    })
}

fn read_positions(value: &Value) -> Result<Vec<u16>, ReadError> {
    let positions = list(1..=MAX_CARDS, whole(0..=CARDS - 1))(value)?;
    if positions.is_sorted_by(|a, b| a < b) {
        Ok(positions)
    } else {
        Err(ReadError::bad("must ascend, with no repeat"))
    }
}

fn read_name(value: &Value) -> Result<String, ReadError> {
    text(1..=u16::MAX.into())(value)
}

fn read_terms(members: Members<'_>) -> Result<Terms, ReadError> {
    Ok(Terms {
        client: members.required("client", read_name)?,
        reference: members.optional("reference", read_name)?,
        pack: members.required("pack", PackName::read)?,
        size: members.required("size", whole(2..=CARDS))?,
        hold: members.required("hold", flag)?,
        reveal: members.required("reveal", RevealTo::read)?,
        cut_card: members.optional("cut_card", whole(1..=CARDS))?,
        expires_at: members.required("expires_at", Timestamp::read)?,
        seed_commitment: members.required("seed_commitment", Hash::read)?,
        commitment: members.optional("commitment", Hash::read)?,
        client_seed_hashes: members.optional("client_seed_hashes", list(1..=1024, Hash::read))?.unwrap_or_default(),
    })
}

fn read_draw(members: Members<'_>) -> Result<Draw, ReadError> {
    Ok(Draw {
        position: members.required("position", whole(0..=CARDS - 1))?,
        count: members.required("count", whole(1..=CARDS))?,
        burn: members.required("burn", flag)?,
        to: members.optional("to", read_name)?,
        reference: members.optional("reference", read_name)?,
    })
}
