//! One consistent view of the store.

use crate::context::Context;
use crate::error::Error;
use crate::log::Timestamp;
use crate::records::Head;
use crate::store::Tx;

/// A page of shoes or reveals ends once it may have this many bytes.
pub(super) const MAX_PAGE_BYTES: usize = 1 << 20;

pub(crate) struct Reader<'a> {
    pub(crate) tx: Tx<'a>,
    pub(super) context: &'a Context,
    pub(crate) now: Timestamp,
    pub(super) known_head: &'a mut Option<Head>,
}

impl Reader<'_> {
    pub(super) fn head(&mut self) -> Result<Head, Error> {
        let head = Head::load(&mut self.tx, &self.context.vault, self.known_head.as_ref())?;
        Ok(self.known_head.insert(head).clone())
    }
}
