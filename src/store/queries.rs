//! Every read. Each goes through an index and has a bound.

use std::ops::Range;

use super::engine::{StoreError, Value};
use super::rows::{HeadRow, int, place, text};
use super::tx::Tx;
use crate::log::Timestamp;
use crate::protocol::Hash;
use crate::shoe::State;

type Rows<T> = Result<Vec<T>, StoreError>;

/// A draw's log index, entry and tag.
pub(crate) type StoredDraw = (u64, Vec<u8>, Vec<u8>);

/// A live shoe's place in the order of expiry: its `expires_at` and first index.
pub(crate) type ExpiryCursor = (i64, i64);

const SELECT_DRAWS: &str =
    "SELECT d.log_index, e.entry, d.tag FROM draws d JOIN entries e ON e.log_index = d.log_index";

impl Tx<'_> {
    pub(crate) fn head(&mut self) -> Result<Option<HeadRow>, StoreError> {
        let rows = self.select("SELECT checkpoint, frontier, meta FROM head WHERE id = 0", &[[]], |row| {
            let &[Value::Bytes(checkpoint), Value::Bytes(frontier), Value::Bytes(meta)] = row else { return None };
            let utf8 = |bytes: &[u8]| String::from_utf8(bytes.to_vec()).ok();
            Some(HeadRow { checkpoint: utf8(checkpoint)?, frontier: hashes(frontier)?, meta: utf8(meta)? })
        });
        Ok(rows?.pop())
    }

    pub(crate) fn entries(&mut self, indexes: Range<u64>) -> Rows<Vec<u8>> {
        let sql = "SELECT entry FROM entries WHERE log_index >= $1 AND log_index < $2 ORDER BY log_index";
        self.select(sql, &[[int(indexes.start), int(indexes.end)]], one_blob)
    }

    pub(crate) fn entries_at(&mut self, indexes: &[u64]) -> Rows<Vec<u8>> {
        let keys: Vec<_> = indexes.iter().map(|&index| [int(index)]).collect();
        self.select("SELECT entry FROM entries WHERE log_index = $1", &keys, one_blob)
    }

    /// The hashes of a tile from its start, at least as far as `indexes` goes if the store has them.
    pub(crate) fn hashes(&mut self, level: u8, indexes: Range<u64>) -> Rows<Hash> {
        let sql = "SELECT run FROM hashes WHERE place >= $1 AND place < $2 ORDER BY place";
        let runs = self.select(sql, &[[place(level, indexes.start), place(level, indexes.end)]], one_blob)?;
        hashes(&runs.concat()).ok_or_else(misshapen)
    }

    pub(crate) fn shoes_by_id(&mut self, ids: &[[u8; 16]]) -> Rows<Vec<u8>> {
        let keys: Vec<_> = ids.iter().map(|id| [Value::Bytes(id)]).collect();
        self.select("SELECT record FROM shoes WHERE id = $1", &keys, one_blob)
    }

    /// By owner and reference.
    pub(crate) fn shoes_by_reference(&mut self, names: &[(&str, &str)]) -> Rows<Vec<u8>> {
        let keys: Vec<_> = names.iter().map(|&(owner, reference)| [text(Some(owner)), text(Some(reference))]).collect();
        self.select("SELECT record FROM shoes WHERE owner = $1 AND reference = $2", &keys, one_blob)
    }

    /// Up to `limit` shoes in each of `states`, from first index `from` on.
    pub(crate) fn shoes_by_state(&mut self, owner: &str, states: &[State], from: u64, limit: u64) -> Rows<Vec<u8>> {
        let sql = "SELECT record FROM shoes WHERE owner = $1 AND state = $2 AND first_index >= $3 \
                   ORDER BY first_index LIMIT $4";
        let keys: Vec<_> = states.iter().map(|&s| [text(Some(owner)), int(s as u64), int(from), int(limit)]).collect();
        self.select(sql, &keys, one_blob)
    }

    /// The owner's shoes that are past their time and still await their entry, looking at no more than 10,000.
    pub(crate) fn overdue_shoes(&mut self, owner: &str, now: Timestamp, from: u64, limit: u64) -> Rows<Vec<u8>> {
        let sql = "SELECT record FROM (SELECT first_index, owner, record FROM shoes WHERE state < 2 AND expires_at <= $1 \
                   ORDER BY expires_at LIMIT 10000) AS due WHERE owner = $2 AND first_index >= $3 \
                   ORDER BY first_index LIMIT $4";
        self.select(sql, &[[Value::Int(now.0), text(Some(owner)), int(from), int(limit)]], one_blob)
    }

    /// Each row's key and record, from beyond the key `after`.
    pub(crate) fn all_shoes(&mut self, after: i64, limit: u64) -> Rows<(i64, Vec<u8>)> {
        let sql = "SELECT first_index, record FROM shoes WHERE first_index > $1 ORDER BY first_index LIMIT $2";
        self.select(sql, &[[Value::Int(after), int(limit)]], |row| match *row {
            [Value::Int(key), Value::Bytes(record)] => Some((key, record.to_vec())),
            _ => None,
        })
    }

    /// The ids of live shoes that expire by `time`, soonest first, from beyond `after`.
    pub(crate) fn expiring(
        &mut self,
        time: Timestamp,
        after: Option<ExpiryCursor>,
        limit: u64,
    ) -> Rows<(ExpiryCursor, [u8; 16])> {
        let sql = "SELECT expires_at, first_index, id FROM shoes WHERE state < 2 AND expires_at <= $1 \
                   AND (expires_at, first_index) > ($2, $3) ORDER BY expires_at, first_index LIMIT $4";
        let (at, index) = after.unwrap_or((i64::MIN, 0));
        self.select(sql, &[[Value::Int(time.0), Value::Int(at), Value::Int(index), int(limit)]], |row| match *row {
            [Value::Int(at), Value::Int(index), Value::Bytes(id)] => {
                Some(((at, index), id.try_into().unwrap_or_default()))
            }
            _ => None,
        })
    }

    /// All the draws of the shoe whose first index is `shoe`, in no order.
    pub(crate) fn draws(&mut self, shoe: u64) -> Rows<StoredDraw> {
        self.select(&format!("{SELECT_DRAWS} WHERE d.shoe = $1"), &[[int(shoe)]], stored_draw)
    }

    /// By the shoe's first index and the draw's reference.
    pub(crate) fn draws_by_reference(&mut self, names: &[(u64, &str)]) -> Rows<StoredDraw> {
        let keys: Vec<_> = names.iter().map(|&(shoe, reference)| [int(shoe), text(Some(reference))]).collect();
        self.select(&format!("{SELECT_DRAWS} WHERE d.shoe = $1 AND d.reference = $2"), &keys, stored_draw)
    }

    fn select<T, const N: usize>(
        &mut self,
        sql: &str,
        keys: &[[Value<'_>; N]],
        read: impl Fn(&[Value<'_>]) -> Option<T>,
    ) -> Rows<T> {
        let mut rows = Vec::new();
        if !keys.is_empty() {
            let keys: Vec<_> = keys.iter().map(|key| &key[..]).collect();
            self.engine.select(sql, &keys, &mut |row| read(row).map(|row| rows.push(row)).ok_or_else(misshapen))?;
        }
        Ok(rows)
    }
}

pub(super) fn misshapen() -> StoreError {
    StoreError::Failed("a row does not have the shape that the schema gives it".into())
}

fn one_blob(row: &[Value<'_>]) -> Option<Vec<u8>> {
    let [Value::Bytes(bytes)] = row else { return None };
    Some(bytes.to_vec())
}

fn stored_draw(row: &[Value<'_>]) -> Option<StoredDraw> {
    let &[Value::Int(index), Value::Bytes(entry), Value::Bytes(tag)] = row else { return None };
    Some((index.try_into().ok()?, entry.to_vec(), tag.to_vec()))
}

fn hashes(bytes: &[u8]) -> Option<Vec<Hash>> {
    let (hashes, []) = bytes.as_chunks() else { return None };
    Some(hashes.iter().copied().map(Hash).collect())
}
