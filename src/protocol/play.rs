//! The hash of everything that has happened at a table, which the log keeps beside each release of cards.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::hash::{Hash, TaggedHash};
use crate::input::ReadError;
use crate::input::member::text;

/// The most lines that a hand may have.
pub const MAX_LINES: usize = 8192;

/// The longest line, in bytes of UTF-8.
pub const MAX_LINE_BYTES: usize = 1024;

/// The 32 random bytes that keep the public log from giving away a hand's bets. It is written as hex.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct PlaySalt(Hash);

impl PlaySalt {
    /// The salt made of 32 bytes from the operating system's generator, for one hand alone.
    pub fn from_bytes(bytes: [u8; 32]) -> Self {
        Self(Hash(bytes))
    }

    pub(super) fn read(value: &Value) -> Result<Self, ReadError> {
        Hash::read(value).map(Self)
    }
}

impl fmt::Display for PlaySalt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl FromStr for PlaySalt {
    type Err = ReadError;

    fn from_str(text: &str) -> Result<Self, ReadError> {
        text.parse().map(Self)
    }
}

/// Why a line cannot be added to a hand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message is the documentation")]
pub enum LineError {
    #[error("a line has 1 to 1,024 bytes, and this one has {0}")]
    Length(usize),
    #[error("a hand has at most 8,192 lines")]
    TooMany,
}

/// A hand's salt and its lines so far. The game server keeps one to send its [hash](Self::hash) as `play`, and a
/// player's app keeps one for the hand's record. It serialises as `salt` and `lines`.
///
/// Adding a line costs one SHA-256 of that line and 120 bytes more, however many came before.
///
/// ```
/// use croupier::protocol::{Play, PlaySalt};
///
/// let mut play = Play::new(PlaySalt::from_bytes([0; 32]));
/// play.push("blinds 1/2")?;
/// play.push("seat-1 calls")?;
/// assert_eq!(play.hash().to_string(), "b898c858e8a68cd3dcf25e4724652e8758b7a88c962f17f98349cc6a87884bf9");
/// # Ok::<(), croupier::protocol::LineError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Play {
    salt: PlaySalt,
    lines: Vec<String>,
    /// The hash before any line, and then the hash after each.
    #[serde(skip)]
    hashes: Vec<Hash>,
}

impl Play {
    /// A hand with no lines yet.
    pub fn new(salt: PlaySalt) -> Self {
        let first = salted(salt).finish();
        Self { salt, lines: Vec::new(), hashes: vec![first] }
    }

    /// A hand with these lines, such as those that were stored before a crash.
    pub fn with_lines(salt: PlaySalt, lines: impl IntoIterator<Item = impl Into<String>>) -> Result<Self, LineError> {
        let mut play = Self::new(salt);
        for line in lines {
            play.push(line)?;
        }
        Ok(play)
    }

    /// Adds the next line. A line that is refused changes nothing.
    pub fn push(&mut self, line: impl Into<String>) -> Result<(), LineError> {
        let line = line.into();
        if !(1..=MAX_LINE_BYTES).contains(&line.len()) {
            return Err(LineError::Length(line.len()));
        }
        if self.lines.len() == MAX_LINES {
            return Err(LineError::TooMany);
        }
        let next = salted(self.salt).field(self.hash().0).field(&line).finish();
        self.hashes.push(next);
        self.lines.push(line);
        Ok(())
    }

    /// The hash of all the lines so far: the `play` of the next draw, show or close.
    pub fn hash(&self) -> Hash {
        self.hash_after(self.lines.len())
    }

    /// The hand's salt.
    pub fn salt(&self) -> PlaySalt {
        self.salt
    }

    /// The lines so far.
    pub fn lines(&self) -> &[String] {
        &self.lines
    }

    /// The hash of the first `count` lines, which the caller knows that there are.
    pub(crate) fn hash_after(&self, count: usize) -> Hash {
        self.hashes[count]
    }

    /// How many lines, from the first, have this hash.
    pub(crate) fn lines_covered_by(&self, hash: Hash) -> Option<usize> {
        self.hashes.iter().position(|&ours| ours == hash)
    }
}

fn salted(PlaySalt(salt): PlaySalt) -> TaggedHash {
    TaggedHash::new("croupier/v2/play").field(salt.0)
}

pub(crate) fn read_line(value: &Value) -> Result<String, ReadError> {
    text(1..=MAX_LINE_BYTES)(value)
}
