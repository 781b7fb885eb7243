//! One consistent view of the store, which gives out a shoe or the head only once it is durable.

use std::sync::Arc;

use uuid::Uuid;

use crate::log::Timestamp;
use crate::service::context::Context;
use crate::service::error::Error;
use crate::service::keys::Vault;
use crate::service::records::{Durable, Head, Record, Tiles, Watermark, stored_head};
use crate::service::store::{Connection, Tx};
use crate::service::write::Confirmer;

const AHEAD_OF_LOG: Error = Error::Tampered("a shoe's record is ahead of the log");

/// What a reading thread keeps from one read to the next.
pub(super) struct Session {
    pub(super) connection: Connection,
    pub(super) context: Arc<Context>,
    pub(super) confirmer: Confirmer,
    /// The last head that was verified, which spares checking its signature again.
    pub(super) head: Option<Arc<Head>>,
}

impl Session {
    /// `shoe` is the one that will be read, if that is known.
    pub(super) fn begin(&mut self, shoe: Option<Uuid>) -> Result<Reader<'_>, Error> {
        let Self { connection, context, confirmer, head } = self;
        let acknowledged = confirmer.acknowledged.latest();
        let floor = acknowledged.as_ref().map(|head| head.tree().clone()).unwrap_or_default();
        let mut tx = connection.read_expecting(&|tx| {
            Head::rehearse(tx, [&floor]);
            shoe.into_iter().for_each(|id| Record::rehearse(tx, id));
        })?;
        let vault = context.vault();
        let row = stored_head(&mut tx)?;
        let verified = match confirmer.acknowledged.stored_as(&row) {
            Some(ours) => ours,
            None => Arc::new(Head::verify(row, &vault, head.as_deref())?),
        };
        let head = head.insert(verified).clone();
        let watermark = confirmer.acknowledged.watermark(&mut tx, &head, &floor)?;
        Ok(Reader { tx, context, vault, now: context.clock.now(), confirmer, head, acknowledged, watermark })
    }
}

pub(crate) struct Reader<'a> {
    pub(super) tx: Tx<'a>,
    pub(super) context: &'a Context,
    pub(super) vault: Arc<Vault>,
    pub(super) now: Timestamp,
    confirmer: &'a Confirmer,
    head: Arc<Head>,
    /// The last head acknowledged to this process before the snapshot began, which `head` extends.
    acknowledged: Option<Durable<Head>>,
    watermark: Watermark,
}

impl Reader<'_> {
    /// The latest head. An earlier one would need no waiting, but another replica may have served a later one, and a
    /// log that shrinks is one that an auditor accuses.
    pub(super) fn head(&mut self) -> Result<Durable<Head>, Error> {
        if self.watermark.head(&self.head).is_none() {
            self.watermark = self.confirmer.confirm(&self.head)?;
        }
        self.watermark.head(&self.head).ok_or(Error::Undone)
    }

    /// Any head that has all of `record`'s entries, with the tiles to prove them by. It needs no commit, so receipts and
    /// reveals go on while nothing can be written.
    pub(super) fn head_over(&mut self, record: &Durable<Record>) -> Result<(Durable<Head>, Tiles), Error> {
        let earlier = || self.acknowledged.clone().filter(|head| record.latest_index < head.size());
        let head = self.watermark.head(&self.head).or_else(earlier).map_or_else(|| self.head(), Ok)?;
        Ok((head, self.head.tiles()))
    }

    pub(super) fn record(&mut self, id: Uuid) -> Result<Durable<Record>, Error> {
        let record = Record::load(&mut self.tx, &self.vault, id)?;
        self.durable(record)
    }

    /// Waits only if this very shoe has changed since the last commit that was acknowledged to this process.
    pub(super) fn durable(&mut self, record: Record) -> Result<Durable<Record>, Error> {
        if record.latest_index >= self.head.size() {
            return Err(AHEAD_OF_LOG);
        }
        let record = Arc::new(record);
        if self.watermark.record(&record).is_none() {
            self.head()?;
        }
        self.watermark.record(&record).ok_or(Error::Undone)
    }
}
