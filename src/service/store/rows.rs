//! The tables and their rows.

use super::engine::Kind::{Bytes, Int};
use super::engine::{StoreError, Table, Value, Write};
use super::tx::Tx;
use crate::log::Timestamp;
use crate::protocol::Hash;
use crate::shoe::State;

pub(super) const HEAD: Table =
    Table { name: "head", columns: &[("id", Int), ("checkpoint", Bytes), ("frontier", Bytes), ("meta", Bytes)] };
pub(super) const ENTRIES: Table = Table { name: "entries", columns: &[("log_index", Int), ("entry", Bytes)] };
pub(super) const HASHES: Table = Table { name: "hashes", columns: &[("place", Int), ("run", Bytes)] };
pub(super) const DRAWS: Table =
    Table { name: "draws", columns: &[("log_index", Int), ("shoe", Int), ("reference", Bytes), ("tag", Bytes)] };
pub(super) const SHOES: Table = Table {
    name: "shoes",
    columns: &[
        ("first_index", Int),
        ("id", Bytes),
        ("owner", Bytes),
        ("reference", Bytes),
        ("state", Int),
        ("expires_at", Int),
        ("record", Bytes),
    ],
};
const SHOE_STATES: Table = Table { name: "shoes", columns: &[("first_index", Int), ("state", Int), ("record", Bytes)] };
/// Naming `state` in an update rewrites two indexes even if its value is the same.
const SHOE_RECORDS: Table = Table { name: "shoes", columns: &[("first_index", Int), ("record", Bytes)] };

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct HeadRow {
    pub(crate) checkpoint: String,
    pub(crate) frontier: Vec<Hash>,
    pub(crate) meta: String,
}

pub(crate) struct ShoeRow<'a> {
    /// The shoe's first index, unless the row was found under a damaged key.
    pub(crate) key: i64,
    pub(crate) id: &'a [u8; 16],
    pub(crate) owner: &'a str,
    pub(crate) reference: Option<&'a str>,
    pub(crate) state: State,
    pub(crate) expires_at: Timestamp,
    pub(crate) record: Vec<u8>,
}

pub(crate) struct DrawRow {
    pub(crate) log_index: u64,
    pub(crate) shoe: u64,
    pub(crate) reference: Option<String>,
    pub(crate) tag: Vec<u8>,
}

/// Consecutive hashes within one tile.
pub(crate) struct HashRun {
    pub(crate) level: u8,
    pub(crate) start: u64,
    pub(crate) hashes: Vec<u8>,
}

/// What one batch writes, besides the head.
#[derive(Default)]
pub(crate) struct Changes<'a> {
    pub(crate) entries: Vec<(u64, String)>,
    pub(crate) hashes: Vec<HashRun>,
    pub(crate) draws: Vec<DrawRow>,
    pub(crate) new_shoes: Vec<ShoeRow<'a>>,
    /// Shoes whose state and record changed.
    pub(crate) shoes_in_new_state: Vec<ShoeRow<'a>>,
    /// Shoes whose record alone changed.
    pub(crate) edited_shoes: Vec<ShoeRow<'a>>,
}

/// A request may name any index. One too large for the column finds nothing, as none that large is ever stored.
pub(super) fn int(number: u64) -> Value<'static> {
    Value::Int(i64::try_from(number).unwrap_or(i64::MAX))
}

pub(super) fn text(text: &str) -> Value<'_> {
    Value::Bytes(text.as_bytes())
}

fn text_or_null(optional: Option<&str>) -> Value<'_> {
    optional.map_or(Value::Null, text)
}

/// The key of a stored hash. Higher levels sort first, so that the leaves, which are nearly all the writes, append at
/// the table's end.
pub(super) fn place(level: u8, index: u64) -> i64 {
    index as i64 - (i64::from(level) << 56)
}

impl Tx<'_> {
    pub(crate) fn create_head(&mut self, head: &HeadRow) -> Result<(), StoreError> {
        self.put_head(Write::Insert, head)
    }

    pub(crate) fn update_head(&mut self, head: &HeadRow) -> Result<(), StoreError> {
        self.put_head(Write::Update, head)
    }

    /// Makes the transaction a real write that changes nothing in the end. The head is blanked first, because SQLite
    /// would skip storing the same bytes again.
    pub(crate) fn rewrite_head(&mut self, head: &HeadRow) -> Result<(), StoreError> {
        self.update_head(&HeadRow::default())?;
        self.update_head(head)
    }

    fn put_head(&mut self, write: Write, head: &HeadRow) -> Result<(), StoreError> {
        let frontier: Vec<u8> = head.frontier.iter().flat_map(|hash| hash.0).collect();
        let row = [int(0), text(&head.checkpoint), Value::Bytes(&frontier), text(&head.meta)];
        self.engine.write(write, &HEAD, &row)
    }

    pub(crate) fn apply(&mut self, changes: &Changes<'_>) -> Result<(), StoreError> {
        use Value::Bytes;
        use Write::{Insert, Update};
        self.put(Insert, &ENTRIES, &changes.entries, |(index, entry)| [int(*index), Bytes(entry.as_bytes())])?;
        self.put(Insert, &HASHES, &changes.hashes, |run| {
            [Value::Int(place(run.level, run.start)), Bytes(&run.hashes)]
        })?;
        self.put(Insert, &DRAWS, &changes.draws, |draw| {
            [int(draw.log_index), int(draw.shoe), text_or_null(draw.reference.as_deref()), Bytes(&draw.tag)]
        })?;
        self.put(Insert, &SHOES, &changes.new_shoes, |shoe| {
            let state = int(shoe.state as u64);
            let expires_at = Value::Int(shoe.expires_at.0);
            let owner = text(shoe.owner);
            let reference = text_or_null(shoe.reference);
            [Value::Int(shoe.key), Bytes(shoe.id), owner, reference, state, expires_at, Bytes(&shoe.record)]
        })?;
        self.put(Update, &SHOE_STATES, &changes.shoes_in_new_state, |shoe| {
            [Value::Int(shoe.key), int(shoe.state as u64), Bytes(&shoe.record)]
        })?;
        self.put(Update, &SHOE_RECORDS, &changes.edited_shoes, |shoe| [Value::Int(shoe.key), Bytes(&shoe.record)])
    }

    fn put<'r, R, const N: usize>(
        &mut self,
        write: Write,
        table: &'static Table,
        rows: &'r [R],
        values: impl Fn(&'r R) -> [Value<'r>; N],
    ) -> Result<(), StoreError> {
        if rows.is_empty() {
            return Ok(());
        }
        let rows: Vec<_> = rows.iter().map(values).collect();
        self.engine.write(write, table, rows.as_flattened())
    }
}
