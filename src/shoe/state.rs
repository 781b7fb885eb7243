//! Where a shoe stands: its state, and how many cards and entries it has.

use serde::{Deserialize, Serialize};

use crate::log::{Entry, Event, Terms};
use crate::protocol::Protocol;

/// The longest that a shoe may stay open: seven days.
pub const MAX_TTL_SECONDS: u32 = 604_800;

/// How long after expiry nobody sees a reveal, as a hand may be finishing.
pub const EXPIRY_GRACE_SECONDS: u32 = 3600;

/// Where a shoe is in its life.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum State {
    // Stored records and rows number these by position.
    /// The seed is fixed and the order is not.
    AwaitingSeeds,
    /// In play.
    Open,
    /// Out of time. It deals no more, and its owner may still close it.
    Expired,
    /// Finished.
    Closed,
}

impl State {
    /// Every state.
    pub const ALL: [Self; 4] = [Self::AwaitingSeeds, Self::Open, Self::Expired, Self::Closed];

    /// The name used in the API.
    pub fn name(self) -> &'static str {
        match self {
            Self::AwaitingSeeds => "awaiting_seeds",
            Self::Open => "open",
            Self::Expired => "expired",
            Self::Closed => "closed",
        }
    }

    /// Whether the shoe has yet to end.
    pub fn is_live(self) -> bool {
        matches!(self, Self::AwaitingSeeds | Self::Open)
    }
}

/// Why an entry cannot come next in a shoe's history.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message is the documentation")]
pub enum Violation {
    #[error("the shoe's history does not start with `committed`")]
    NotCommitted,
    #[error("`committed` contradicts itself: {0}")]
    Terms(&'static str),
    #[error("`seq` is {actual} where {expected} comes next")]
    Sequence { expected: u16, actual: u16 },
    #[error("a shoe that is {} cannot be {event}", .state.name())]
    WrongState { state: State, event: &'static str },
    #[error("the shoe was handed over whole, so there is nothing to draw")]
    NotHeld,
    #[error(
        "the draw starts at position {position}, but the shoe is already dealt up to {dealt}: it deals cards twice"
    )]
    Overlap { position: u16, dealt: u16 },
    #[error("the draw starts at position {position}, but the shoe is dealt only up to {dealt}: it skips cards")]
    Gap { position: u16, dealt: u16 },
    #[error("`count` is {count}, and the shoe has {remaining} left")]
    NotEnoughCards { count: u16, remaining: u16 },
    #[error("`dealt` is {actual}, but the history dealt {expected}")]
    Dealt { expected: u16, actual: u16 },
    #[error("a draw can be encrypted only in a shoe with `protocol` 2 and `reveal` auditors")]
    CannotEncrypt,
    #[error("a burnt card cannot be encrypted to a player")]
    EncryptedBurn,
    #[error("`positions` must list one or more positions, ascending")]
    Positions,
    #[error("position {position} was not drawn encrypted, or was already shown")]
    NotHidden { position: u16 },
}

/// What a shoe's entries so far add up to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shoe {
    // Part of the stored record: fields are never added, removed or reordered.
    state: State,
    size: u16,
    hold: bool,
    dealt: u16,
    entries: u16,
}

impl Shoe {
    /// The shoe that its first entry makes.
    pub fn begin(entry: &Entry) -> Result<Self, Violation> {
        let (terms, protocol) = entry.event.terms().zip(entry.event.protocol()).ok_or(Violation::NotCommitted)?;
        if entry.seq != 0 {
            return Err(Violation::Sequence { expected: 0, actual: entry.seq });
        }
        check_terms(terms, protocol).map_err(Violation::Terms)?;
        let shoe = Self { state: State::AwaitingSeeds, size: terms.size, hold: terms.hold, dealt: 0, entries: 1 };
        Ok(if terms.commitment.is_some() { shoe.shuffled() } else { shoe })
    }

