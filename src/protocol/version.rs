//! Which protocol a shoe is dealt under.

use std::ops::RangeInclusive;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A way of turning seeds into an order and proving it. It serialises as its number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Protocol {
    /// The players' seeds are mixed into the house's shuffle, which only a reveal can show.
    #[default]
    V1,
    /// The players' seeds shuffle a committed stack in public, which any card proof shows.
    V2,
}

impl Protocol {
    /// The `v` of its reveals and card proofs, and the `protocol` of its shoes.
    pub fn number(self) -> u8 {
        match self {
            Self::V1 => 1,
            Self::V2 => 2,
        }
    }

    /// The protocol with this number, if this release knows it.
    pub fn from_number(number: u64) -> Option<Self> {
        match number {
            1 => Some(Self::V1),
            2 => Some(Self::V2),
            _ => None,
        }
    }

    /// How many client seeds a shuffled shoe can have.
    pub(crate) fn client_seeds(self) -> RangeInclusive<usize> {
        match self {
            Self::V1 => 0..=1024,
            Self::V2 => 1..=32,
        }
    }
}

impl Serialize for Protocol {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.number().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Protocol {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let number = u8::deserialize(deserializer)?;
        Self::from_number(number.into())
            .ok_or_else(|| serde::de::Error::custom(format_args!("protocol {number} is newer than this release")))
    }
}
