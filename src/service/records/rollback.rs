//! What a running process does so that nothing is ever signed on a database that has gone back.
//!
//! It saves its latest acknowledged checkpoint to a file, for the next start. It takes note of what other replicas have
//! saved there. And once any of its threads has seen a rollback, it stops all of them for good.

use std::cmp::Ordering;
use std::io;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use super::checkpoint_file::{CheckpointFile, Remarks};
use super::durable::Acknowledged;
use super::head::Head;
use crate::log::Frontier;
use crate::service::error::{Error, Halt};
use crate::service::keys::KeyId;
use crate::service::store::Tx;

pub(crate) struct RollbackGuard {
    pub(crate) acknowledged: Acknowledged,
    /// `None` for a rehearsal, which leaves the real log's files alone.
    file: Option<CheckpointFile>,
    /// A tree that was in the file, perhaps from another replica, and that the sequencer has yet to find in the database.
    tree_to_find: Mutex<Option<Frontier>>,
    /// The keys that stored seeds may be sealed with, as of the last batch.
    keys_in_use: Mutex<Vec<KeyId>>,
    halt: OnceLock<Halt>,
}

impl RollbackGuard {
    pub(crate) fn new(file: Option<CheckpointFile>) -> Self {
        Self {
            acknowledged: Acknowledged::default(),
            file,
            tree_to_find: Mutex::default(),
            keys_in_use: Mutex::default(),
            halt: OnceLock::new(),
        }
    }

    pub(crate) fn require_not_halted(&self) -> Result<(), Halt> {
        self.halt.get().map_or(Ok(()), |halt| Err(halt.clone()))
    }

    /// Halts the process if `error` shows a rollback.
    pub(crate) fn notice(&self, error: &Error) {
        if let Error::Halted(halt) = error
            && halt.is_rollback()
        {
            self.halt(halt.clone());
        }
    }

    /// Refuses every request from now on. The file is brought up to date first, as a restart may follow at once.
    pub(crate) fn halt(&self, why: Halt) {
        if self.halt.set(why).is_ok()
            && let Err(error) = self.update_file()
        {
            tracing::error!(%error, "the checkpoint file cannot be written, so do not start this database again");
        }
    }

    /// Saves the latest acknowledged checkpoint if the file lacks it, and notes any other that the file has.
    pub(crate) fn update_file(&self) -> io::Result<()> {
        let Some(file) = &self.file else { return Ok(()) };
        let Some(head) = self.acknowledged.latest() else { return Ok(()) };
        let remarks = Remarks {
            keys_in_use: self.keys_in_use(),
            overwritten: matches!(self.halt.get(), Some(Halt::FilesOverwritten)),
        };
        let Some(saved) = file.read(head.key())? else { return file.save(&head, remarks) };
        let is_outdated = match saved.tree.size().cmp(&head.size()) {
            Ordering::Less => true,
            Ordering::Equal if self.halt.get().is_none() => saved.remarks.keys_in_use != remarks.keys_in_use,
            // A process that is behind or has halted knows no better than the one that saved this.
            _ => false,
        };
        let has_news = remarks.overwritten && !saved.remarks.overwritten;
        if saved.tree != *head.tree() {
            *self.lock_tree_to_find() = Some(saved.tree);
        }
        if is_outdated || has_news { file.save(&head, remarks) } else { Ok(()) }
    }

    pub(crate) fn keys_in_use(&self) -> Vec<KeyId> {
        self.keys_in_use.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub(crate) fn set_keys_in_use(&self, keys: &[KeyId]) {
        keys.clone_into(&mut self.keys_in_use.lock().unwrap_or_else(PoisonError::into_inner));
    }

    /// A tree that the database must have, from any transaction that begins after this call.
    pub(crate) fn tree_to_find(&self) -> Option<Frontier> {
        self.lock_tree_to_find().clone()
    }

    /// Refuses a log that lacks `tree`, which [`Self::tree_to_find`] gave. Later batches need not look for it again.
    pub(crate) fn require_found(&self, tree: &Frontier, head: &Head, tx: &mut Tx<'_>) -> Result<(), Error> {
        if head.is_behind(tree, tx)? {
            return Err(Halt::WentBack.into());
        }
        self.lock_tree_to_find().take_if(|waiting| waiting == tree);
        Ok(())
    }

    fn lock_tree_to_find(&self) -> MutexGuard<'_, Option<Frontier>> {
        self.tree_to_find.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
