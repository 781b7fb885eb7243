//! The bound on a page's work. A page ends when it has enough to send or has read enough, whatever its `limit`.

/// Rows are fetched this many at a time, so that few are read beyond the end of a page.
pub(super) const ROWS_AT_ONCE: usize = 32;
const MAX_ANSWER_BYTES: usize = 1 << 20;
const MAX_READ_BYTES: usize = 2 << 20;

#[derive(Default)]
pub(super) struct Budget {
    /// A bound on the size of the items so far.
    pub(super) answer_bytes: usize,
    /// The size of the rows looked at, whether or not they gave an item.
    pub(super) read_bytes: usize,
}

impl Budget {
    pub(super) fn is_spent(&self) -> bool {
        self.answer_bytes >= MAX_ANSWER_BYTES || self.read_bytes >= MAX_READ_BYTES
    }
}
