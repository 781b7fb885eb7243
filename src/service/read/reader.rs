//! One consistent view of the store, which gives out a shoe or the head only once it is durable.

use std::sync::Arc;

use uuid::Uuid;

use crate::log::Timestamp;
use crate::service::context::Context;
use crate::service::error::Error;
use crate::service::keys::Vault;
use crate::service::records::{Durable, Head, Record, TileCache, Tiles, Watermark, stored_head};
use crate::service::store::{Connection, Tx};
use crate::service::write::Confirmer;

/// What a reading thread keeps from one read to the next.
pub(super) struct Session {
    pub(super) connection: Connection,
    pub(super) context: Arc<Context>,
    pub(super) confirmer: Confirmer,
    pub(super) tile_cache: Arc<TileCache>,
    /// The last head that was verified, which spares checking its signature again.
    pub(super) last_head: Option<Arc<Head>>,
}

impl Session {
    /// Begins a snapshot. `shoe` is the one that will be read, if that is known.
    pub(super) fn begin(&mut self, shoe: Option<Uuid>) -> Result<Reader<'_>, Error> {
        self.confirmer.guard.require_not_halted()?;
        let acknowledged = &self.confirmer.guard.acknowledged;
        let acknowledged_head = acknowledged.latest();
        let acknowledged_tree = acknowledged_head.as_ref().map(|head| head.tree().clone()).unwrap_or_default();
        let mut tx = self.connection.read_prefetching(&|plan| {
            Head::plan_load(plan, [&acknowledged_tree]);
            if let Some(id) = shoe {
                Record::plan_load(plan, id);
            }
        })?;
        let vault = self.context.vault();
        let row = stored_head(&mut tx)?;
        let head = match acknowledged.stored_as(&row) {
            Some(head) => head,
            None => Arc::new(Head::verify(row, &vault, self.last_head.as_deref())?),
        };
        self.last_head = Some(head.clone());
        // A log that has moved goes on elsewhere, so this copy's checkpoint and shoes are out of date.
        head.meta().require_active()?;
        let watermark = acknowledged.watermark(&mut tx, &head, &acknowledged_tree)?;
        Ok(Reader {
            tx,
            context: &self.context,
            vault,
            now: self.context.clock.now(),
            confirmer: &self.confirmer,
            tile_cache: &self.tile_cache,
            head,
            acknowledged_head,
            watermark,
        })
    }
}

/// One snapshot of the store. Each file in this folder adds the reads of some routes to it.
pub(crate) struct Reader<'a> {
    pub(super) tx: Tx<'a>,
    pub(super) context: &'a Context,
    pub(super) vault: Arc<Vault>,
    pub(super) now: Timestamp,
    confirmer: &'a Confirmer,
    tile_cache: &'a Arc<TileCache>,
    /// The snapshot's head, which may not be durable yet.
    head: Arc<Head>,
    /// The last head acknowledged to this process before the snapshot began, which `head` extends.
    acknowledged_head: Option<Durable<Head>>,
    watermark: Watermark,
}

impl Reader<'_> {
    /// The latest head, once it is durable. An earlier one would need no waiting, but another replica may have served a
    /// later one, and a log that shrinks is one that an auditor accuses.
    pub(super) fn head(&mut self) -> Result<Durable<Head>, Error> {
        if let Some(head) = self.watermark.durable_head(&self.head) {
            return Ok(head);
        }
        self.watermark = self.confirmer.confirm(&self.head)?;
        self.watermark.durable_head(&self.head).ok_or(Error::Undone)
    }

    /// Any durable head that has all of `record`'s entries. It takes one that needs no commit if it can, so that
    /// receipts and reveals go on while nothing can be written.
    pub(super) fn head_covering(&mut self, record: &Durable<Record>) -> Result<Durable<Head>, Error> {
        if let Some(head) = self.watermark.durable_head(&self.head) {
            return Ok(head);
        }
        match &self.acknowledged_head {
            Some(head) if record.latest_index < head.size() => Ok(head.clone()),
            _ => self.head(),
        }
    }

    /// The snapshot's tiles, which can prove an entry under its own head or any earlier one.
    pub(super) fn tiles(&self) -> Tiles {
        self.head.tiles().with_cache(self.tile_cache.clone())
    }

    pub(super) fn record(&mut self, id: Uuid) -> Result<Durable<Record>, Error> {
        let record = Record::load(&mut self.tx, &self.vault, id)?;
        self.durable(record)
    }

    /// Waits only if this very shoe has changed since the last commit that was acknowledged to this process.
    pub(super) fn durable(&mut self, record: Record) -> Result<Durable<Record>, Error> {
        if record.latest_index >= self.head.size() {
            return Err(Error::RECORD_AHEAD_OF_LOG);
        }
        let record = Arc::new(record);
        if let Some(durable) = self.watermark.durable_record(&record) {
            return Ok(durable);
        }
        self.watermark = self.confirmer.confirm(&self.head)?;
        self.watermark.durable_record(&record).ok_or(Error::Undone)
    }
}
