//! One change to one shoe, as a line of JSON.

use serde::{Deserialize, Serialize};

use super::Timestamp;
use crate::input::member::{Members, any_text, flag, list, text, whole, word};
use crate::input::{ReadError, json};
use crate::protocol::{Hash, MAX_CARDS, PackName};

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

/// What can happen to a shoe.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Event {
    /// The shoe was made.
    Committed(Box<Terms>),
    /// The client seeds arrived and fixed the order.
    Shuffled {
        /// The commitment to the order.
        commitment: Hash,
    },
    /// Cards left a held shoe.
    Drawn(Draw),
    /// The shoe's time ran out.
    Expired {
        /// How many cards had been dealt.
        dealt: u16,
        /// The shoe was ended early because the service was restored from a backup.
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        restored: bool,
    },
    /// The owner finished with the shoe.
    Closed {
        /// How many cards had been dealt.
        dealt: u16,
    },
}

/// What a `committed` entry fixes.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Terms {
    /// The dealer that owns the shoe.
    pub client: String,
    /// The dealer's name for the round.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reference: Option<String>,
    /// The pack, without any custom labels.
    pub pack: PackName,
    /// The number of cards.
    pub size: u16,
    /// Whether the service keeps the cards and deals them by draws.
    pub hold: bool,
    /// Who may see the reveal.
    pub reveal: RevealTo,
    /// How many cards lie in front of the cut card.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cut_card: Option<u16>,
    /// When the shoe expires if left open.
    pub expires_at: Timestamp,
    /// The commitment to the seed.
    pub seed_commitment: Hash,
    /// The commitment to the order, unless the shoe awaits client seeds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub commitment: Option<Hash>,
    /// The hashes that the client seeds must match, if they were fixed beforehand.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub client_seed_hashes: Vec<Hash>,
}

/// What a `drawn` entry records.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Draw {
    /// The position of the first card.
    pub position: u16,
    /// How many cards.
    pub count: u16,
    /// Whether they were discarded unseen.
    pub burn: bool,
    /// The seat or pile they went to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub to: Option<String>,
    /// The dealer's name for the draw.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reference: Option<String>,
}

/// Who may see a closed shoe's reveal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum RevealTo {
    /// Anyone.
    Public,
    /// Auditors only, so folded and undealt cards stay secret for good.
    Auditors,
}

impl RevealTo {
    /// The name used in requests and entries.
    pub fn name(self) -> &'static str {
        match self {
            Self::Public => "public",
            Self::Auditors => "auditors",
        }
    }

    pub(crate) fn read(value: &serde_json::Value) -> Result<Self, ReadError> {
        word(&[Self::Public, Self::Auditors], Self::name)(value)
    }
}

impl Event {
    /// The entry's `event` member.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Committed(_) => "committed",
            Self::Shuffled { .. } => "shuffled",
            Self::Drawn(_) => "drawn",
            Self::Expired { .. } => "expired",
            Self::Closed { .. } => "closed",
        }
    }

    /// Whether the shoe deals no more after this.
    pub fn ends_the_shoe(&self) -> bool {
        matches!(self, Self::Expired { .. } | Self::Closed { .. })
    }
}

const CARDS: u16 = MAX_CARDS as u16;

impl Entry {
    /// The exact text that is hashed and served.
    pub fn to_text(&self) -> String {
        #[derive(Serialize)]
        struct Line<'a> {
            v: u8,
            event: &'static str,
            id: &'a str,
            seq: u16,
            time: Timestamp,
            #[serde(flatten)]
            members: &'a Event,
        }
        let Self { id, seq, time, event } = self;
        let line = Line { v: 1, event: event.name(), id, seq: *seq, time: *time, members: event };
        let mut text = Vec::with_capacity(512);
        serde_json::to_writer(&mut text, &line).expect("an entry has only text keys and infallible members");
        String::from_utf8(text).expect("JSON is UTF-8")
    }

    /// Reads an entry's text. Unknown members are ignored and repeated ones refused.
    pub fn parse(line: &str) -> Result<Self, ReadError> {
        let value = json::parse(line)?;
        let members = Members::of(&value)?;
        members.version_one()?;
        let dealt = || members.required("dealt", whole(0..=CARDS));
        let event = match members.required("event", any_text)? {
            "committed" => Event::Committed(Box::new(read_terms(members)?)),
            "shuffled" => Event::Shuffled { commitment: members.required("commitment", Hash::read)? },
            "drawn" => Event::Drawn(read_draw(members)?),
            "expired" => {
                Event::Expired { dealt: dealt()?, restored: members.optional("restored", flag)? == Some(true) }
            }
            "closed" => Event::Closed { dealt: dealt()? },
            _ => return Err(ReadError::bad("must be committed, shuffled, drawn, expired or closed").within("event")),
        };
        Ok(Self {
            id: members.required("id", name)?,
            seq: members.required("seq", whole(0..=u16::MAX))?,
            time: members.required("time", Timestamp::read)?,
            event,
        })
    }
}

fn name(value: &serde_json::Value) -> Result<String, ReadError> {
    text(1..=u16::MAX.into())(value)
}

fn read_terms(members: Members<'_>) -> Result<Terms, ReadError> {
    Ok(Terms {
        client: members.required("client", name)?,
        reference: members.optional("reference", name)?,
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
        to: members.optional("to", name)?,
        reference: members.optional("reference", name)?,
    })
}
