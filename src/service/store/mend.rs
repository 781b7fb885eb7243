//! The writes that only damage calls for. None changes an entry or a checkpoint, or makes a record pass its check.

use super::engine::{StoreError, Value};
use super::rows::{Changes, HashRun, ShoeRow, int, place};
use super::tx::Tx;
use crate::log::{TILE_HEIGHT, TILE_WIDTH};

/// No log gets this long.
const UNREACHED: u64 = 1 << 55;
/// The levels of tiles in a log of that length.
pub(crate) const TILE_LEVELS: u8 = 7;
/// Added to a key, this takes it where the log will never come and leaves the row to be found.
const ASIDE: i64 = 1 << 62;

impl Tx<'_> {
    /// Moves aside every row whose key a log of `size` has yet to use. Only damage puts one there, and it would stop
    /// the log when that got to it.
    pub(crate) fn set_aside_beyond(&mut self, size: u64) -> Result<(), StoreError> {
        let shift = |table, key| format!("UPDATE {table} SET {key} = {key} + {ASIDE} WHERE {key} >= $1 AND {key} < $2");
        for (table, key) in [("entries", "log_index"), ("shoes", "first_index"), ("draws", "log_index")] {
            self.engine.execute(&shift(table, key), &[int(size), int(UNREACHED)])?;
        }
        for level in 0..TILE_LEVELS {
            let first_unused = place(level, size >> (TILE_HEIGHT * u32::from(level)));
            let end = place(level, UNREACHED);
            self.engine.execute(&shift("hashes", "place"), &[Value::Int(first_unused), Value::Int(end)])?;
        }
        Ok(())
    }

    /// Frees the reference in the columns of a shoe's row.
    pub(crate) fn free_shoe_reference(&mut self, key: i64) -> Result<(), StoreError> {
        self.engine.execute("UPDATE shoes SET reference = NULL WHERE first_index = $1", &[Value::Int(key)])
    }

    /// Frees the reference in the columns of a draw's row.
    pub(crate) fn free_draw_reference(&mut self, key: i64) -> Result<(), StoreError> {
        self.engine.execute("UPDATE draws SET reference = NULL WHERE log_index = $1", &[Value::Int(key)])
    }

    /// Puts `row` in the place of the one at `key`.
    pub(crate) fn replace_shoe(&mut self, key: i64, row: ShoeRow<'_>) -> Result<(), StoreError> {
        self.engine.execute("DELETE FROM shoes WHERE first_index = $1", &[Value::Int(key)])?;
        self.apply(&Changes { new_shoes: vec![row], ..Changes::default() })
    }

    pub(crate) fn delete_draw(&mut self, key: i64) -> Result<(), StoreError> {
        self.engine.execute("DELETE FROM draws WHERE log_index = $1", &[Value::Int(key)])
    }

    pub(crate) fn move_entry(&mut self, key: i64, index: u64) -> Result<(), StoreError> {
        self.engine.execute("UPDATE entries SET log_index = $1 WHERE log_index = $2", &[int(index), Value::Int(key)])
    }

    /// Puts `run` in the place of all that its tile has.
    pub(crate) fn replace_tile(&mut self, run: HashRun) -> Result<(), StoreError> {
        let places = [run.start, run.start + TILE_WIDTH].map(|index| Value::Int(place(run.level, index)));
        self.engine.execute("DELETE FROM hashes WHERE place >= $1 AND place < $2", &places)?;
        self.apply(&Changes { hashes: vec![run], ..Changes::default() })
    }

    pub(crate) fn structural_faults(&mut self) -> Result<Vec<String>, StoreError> {
        self.engine.structural_faults()
    }

    /// For an engine that has reported [structural faults](Self::structural_faults).
    pub(crate) fn rebuild_indexes(&mut self) -> Result<(), StoreError> {
        self.engine.execute("REINDEX", &[])
    }

    /// Makes a record fail its check, by taking off its format byte.
    pub(crate) fn spoil_record(&mut self, id: &[u8; 16]) -> Result<(), StoreError> {
        self.engine.execute("UPDATE shoes SET record = substr(record, 2) WHERE id = $1", &[Value::Bytes(id)])
    }
}
