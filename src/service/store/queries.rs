//! Every read. Each goes through an index and has a bound. A damaged row is given as it is, with the columns that it was
//! found by, so that the caller can tell whose it is.

use std::ops::Range;

use super::engine::{StoreError, Value};
use super::lookups::{
    DrawsOf, ENTRY_AT, HASHES_BETWEEN, HEAD_ROW, SHOE_BY_ID, SHOE_BY_REFERENCE, draws_where, shoes_where,
};
use super::rows::{DrawRow, HeadRow, int, place, text};
use super::tx::Tx;
use crate::log::Timestamp;
use crate::protocol::Hash;
use crate::shoe::State;

type Rows<T> = Result<Vec<T>, StoreError>;

/// A live shoe's place in the order of expiry: its `expires_at` and its key.
pub(crate) type ExpiryCursor = (i64, i64);

pub(crate) struct StoredShoe {
    pub(crate) key: i64,
    pub(crate) id: Vec<u8>,
    pub(crate) owner: Vec<u8>,
    pub(crate) reference: Option<Vec<u8>>,
    pub(crate) state: i64,
    pub(crate) expires_at: i64,
    pub(crate) record: Vec<u8>,
}

pub(crate) struct StoredDraw {
    pub(crate) log_index: i64,
    pub(crate) shoe: i64,
    pub(crate) reference: Option<Vec<u8>>,
    pub(crate) tag: Vec<u8>,
    /// The entry that it points at, if that is there.
    pub(crate) entry: Option<Vec<u8>>,
}

impl DrawRow {
    /// Whether `stored` is this row.
    pub(crate) fn is(&self, stored: &StoredDraw) -> bool {
        self.log_index as i64 == stored.log_index
            && self.shoe as i64 == stored.shoe
            && self.reference.as_deref().map(str::as_bytes) == stored.reference.as_deref()
            && self.tag == stored.tag
    }
}

/// The condition that a shoe has yet to end, worded as the index `live_shoes` has it.
const IS_LIVE: &str = "state < 2";
const _: () = assert!(State::Expired as u8 == 2, "the live states are those before this one");

