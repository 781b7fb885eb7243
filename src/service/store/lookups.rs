//! The SQL of the reads that can be planned ahead. A plan and the read that follows it use the same text, which is how
//! the read finds its rows waiting.

use super::engine::Value;
use super::rows::int;

/// A SELECT of the columns of `StoredShoe`.
macro_rules! shoes_where {
    ($condition:literal) => {
        concat!("SELECT first_index, id, owner, reference, state, expires_at, record FROM shoes WHERE ", $condition)
    };
}

/// A SELECT of the columns of `StoredDraw`.
macro_rules! draws_where {
    ($condition:literal) => {
        concat!(
            "SELECT d.log_index, d.shoe, d.reference, d.tag, e.entry ",
            "FROM draws d LEFT JOIN entries e ON e.log_index = d.log_index WHERE ",
            $condition
        )
    };
}

pub(super) use {draws_where, shoes_where};

pub(super) const HEAD_ROW: &str = "SELECT checkpoint, frontier, meta FROM head WHERE id = 0";
pub(super) const ENTRY_AT: &str = "SELECT log_index, entry FROM entries WHERE log_index = $1";
pub(super) const HASHES_BETWEEN: &str = "SELECT place, run FROM hashes WHERE place >= $1 AND place < $2 ORDER BY place";
pub(super) const SHOE_BY_ID: &str = shoes_where!("id = $1");
pub(super) const SHOE_BY_REFERENCE: &str = shoes_where!("owner = $1 AND reference = $2");
pub(super) const LATEST_EVENT: &str = "SELECT seq, event, tag FROM events WHERE kind = $1 ORDER BY seq DESC LIMIT 1";
/// There is at most one pause for each client name, and one for all.
pub(super) const PAUSE_EVENTS: &str =
    "SELECT p.seq, e.event, e.tag FROM pauses p LEFT JOIN events e ON e.seq = p.seq ORDER BY p.seq LIMIT 65536";

/// The shoe whose draws are wanted.
#[derive(Clone, Copy)]
pub(crate) enum DrawsOf {
    /// The log index of its first entry, which its record gives.
    FirstIndex(u64),
    /// This can be asked before the shoe's record has been read, but goes by the key of its row, which may be damaged.
    Id([u8; 16]),
}

impl DrawsOf {
    /// The SQL for all of the shoe's draws. Its parameter is [`Self::key`].
    pub(super) fn all_sql(&self) -> &'static str {
        match self {
            Self::FirstIndex(_) => draws_where!("d.shoe = $1"),
            Self::Id(_) => draws_where!("d.shoe = (SELECT first_index FROM shoes WHERE id = $1)"),
        }
    }

    /// The SQL for one of them. Its parameters are [`Self::key`] and the draw's reference.
    pub(super) fn by_reference_sql(&self) -> &'static str {
        match self {
            Self::FirstIndex(_) => draws_where!("d.shoe = $1 AND d.reference = $2"),
            Self::Id(_) => draws_where!("d.shoe = (SELECT first_index FROM shoes WHERE id = $1) AND d.reference = $2"),
        }
    }

    pub(super) fn key(&self) -> Value<'_> {
        match self {
            Self::FirstIndex(index) => int(*index),
            Self::Id(id) => Value::Bytes(id),
        }
    }
}