    /// The shoe whose accessors gave these values, which the caller has kept where nobody else could change them.
    #[cfg(feature = "cli")]
    pub(crate) fn from_stored(state: State, size: u16, hold: bool, dealt: u16, next_seq: u16) -> Self {
        Self { state, size, hold, dealt, entries: next_seq }
    }

    /// The shoe after `entry`, which the caller has checked is this shoe's. The rules on encrypted and shown
    /// cards are left to [`Secrecy::advance`](super::Secrecy::advance), which calls this.
    pub fn after(self, entry: &Entry) -> Result<Self, Violation> {
        if entry.seq != self.entries {
            return Err(Violation::Sequence { expected: self.entries, actual: entry.seq });
        }
        let next = match (self.state, &entry.event) {
            (State::AwaitingSeeds, Event::Shuffled { .. }) => self.shuffled(),
            (State::Open, Event::Drawn(draw) | Event::DrawnEncrypted { draw, .. }) => {
                self.drawn(draw.position, draw.count)?
            }
            (State::Open, Event::Shown { .. }) => self,
            (State::AwaitingSeeds | State::Open, &Event::Expired { dealt, .. }) => self.ended(State::Expired, dealt)?,
            (state, &Event::Closed { dealt }) if state != State::Closed => self.ended(State::Closed, dealt)?,
            (state, event) => return Err(Violation::WrongState { state, event: event.name() }),
        };
        Ok(Self { entries: self.entries.saturating_add(1), ..next })
    }

    fn shuffled(self) -> Self {
        Self { state: State::Open, dealt: if self.hold { 0 } else { self.size }, ..self }
    }

    fn drawn(self, position: u16, count: u16) -> Result<Self, Violation> {
        let dealt = self.dealt;
        let remaining = self.remaining();
        if !self.hold {
            return Err(Violation::NotHeld);
        }
        if position < dealt {
            return Err(Violation::Overlap { position, dealt });
        }
        if position > dealt {
            return Err(Violation::Gap { position, dealt });
        }
        if count == 0 || count > remaining {
            return Err(Violation::NotEnoughCards { count, remaining });
        }
        Ok(Self { dealt: dealt + count, ..self })
    }

    fn ended(self, state: State, dealt: u16) -> Result<Self, Violation> {
        if dealt == self.dealt {
            Ok(Self { state, ..self })
        } else {
            Err(Violation::Dealt { expected: self.dealt, actual: dealt })
        }
    }

    /// The state as logged. A live shoe past its `expires_at` is expired whether or not its entry is written.
    pub fn state(self) -> State {
        self.state
    }

    /// The number of cards.
    pub fn size(self) -> u16 {
        self.size
    }

    /// Whether the service keeps the cards.
    pub fn is_held(self) -> bool {
        self.hold
    }

    /// How many cards have left. All of a shoe that is not held leave when it is shuffled.
    pub fn dealt(self) -> u16 {
        self.dealt
    }

    /// How many cards have not left.
    pub fn remaining(self) -> u16 {
        self.size.saturating_sub(self.dealt)
    }

    /// The `seq` of the shoe's next entry.
    pub fn next_seq(self) -> u16 {
        self.entries
    }
}

fn check_terms(terms: &Terms, protocol: Protocol) -> Result<(), &'static str> {
    if !terms.pack.fits(terms.size.into()) {
        return Err("`size` is not the size of its `pack`");
    }
    if terms.cut_card.is_some_and(|cut| !terms.hold || !(1..terms.size).contains(&cut)) {
        return Err("`cut_card` must lie inside a held shoe");
    }
    if terms.commitment.is_some() && !terms.client_seed_hashes.is_empty() {
        return Err("it fixes the order before the client seeds that it promises to use");
    }
    if !protocol.client_seeds().contains(&terms.client_seed_hashes.len()) {
        return Err("its `protocol` does not allow that number of `client_seed_hashes`");
    }
    Ok(())
}
