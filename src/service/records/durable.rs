//! The rule for all that leaves: no card, checkpoint or replay leaves a process until a commit at or after it has been
//! cleanly acknowledged to that process.
//!
//! Being able to read a row proves less. PostgreSQL shows a commit that its standby never got once the wait for that
//! standby is cancelled or the primary restarts, and a promotion then undoes it.

use std::collections::VecDeque;
use std::ops::Deref;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::head::Head;
use super::record::Record;
use crate::log::Frontier;
use crate::service::error::Error;
use crate::service::keys::Vault;
use crate::service::store::{HeadRow, Tx};

/// Enough that a snapshot begun a few batches ago is recognised without a proof.
const REMEMBERED: usize = 32;

/// A record or a head that no crash or failover can undo. Only this module makes one, and whatever shows a card, a
/// seed or a checkpoint takes one, so a search for this type finds every place where they can leave.
pub(crate) struct Durable<T>(Arc<T>);

impl<T> Clone for Durable<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Deref for Durable<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl Durable<Head> {
    /// The head of the log `origin` before its first entry, which nothing can undo.
    pub(crate) fn empty_head(vault: &Vault, origin: &str) -> Result<Self, Error> {
        Ok(Self(Arc::new(Head::empty(vault, origin)?)))
    }
}

/// A log index: every entry below it is durable, in the history that one transaction sees.
#[derive(Clone, Copy)]
pub(crate) struct Watermark(u64);

impl Watermark {
    /// `record`, if all of its entries are durable.
    pub(crate) fn durable_record(self, record: &Arc<Record>) -> Option<Durable<Record>> {
        (record.latest_index < self.0).then(|| Durable(record.clone()))
    }

    /// `head`, if all of its entries are durable.
    pub(crate) fn durable_head(self, head: &Arc<Head>) -> Option<Durable<Head>> {
        (head.size() <= self.0).then(|| Durable(head.clone()))
    }
}

/// The heads that the database has acknowledged this process's commits on, oldest first. Each extends the one before.
#[derive(Default)]
pub(crate) struct Acknowledged(Mutex<VecDeque<Arc<Head>>>);

impl Acknowledged {
    /// Commits `tx`, which leaves the log at `head`. Once this returns, all of `head` is durable.
    pub(crate) fn commit(&self, mut tx: Tx<'_>, head: &Head, has_written: bool) -> Result<Watermark, Error> {
        let is_known_durable = self.heads().back().is_some_and(|last| last.tree() == head.tree());
        // PostgreSQL waits for its standby only if the transaction wrote something. So to learn that another replica's
        // entries are durable, this one must write too.
        if !has_written && !is_known_durable && !tx.shows_only_durable() {
            tx.rewrite_head(head.row())?;
        }
        tx.commit()?;
        if !is_known_durable {
            let mut heads = self.heads();
            if heads.len() == REMEMBERED {
                heads.pop_front();
            }
            heads.push_back(Arc::new(head.clone()));
        }
        Ok(Watermark(head.size()))
    }

    /// The head that every transaction begun from now on must find, whole, in the store.
    pub(crate) fn latest(&self) -> Option<Durable<Head>> {
        self.heads().back().cloned().map(Durable)
    }

    /// The tree of [`Self::latest`], or an empty one.
    pub(crate) fn latest_tree(&self) -> Frontier {
        self.latest().map(|head| head.tree().clone()).unwrap_or_default()
    }

    /// The head that is stored as `row`, if it is one of these, which spares a reader checking its signature.
    pub(crate) fn stored_as(&self, row: &HeadRow) -> Option<Arc<Head>> {
        self.heads().iter().rev().find(|head| head.is_stored_as(row)).cloned()
    }

    /// How much is durable of the `head` that a reader's snapshot has. `before_snapshot` is the latest tree that had been
    /// acknowledged when the snapshot began, so a snapshot that lacks it has gone back, and is refused.
    pub(crate) fn watermark(
        &self,
        tx: &mut Tx<'_>,
        head: &Head,
        before_snapshot: &Frontier,
    ) -> Result<Watermark, Error> {
        let is_acknowledged = self.heads().iter().rev().any(|known| known.tree() == head.tree());
        if is_acknowledged && head.size() >= before_snapshot.size() {
            // One of our own commits left the log at this very head.
            return Ok(Watermark(head.size()));
        }
        head.require_extends(before_snapshot, tx)?;
        if tx.shows_only_durable() {
            // SQLite shows nothing that it has not synced.
            return Ok(Watermark(head.size()));
        }
        // PostgreSQL may show another replica's commit that the standby lacks, so only what was acknowledged counts.
        Ok(Watermark(before_snapshot.size()))
    }

    fn heads(&self) -> MutexGuard<'_, VecDeque<Arc<Head>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
