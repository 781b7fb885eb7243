//! How a game states the draws that it calls for.

use serde::{Deserialize, Serialize};

/// One draw that a game's rules call for. A game's draws are listed in order, each starting where the last one ended.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CalledDraw {
    /// How many cards.
    pub count: u16,
    /// The seat or pile that they go to.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub to: Option<String>,
    /// Whether they are discarded unseen.
    #[serde(default)]
    pub burn: bool,
    /// Whether they are encrypted to the player in that seat.
    #[serde(default)]
    pub encrypted: bool,
}

impl CalledDraw {
    /// Cards dealt face down, encrypted to the player in `seat`.
    pub fn encrypted(count: u16, seat: &str) -> Self {
        Self { encrypted: true, ..Self::clear(count, seat) }
    }

    /// Cards dealt face up, to a seat or a pile.
    pub fn clear(count: u16, to: &str) -> Self {
        Self { count, to: Some(to.to_owned()), burn: false, encrypted: false }
    }

    /// Cards burnt, with no `to`.
    pub fn burnt(count: u16) -> Self {
        Self { count, to: None, burn: true, encrypted: false }
    }
}
