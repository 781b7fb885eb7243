//! What can happen to a shoe.

use std::ops::Range;

use serde::{Deserialize, Serialize, Serializer};

use super::Timestamp;
use crate::input::ReadError;
use crate::input::member::word;
use crate::protocol::v2::PlayerKey;
use crate::protocol::{Hash, PackName, Protocol};

/// What can happen to a shoe. Two variants each make a `committed` and a `drawn` entry, so read those through
/// [`Self::terms`] and [`Self::draw`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Event {
    /// The shoe was made under protocol 1.
    Committed(Box<Terms>),
    /// The client seeds arrived and fixed the order.
    Shuffled {
        /// The commitment to the order.
        commitment: Hash,
    },
    /// Cards left a held shoe, burnt or in the clear.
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
    /// The shoe was made under protocol 2.
    #[serde(serialize_with = "with_protocol_2")]
    CommittedV2(Box<Terms>),
    /// Cards left a held shoe, encrypted to one player.
    DrawnEncrypted {
        /// Which cards, and to whom.
        #[serde(flatten)]
        draw: Draw,
        /// The player's key.
        encrypt_to: PlayerKey,
    },
    /// Cards that were drawn encrypted were shown to the shoe's owner.
    Shown {
        /// Their positions, ascending.
        positions: Vec<u16>,
    },
}

fn with_protocol_2<S: Serializer>(terms: &Terms, serializer: S) -> Result<S::Ok, S::Error> {
    #[derive(Serialize)]
    struct Members<'a> {
        #[serde(flatten)]
        terms: &'a Terms,
        protocol: Protocol,
    }
    Members { terms, protocol: Protocol::V2 }.serialize(serializer)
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

impl Draw {
    /// The positions of its cards.
    pub fn positions(&self) -> Range<u16> {
        self.position..self.position.saturating_add(self.count)
    }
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
    /// The `committed` event of a shoe under `protocol`.
    pub fn committed(terms: Terms, protocol: Protocol) -> Self {
        match protocol {
            Protocol::V1 => Self::Committed(Box::new(terms)),
            Protocol::V2 => Self::CommittedV2(Box::new(terms)),
        }
    }

    /// The `drawn` event of a draw, encrypted if there is a key.
    pub fn drawn(draw: Draw, encrypt_to: Option<PlayerKey>) -> Self {
        match encrypt_to {
            None => Self::Drawn(draw),
            Some(encrypt_to) => Self::DrawnEncrypted { draw, encrypt_to },
        }
    }

    /// The terms of a `committed` event under any protocol.
    pub fn terms(&self) -> Option<&Terms> {
        match self {
            Self::Committed(terms) | Self::CommittedV2(terms) => Some(terms),
            _ => None,
        }
    }

    /// The protocol of a `committed` event.
    pub fn protocol(&self) -> Option<Protocol> {
        match self {
            Self::Committed(_) => Some(Protocol::V1),
            Self::CommittedV2(_) => Some(Protocol::V2),
            _ => None,
        }
    }

    /// The draw of a `drawn` event, encrypted or not.
    pub fn draw(&self) -> Option<&Draw> {
        match self {
            Self::Drawn(draw) | Self::DrawnEncrypted { draw, .. } => Some(draw),
            _ => None,
        }
    }

    /// The key of an encrypted draw.
    pub fn encrypt_to(&self) -> Option<PlayerKey> {
        match self {
            Self::DrawnEncrypted { encrypt_to, .. } => Some(*encrypt_to),
            _ => None,
        }
    }

    /// The entry's `event` member.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Committed(_) | Self::CommittedV2(_) => "committed",
            Self::Shuffled { .. } => "shuffled",
            Self::Drawn(_) | Self::DrawnEncrypted { .. } => "drawn",
            Self::Shown { .. } => "shown",
            Self::Expired { .. } => "expired",
            Self::Closed { .. } => "closed",
        }
    }

    /// Whether the shoe deals no more after this.
    pub fn ends_the_shoe(&self) -> bool {
        matches!(self, Self::Expired { .. } | Self::Closed { .. })
    }
}
