//! The writes that only damage calls for. None changes an entry or a checkpoint, or makes a record pass its check.

use super::engine::{StoreError, Value};
use super::rows::{Changes, HashRun, ShoeRow, int, place};
use super::tx::Tx;
use crate::log::{TILE_HEIGHT, TILE_WIDTH};

/// No log gets this long.
const UNREACHED: u64 = 1 << 55;
/// Added to a key, this takes it where the log will never come and leaves the row to be found.
const ASIDE: i64 = 1 << 62;

impl Tx<'_> {
    /// Moves aside every row whose key a log of `size` has yet to use. Only damage puts one there, and it would stop
    /// the log when that got to it.
    pub(crate) fn set_aside_beyond(&mut self, size: u64) -> Result<(), StoreError> {
        let shift = |table, key| format!("UPDATE {table} SET {key} = {key} + {ASIDE} WHERE {key} >= $1 AND {key} < $2");
        for (table, key) in [("entries", "log_index"), ("shoes", "first_index"), ("draws", "log_index")] {
            self.execute(&shift(table, key), &[[int(size), int(UNREACHED)]])?;
        }
        let unused = |level: u8| {
            [place(level, size >> (TILE_HEIGHT * u32::from(level))), place(level, UNREACHED)].map(Value::Int)
        };
        self.execute(&shift("hashes", "place"), &Vec::from_iter((0..7).map(unused)))
    }

    /// Frees the reference in the columns of a shoe's row.
    pub(crate) fn unname_shoe(&mut self, key: i64) -> Result<(), StoreError> {
        self.execute("UPDATE shoes SET reference = NULL WHERE first_index = $1", &[[Value::Int(key)]])
    }

    /// Frees the reference in the columns of a draw's row.
    pub(crate) fn unname_draw(&mut self, key: i64) -> Result<(), StoreError> {
        self.execute("UPDATE draws SET reference = NULL WHERE log_index = $1", &[[Value::Int(key)]])
    }

    /// Puts `row` in the place of the one at `key`.
    pub(crate) fn replace_shoe(&mut self, key: i64, row: ShoeRow<'_>) -> Result<(), StoreError> {
        self.execute("DELETE FROM shoes WHERE first_index = $1", &[[Value::Int(key)]])?;
        self.apply(&Changes { new_shoes: vec![row], ..Changes::default() })
    }

    pub(crate) fn delete_draw(&mut self, key: i64) -> Result<(), StoreError> {
        self.execute("DELETE FROM draws WHERE log_index = $1", &[[Value::Int(key)]])
    }

    pub(crate) fn move_entry(&mut self, key: i64, index: u64) -> Result<(), StoreError> {
        self.execute("UPDATE entries SET log_index = $1 WHERE log_index = $2", &[[int(index), Value::Int(key)]])
    }

    /// Puts `run` in the place of all that its tile has.
    pub(crate) fn replace_tile(&mut self, run: HashRun) -> Result<(), StoreError> {
        let places = [run.start, run.start + TILE_WIDTH].map(|index| Value::Int(place(run.level, index)));
        self.execute("DELETE FROM hashes WHERE place >= $1 AND place < $2", &[places])?;
        self.apply(&Changes { hashes: vec![run], ..Changes::default() })
    }

    pub(crate) fn structural_faults(&mut self) -> Result<Vec<String>, StoreError> {
        self.engine.structural_faults()
    }

    /// For an engine that has reported [structural faults](Self::structural_faults).
    pub(crate) fn rebuild_indexes(&mut self) -> Result<(), StoreError> {
        self.execute("REINDEX", &[[]])
    }

    /// Makes a record fail its check, by taking off its format byte.
    pub(crate) fn spoil_record(&mut self, id: &[u8; 16]) -> Result<(), StoreError> {
        self.execute("UPDATE shoes SET record = substr(record, 2) WHERE id = $1", &[[Value::Bytes(id)]])
    }

    pub(super) fn execute<const N: usize>(&mut self, sql: &str, keys: &[[Value<'_>; N]]) -> Result<(), StoreError> {
        self.select(sql, keys, |_| ()).map(drop)
    }
}
