//! The latest cosigned checkpoint, kept as the `meta` of a second row of `head`.
//!
//! It is apart from the log's own row so that a batch neither reads nor rewrites it. Releases before 0.2.0 never
//! select that row, and copy it with the rest.

use super::engine::{StoreError, Value, Write};
use super::rows::{HEAD, int, text};
use super::tx::Tx;

const ROW: u64 = 1;

impl Tx<'_> {
    /// The note as stored, unverified.
    pub(crate) fn cosigned_note(&mut self) -> Result<Option<String>, StoreError> {
        let read = |row: &[Value<'_>]| String::from_utf8_lossy(&row[0].bytes()).into_owned();
        Ok(self.select("SELECT meta FROM head WHERE id = $1", &[[int(ROW)]], read)?.pop())
    }

    /// `has_row` says whether [`Self::cosigned_note`] found one.
    pub(crate) fn put_cosigned_note(&mut self, note: &str, has_row: bool) -> Result<(), StoreError> {
        let write = if has_row { Write::Update } else { Write::Insert };
        self.engine.write(write, &HEAD, &[int(ROW), text(""), text(""), text(note)])
    }
}