impl Tx<'_> {
    pub(crate) fn head(&mut self) -> Result<Option<HeadRow>, StoreError> {
        let read = |row: &[Value<'_>]| HeadRow {
            checkpoint: lossy(&row[0].bytes()),
            frontier: hashes(&row[1].bytes()).collect(),
            meta: lossy(&row[2].bytes()),
        };
        Ok(self.select(HEAD_ROW, &[[]], read)?.pop())
    }

    /// Those of the entries in `indexes` that are there, in order, each with its index.
    pub(crate) fn entries(&mut self, indexes: Range<u64>) -> Rows<(u64, Vec<u8>)> {
        let sql = "SELECT log_index, entry FROM entries WHERE log_index >= $1 AND log_index < $2 ORDER BY log_index";
        let rows = self.select(sql, &[[int(indexes.start), int(indexes.end)]], keyed_blob)?;
        // A damaged page can give a row whose key is outside the range.
        Ok(rows
            .into_iter()
            .map(|(index, entry)| (index as u64, entry))
            .filter(|(index, _)| indexes.contains(index))
            .collect())
    }

    pub(crate) fn entries_at(&mut self, indexes: &[u64]) -> Rows<Vec<u8>> {
        let keys: Vec<_> = indexes.iter().map(|&index| [int(index)]).collect();
        self.select(ENTRY_AT, &keys, |row| row[1].bytes())
    }

    /// Up to `limit` entries whose keys lie outside a log of `size`, each with its key.
    pub(crate) fn entries_outside(&mut self, size: u64, limit: u64) -> Rows<(i64, Vec<u8>)> {
        let sql = "SELECT log_index, entry FROM entries WHERE log_index >= $1 AND log_index <= $2 LIMIT $3";
        self.select(sql, &outside(size, limit), keyed_blob)
    }

    /// What is stored for each of `indexes`, which start at the start of a tile.
    pub(crate) fn hashes(&mut self, level: u8, indexes: Range<u64>) -> Rows<Option<Hash>> {
        let start = place(level, indexes.start);
        let end = place(level, indexes.end);
        let mut found = vec![None; (end - start) as usize];
        for (place, run) in self.select(HASHES_BETWEEN, &[[Value::Int(start), Value::Int(end)]], keyed_blob)? {
            let slots = found.iter_mut().skip(place.wrapping_sub(start) as usize);
            for (slot, hash) in slots.zip(hashes(&run)) {
                *slot = Some(hash);
            }
        }
        Ok(found)
    }

    pub(crate) fn shoes_by_id(&mut self, ids: &[[u8; 16]]) -> Rows<StoredShoe> {
        let keys: Vec<_> = ids.iter().map(|id| [Value::Bytes(id)]).collect();
        self.shoes(SHOE_BY_ID, &keys)
    }

    /// By owner and reference.
    pub(crate) fn shoes_by_reference(&mut self, names: &[(&str, &str)]) -> Rows<StoredShoe> {
        let keys: Vec<_> = names.iter().map(|&(owner, reference)| [text(owner), text(reference)]).collect();
        self.shoes(SHOE_BY_REFERENCE, &keys)
    }

    pub(crate) fn shoes_by_key(&mut self, keys: &[i64]) -> Rows<StoredShoe> {
        let keys: Vec<_> = keys.iter().map(|&key| [Value::Int(key)]).collect();
        self.shoes(shoes_where!("first_index = $1"), &keys)
    }

    /// Up to `limit` rows in order, from the key `from` on.
    pub(crate) fn all_shoes(&mut self, from: i64, limit: u64) -> Rows<StoredShoe> {
        self.shoes(shoes_where!("first_index >= $1 ORDER BY first_index LIMIT $2"), &[[Value::Int(from), int(limit)]])
    }

    /// Up to `limit` rows in the order of their ids, from `first` on and before `end`.
    pub(crate) fn shoes_by_id_range(&mut self, first: &[u8], end: &[u8], limit: u64) -> Rows<StoredShoe> {
        self.shoes(
            shoes_where!("id >= $1 AND id < $2 ORDER BY id LIMIT $3"),
            &[[Value::Bytes(first), Value::Bytes(end), int(limit)]],
        )
    }

    /// The first owner of any shoe whose name sorts after `name`.
    pub(crate) fn owner_after(&mut self, name: &[u8]) -> Result<Option<Vec<u8>>, StoreError> {
        let sql = "SELECT owner FROM shoes WHERE owner > $1 ORDER BY owner LIMIT 1";
        Ok(self.select(sql, &[[Value::Bytes(name)]], |row| row[0].bytes())?.pop())
    }

    /// How many shoes have no ending entry, counting no further than `limit`.
    pub(crate) fn count_live_shoes(&mut self, limit: u64) -> Result<i64, StoreError> {
        let sql = &format!("SELECT count(*) FROM (SELECT 1 FROM shoes WHERE {IS_LIVE} LIMIT $1) AS live");
        Ok(self.select(sql, &[[int(limit)]], one_number)?.pop().unwrap_or_default())
    }

    /// The keys of up to `limit` shoes in each of `states`, from the key `from` on.
    pub(crate) fn keys_by_state(&mut self, owner: &str, states: &[State], from: u64, limit: u64) -> Rows<i64> {
        let sql = "SELECT first_index FROM shoes WHERE owner = $1 AND state = $2 AND first_index >= $3 \
                   ORDER BY first_index LIMIT $4";
        let keys: Vec<_> = states.iter().map(|&s| [text(owner), int(s as u64), int(from), int(limit)]).collect();
        self.select(sql, &keys, one_number)
    }

    /// The keys of the owner's shoes that are past their time and still await their entry, looking at no more than
    /// 10,000.
    pub(crate) fn overdue_keys(&mut self, owner: &str, now: Timestamp, from: u64, limit: u64) -> Rows<i64> {
        let sql = &format!(
            "SELECT first_index FROM (SELECT first_index, owner FROM shoes WHERE {IS_LIVE} AND expires_at <= $1 \
                   ORDER BY expires_at LIMIT 10000) AS due WHERE owner = $2 AND first_index >= $3 \
                   ORDER BY first_index LIMIT $4"
        );
        self.select(sql, &[[Value::Int(now.0), text(owner), int(from), int(limit)]], one_number)
    }

    /// The ids of live shoes that expire by `time`, soonest first, from beyond `after`.
    pub(crate) fn expiring(
        &mut self,
        time: Timestamp,
        after: Option<ExpiryCursor>,
        limit: u64,
    ) -> Rows<(ExpiryCursor, [u8; 16])> {
        let sql = &format!(
            "SELECT expires_at, first_index, id FROM shoes WHERE {IS_LIVE} AND expires_at <= $1 \
                   AND (expires_at, first_index) > ($2, $3) ORDER BY expires_at, first_index LIMIT $4"
        );
        let (after_time, after_key) = after.unwrap_or((i64::MIN, 0));
        self.select(sql, &[[Value::Int(time.0), Value::Int(after_time), Value::Int(after_key), int(limit)]], |row| {
            let cursor = (row[0].int(), row[1].int());
            let id = row[2].bytes().try_into().unwrap_or_default();
            (cursor, id)
        })
    }

    /// All the draws of a shoe, in no order.
    pub(crate) fn draws_of(&mut self, shoe: DrawsOf) -> Rows<StoredDraw> {
        self.draws(shoe.all_sql(), &[[shoe.key()]])
    }

    pub(crate) fn draws_by_reference(&mut self, names: &[(DrawsOf, &str)]) -> Rows<StoredDraw> {
        let mut rows = Vec::new();
        for same_sql in names.chunk_by(|(a, _), (b, _)| a.by_reference_sql() == b.by_reference_sql()) {
            let (first_shoe, _) = same_sql[0];
            let keys: Vec<_> = same_sql.iter().map(|(shoe, reference)| [shoe.key(), text(reference)]).collect();
            rows.extend(self.draws(first_shoe.by_reference_sql(), &keys)?);
        }
        Ok(rows)
    }

    pub(crate) fn draws_within(&mut self, indexes: Range<u64>) -> Rows<StoredDraw> {
        self.draws(draws_where!("d.log_index >= $1 AND d.log_index < $2"), &[[int(indexes.start), int(indexes.end)]])
    }

    /// Up to `limit` draws on either side of a log of `size`.
    pub(crate) fn draws_outside(&mut self, size: u64, limit: u64) -> Rows<StoredDraw> {
        self.draws(draws_where!("d.log_index >= $1 AND d.log_index <= $2 LIMIT $3"), &outside(size, limit))
    }

    fn shoes<const N: usize>(&mut self, sql: &str, keys: &[[Value<'_>; N]]) -> Rows<StoredShoe> {
        self.select(sql, keys, |row| StoredShoe {
            key: row[0].int(),
            id: row[1].bytes(),
            owner: row[2].bytes(),
            reference: row[3].bytes_or_null(),
            state: row[4].int(),
            expires_at: row[5].int(),
            record: row[6].bytes(),
        })
    }

    fn draws<const N: usize>(&mut self, sql: &str, keys: &[[Value<'_>; N]]) -> Rows<StoredDraw> {
        self.select(sql, keys, |row| StoredDraw {
            log_index: row[0].int(),
            shoe: row[1].int(),
            reference: row[2].bytes_or_null(),
            tag: row[3].bytes(),
            entry: row[4].bytes_or_null(),
        })
    }

    /// `read` is given a value for each column that `sql` selects.
    pub(super) fn select<T, const N: usize>(
        &mut self,
        sql: &str,
        keys: &[[Value<'_>; N]],
        read: impl Fn(&[Value<'_>]) -> T,
    ) -> Rows<T> {
        let mut rows = Vec::new();
        if !keys.is_empty() {
            let keys: Vec<_> = keys.iter().map(|key| &key[..]).collect();
            self.engine.select(sql, &keys, &mut |row| {
                rows.push(read(row));
                Ok(())
            })?;
        }
        Ok(rows)
    }
}

/// The keys below 0 and those from `size` on, each as its first, its last and `limit`.
fn outside(size: u64, limit: u64) -> [[Value<'static>; 3]; 2] {
    [[Value::Int(i64::MIN), Value::Int(-1), int(limit)], [int(size), Value::Int(i64::MAX), int(limit)]]
}

fn lossy(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

fn keyed_blob(row: &[Value<'_>]) -> (i64, Vec<u8>) {
    (row[0].int(), row[1].bytes())
}

pub(super) fn one_number(row: &[Value<'_>]) -> i64 {
    row[0].int()
}

fn hashes(bytes: &[u8]) -> impl Iterator<Item = Hash> {
    bytes.as_chunks().0.iter().copied().map(Hash)
}
