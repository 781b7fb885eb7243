//! The one error of every reader.

use std::fmt;

/// Why input could not be read. It names the member at fault and never repeats a value, which might be a seed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReadError {
    kind: ReadErrorKind,
    member: String,
    problem: String,
}

/// The classes of unreadable input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReadErrorKind {
    /// More bytes than any document needs.
    TooLarge,
    /// More nesting than any document needs.
    TooDeep,
    /// Not text, or not one JSON value.
    NotJson,
    /// An object gives one member twice.
    RepeatedMember,
    /// A member is missing, of the wrong type or out of range.
    BadMember,
    /// A version, protocol, event or type of document that this release does not know, and a later one may.
    Unsupported,
}

impl ReadErrorKind {
    /// The stable name used in `--json` output and the test vectors.
    pub fn code(self) -> &'static str {
        match self {
            Self::TooLarge => "too_large",
            Self::TooDeep => "too_deep",
            Self::NotJson => "not_json",
            Self::RepeatedMember => "repeated_member",
            Self::BadMember => "bad_member",
            Self::Unsupported => "unsupported",
        }
    }
}

impl ReadError {
    pub(crate) fn new(kind: ReadErrorKind, problem: impl Into<String>) -> Self {
        Self { kind, member: String::new(), problem: problem.into() }
    }

    /// A bad value. `problem` continues a sentence that starts with the member's name.
    pub(crate) fn bad(problem: impl Into<String>) -> Self {
        Self::new(ReadErrorKind::BadMember, problem)
    }

    /// A value that a later release may know. `what` starts with a verb, after the member's name.
    pub(crate) fn newer(what: impl fmt::Display) -> Self {
        Self::new(ReadErrorKind::Unsupported, format!("{what} that this release does not know; upgrade Croupier"))
    }

    /// Prefixes the member's path. Paths are built on the way out, so reading good input pays nothing for them.
    pub(crate) fn within(mut self, parent: &str) -> Self {
        let dot = if self.member.is_empty() || self.member.starts_with('[') { "" } else { "." };
        self.member = format!("{parent}{dot}{}", self.member);
        self
    }

    /// The class of the error.
    pub fn kind(&self) -> ReadErrorKind {
        self.kind
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind {
            _ if !self.member.is_empty() => write!(f, "`{}` {}", self.member, self.problem),
            ReadErrorKind::BadMember => write!(f, "the input {}", self.problem),
            _ => f.write_str(&self.problem),
        }
    }
}

impl std::error::Error for ReadError {}
