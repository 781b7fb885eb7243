//! Finding the shoes whose time has run out. Every replica looks; the second to reach a shoe writes nothing.

use uuid::Uuid;

use super::command::Command;
use crate::log::Timestamp;
use crate::service::error::Error;
use crate::service::store::{ExpiryCursor, Tx};

/// Half of the largest batch, so that a wave of expiries does not hold dealing up for long.
const PAGE: u64 = 256;

/// One page of the shoes that are due.
pub(super) struct DueShoes {
    pub(super) commands: Vec<Command>,
    /// Where the next page starts, if there may be one. It takes the search past any shoe that cannot be expired.
    pub(super) next: Option<ExpiryCursor>,
}

impl DueShoes {
    pub(super) fn find(tx: &mut Tx<'_>, now: Timestamp, after: Option<ExpiryCursor>) -> Result<Self, Error> {
        let due = tx.expiring(now, after, PAGE)?;
        let expire = |&(_, id)| Command::Expire { id: Uuid::from_bytes(id), restored: false };
        let next = match due.last() {
            Some(&(cursor, _)) if due.len() as u64 == PAGE => Some(cursor),
            _ => None,
        };
        Ok(Self { commands: due.iter().map(expire).collect(), next })
    }
}
