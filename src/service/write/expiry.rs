//! Finding the shoes whose time has run out. Every replica sweeps; the second to reach a shoe writes nothing.

use uuid::Uuid;

use super::command::{Applied, Command};
use crate::log::Timestamp;
use crate::service::error::Error;
use crate::service::records::notice_damage;
use crate::service::store::{ExpiryCursor, Tx};

/// Half of the largest batch, so that a wave of expiries does not hold dealing up for long.
const PAGE: u64 = 256;

/// One page of the shoes that are due. The cursor takes the sweep past any that cannot be expired.
pub(super) struct Sweep {
    pub(super) after: Option<ExpiryCursor>,
}

impl Sweep {
    /// Adds a command for each shoe, and returns where to go on from if there may be more.
    pub(super) fn find(
        &self,
        tx: &mut Tx<'_>,
        now: Timestamp,
        commands: &mut Vec<Command>,
    ) -> Result<Option<ExpiryCursor>, Error> {
        let due = tx.expiring(now, self.after, PAGE)?;
        commands.extend(due.iter().map(|&(_, id)| Command::Expire { id: Uuid::from_bytes(id), restored: false }));
        Ok(due.last().filter(|_| due.len() as u64 == PAGE).map(|&(cursor, _)| cursor))
    }

    pub(super) fn note(outcome: Result<Applied, Error>) {
        if let Err(error) = outcome {
            notice_damage(format_args!("a shoe cannot be expired: {error}"));
        }
    }
}
