//! What a player's checks can find.

use std::fmt;

use super::Release;
use crate::audit::Failure;
use crate::english::counted;
use crate::input::{ReadError, quoted};
use crate::protocol::Hash;
use crate::protocol::v2::DecryptError;

/// Why a player should not trust the hand. The text is safe to print. It names a draw by its first position, and an
/// entry by its `seq`.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message is the documentation")]
pub enum Objection {
    #[error(transparent)]
    Undecryptable(#[from] DecryptError),
    #[error(transparent)]
    Unreadable(#[from] ReadError),
    #[error("this check takes {0}, and was given another kind of document")]
    WrongDocument(&'static str),
    #[error(transparent)]
    Failed(#[from] Failure),
    #[error("the evidence is for the shoe {}, which is not this hand's", quoted(.0))]
    WrongShoe(String),
    #[error("the shoe is not of the pack that the game calls for")]
    WrongPack,
    #[error("the cards are from positions {actual:?}, where the game calls for {expected:?}")]
    WrongPositions { expected: Vec<u16>, actual: Vec<u16> },
    #[error("the draw at position {0} is beyond those that the game calls for so far")]
    ExtraDraw(u16),
    #[error("the draw at position {0} is not the one that the game calls for")]
    WrongDraw(u16),
    #[error("the draw at position {0} was made in the clear, so the game server saw its cards")]
    NotEncrypted(u16),
    #[error("your draw at position {0} was encrypted to a key that is not yours")]
    WrongKey(u16),
    #[error("encrypted cards were shown to the game server before the betting was over")]
    ShownEarly,
    #[error("the shoe ended before the betting was over, which lets an auditor read it")]
    EndedEarly,
    #[error("the shoe was ended by a restore from backup, so its log may have lost entries")]
    Restored,
    #[error("the shoe has not been closed, so cards can still be drawn or shown")]
    NotClosed,
    #[error("your card at position {0} was shown to the game server although you did not show it")]
    ShownWithoutConsent(u16),
    #[error("the receipt lacks the game's draw at position {0}")]
    MissingDraw(u16),
    #[error("the shoe should be held, and is not, so its shuffle gives the game server every card")]
    NotHeld,
    #[error("the receipt has no `closed` or `expired` entry yet. This accuses nobody: ask for it again")]
    NotEnded,
    #[error(
        "entry {seq} is {}, and the steps stop before it. This accuses nobody, but the hand is unverified until the \
         game server supplies the missing lines",
        .found.as_ref().map_or("the close".to_owned(), Release::to_string)
    )]
    Unaccounted { seq: u16, found: Option<Release> },
    #[error("entry {seq} is {found}, where the rules call for nothing more")]
    ExtraStep { seq: u16, found: Release },
    #[error("entry {seq} is {found}, where the rules call for {expected}")]
    WrongStep { seq: u16, expected: Release, found: Release },
    #[error("the shoe was closed where the rules call for {expected}")]
    MissingStep { expected: Release },
    #[error("{0}")]
    WrongPlay(Box<WrongPlay>),
}

impl Objection {
    /// The stable name used in the protocol and its test vectors.
    pub fn code(&self) -> &'static str {
        match self {
            Self::Undecryptable(_) => "undecryptable",
            Self::Unreadable(error) => error.kind().code(),
            Self::WrongDocument(_) => "wrong_document",
            Self::Failed(failure) => failure.kind.code(),
            Self::WrongShoe(_) => "wrong_shoe",
            Self::WrongPack => "wrong_pack",
            Self::WrongPositions { .. } => "wrong_positions",
            Self::ExtraDraw(_) => "extra_draw",
            Self::WrongDraw(_) => "wrong_draw",
            Self::NotEncrypted(_) => "not_encrypted",
            Self::WrongKey(_) => "wrong_key",
            Self::ShownEarly => "shown_early",
            Self::EndedEarly => "ended_early",
            Self::Restored => "restored",
            Self::NotClosed => "not_closed",
            Self::ShownWithoutConsent(_) => "shown_without_consent",
            Self::MissingDraw(_) => "missing_draw",
            Self::NotHeld => "not_held",
            Self::NotEnded => "not_ended",
            Self::Unaccounted { .. } => "unaccounted",
            Self::ExtraStep { .. } => "extra_step",
            Self::WrongStep { .. } => "wrong_step",
            Self::MissingStep { .. } => "missing_step",
            Self::WrongPlay(_) => "wrong_play",
        }
    }
}

/// An entry whose `play` is not the hash of the lines that were due before it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct WrongPlay {
    /// The entry's `seq`.
    pub seq: u16,
    /// The hash of the lines that were due.
    pub expected: Hash,
    /// How many lines were due.
    pub expected_lines: usize,
    /// The entry's `play`.
    pub found: Option<Hash>,
    /// How many of the player's lines give that hash, if any number does.
    pub found_lines: Option<usize>,
}

impl fmt::Display for WrongPlay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines = |count: usize| counted(count as u64, "line");
        let Self { seq, expected, expected_lines, .. } = *self;
        write!(f, "entry {seq} should have the `play` after {}, {expected}, and has ", lines(expected_lines))?;
        match (self.found, self.found_lines) {
            (None, _) => write!(f, "none"),
            (Some(found), Some(count)) => write!(f, "the one after {}, {found}", lines(count)),
            (Some(found), None) => write!(f, "{found}, which is of other lines or another salt"),
        }
    }
}
