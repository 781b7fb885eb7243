//! Why the dealer did not do what was asked.

use crate::entropy::EntropyError;
use crate::log::Timestamp;
use crate::protocol::DealError;
use crate::shoe::{State, Violation};
use crate::store::StoreError;

/// No variant holds a seed or a card.
#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error("there is no such shoe")]
    NoSuchShoe,
    #[error("the log has no such tile yet; /log/checkpoint gives its size")]
    NoSuchTile,
    #[error("the shoe's `state` is {}, and {needs}", .state.name())]
    WrongState { state: State, needs: &'static str },
    #[error("the shoe was handed over whole; make it with `hold`: true to draw from it")]
    NotHeld,
    #[error("`count` is {count}, and only {remaining} cards remain")]
    NotEnoughCards { count: u16, remaining: u16 },
    #[error("`reference` already names a different request; repeat that request, or use a new reference")]
    ReferenceTaken,
    #[error("`client_seeds` must match the shoe's `client_seed_hashes` one for one, in order")]
    WrongClientSeeds,
    #[error("`positions` must lie from 0 to {last}")]
    OutsideShoe { last: u16 },
    #[error("`positions` includes {0}, which is undealt or burnt; only dealt and unburnt cards can be proved")]
    NotDealt(u16),
    #[error("no unburnt card was drawn `to` that name")]
    NothingDealtTo,
    #[error("the shoe has expired, and nobody sees its reveal before {0} unless its owner closes it")]
    InGrace(Timestamp),
    #[error("only an auditor may see this reveal")]
    AuditorsOnly,
    #[error("too many requests are waiting")]
    Overloaded,
    #[error("the request was not finished in time")]
    TimedOut,
    #[error(transparent)]
    Entropy(#[from] EntropyError),
    #[error(transparent)]
    Store(#[from] StoreError),
    /// The keyring and the database do not go together, or the database must not be written to.
    #[error("{0}")]
    Halted(String),
    /// Stored data is not what we wrote.
    #[error("stored data failed its integrity check: {0}")]
    Tampered(&'static str),
}

impl From<Violation> for Error {
    fn from(violation: Violation) -> Self {
        match violation {
            Violation::NotHeld => Self::NotHeld,
            Violation::NotEnoughCards { count, remaining } => Self::NotEnoughCards { count, remaining },
            _ => Self::Tampered("a shoe's record leads to an entry that its history does not allow"),
        }
    }
}

impl From<DealError> for Error {
    fn from(_: DealError) -> Self {
        Self::Tampered("a shoe's seed does not fit its pack")
    }
}
