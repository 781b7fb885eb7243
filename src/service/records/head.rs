//! The log's head: believed only if we signed it, and extended only through [`Head::append`].

use std::sync::Arc;

use super::damage::notice_damage;
use super::meta::{Meta, Status};
use super::tiles::{Effort, Tiles, plan_stored_node, stored_node};
use crate::log::{Checkpoint, Frontier, LogKey, LogSigner, TILE_HEIGHT, TILE_WIDTH};
use crate::protocol::{Hash, merkle};
use crate::service::error::{Error, Halt};
use crate::service::keys::Vault;
use crate::service::store::{HashRun, HeadRow, ReadPlan, Tx};

/// An origin that a restore ended, with its last checkpoint.
pub(crate) struct RetiredOrigin {
    pub(crate) key: LogKey,
    pub(crate) note: String,
    pub(crate) checkpoint: Checkpoint,
}

/// The state of the whole log: its signed checkpoint, enough of its tree to extend it, and the database's status.
#[derive(Clone)]
pub(crate) struct Head {
    /// All of the below, as it is stored.
    row: HeadRow,
    signer: Arc<LogSigner>,
    /// The right edge of the tree.
    frontier: Frontier,
    meta: Meta,
    /// Those of `meta.retired` that we did sign.
    retired: Arc<[RetiredOrigin]>,
}

impl Head {
    /// The head of an empty log.
    pub(crate) fn empty(vault: &Vault, origin: &str) -> Result<Self, Error> {
        Self::signed(vault, origin, Frontier::default(), Meta::default())
    }

    /// The same tree under another origin, with the present one retired.
    pub(crate) fn renamed(&self, vault: &Vault, origin: &str) -> Result<Self, Error> {
        let mut meta = Meta { status: Status::active_for(origin), ..self.meta.clone() };
        meta.retired.push(self.row.checkpoint.clone());
        Self::signed(vault, origin, self.frontier.clone(), meta)
    }

    fn signed(vault: &Vault, origin: &str, frontier: Frontier, meta: Meta) -> Result<Self, Error> {
        let signer = vault.signer(origin).map_err(Halt::BadOrigin)?;
        let mut head = Self {
            row: HeadRow { meta: meta.to_text(), ..HeadRow::default() },
            signer: Arc::new(signer),
            frontier,
            retired: open_retired(vault, &meta),
            meta,
        };
        head.sign();
        Ok(head)
    }

    /// The stored head, verified. `known` spares the signature check when the row has not changed since.
    pub(crate) fn load(tx: &mut Tx<'_>, vault: &Vault, known: Option<&Self>) -> Result<Self, Error> {
        Self::verify(stored_head(tx)?, vault, known)
    }

    pub(super) fn is_stored_as(&self, row: &HeadRow) -> bool {
        self.row == *row
    }

    pub(crate) fn verify(row: HeadRow, vault: &Vault, known: Option<&Self>) -> Result<Self, Error> {
        if let Some(known) = known.filter(|known| known.is_stored_as(&row)) {
            return Ok(known.clone());
        }
        let (signer, checkpoint) = match known {
            Some(known) => {
                let checkpoint = known.signer.key().open(&row.checkpoint).map_err(|_| Halt::NotOurs)?;
                (known.signer.clone(), checkpoint)
            }
            None => {
                let (signer, checkpoint) = open_own(vault, &row.checkpoint)?;
                (Arc::new(signer), checkpoint)
            }
        };
        let frontier = Frontier::resume(checkpoint.size, row.frontier.clone())
            .filter(|edge| edge.root() == checkpoint.root)
            .ok_or(Error::Tampered("the tree's right edge does not give the signed root"))?;
        let meta = Meta::of(&row)?;
        let retired = match known.filter(|known| known.meta.retired == meta.retired) {
            Some(known) => known.retired.clone(),
            None => open_retired(vault, &meta),
        };
        Ok(Self { row, signer, frontier, meta, retired })
    }

    /// Plans the reads of [`Self::load`], and of [`Self::extends`] for each of the `earlier` trees.
    pub(crate) fn plan_load<'a>(plan: &mut ReadPlan, earlier: impl IntoIterator<Item = &'a Frontier>) {
        plan.head();
        for tree in earlier.into_iter().filter(|tree| tree.size() > 0) {
            let (height, index) = place_of_last_subtree(tree);
            plan_stored_node(plan, height, index);
        }
    }

    /// Refuses a head that has lost what `earlier` had, as after a failover to a lagging standby: signing on from it
    /// would fork the log.
    pub(crate) fn require_extends(&self, earlier: &Frontier, tx: &mut Tx<'_>) -> Result<(), Error> {
        if self.extends(earlier, tx)? { Ok(()) } else { Err(Halt::WentBack.into()) }
    }

    /// Whether this log starts with all the entries of the tree `earlier`.
    pub(crate) fn extends(&self, earlier: &Frontier, tx: &mut Tx<'_>) -> Result<bool, Error> {
        let Some(&last_subtree) = earlier.roots().last() else { return Ok(true) };
        if self.size() <= earlier.size() {
            return Ok(self.frontier == *earlier);
        }
        // That subtree ends at `earlier`'s last entry, which a history that went back and grew again does not share.
        let (height, index) = place_of_last_subtree(earlier);
        // A mismatch in the stored hashes may be only damage, so it is confirmed against the signed tree.
        Ok(stored_node(tx, height, index)? == Some(last_subtree)
            || self.tiles().node(tx, height, index)? == last_subtree)
    }

    /// Whether this log surely lacks some of the tree `saved`. Damage that hides the answer is no evidence.
    pub(crate) fn is_behind(&self, saved: &Frontier, tx: &mut Tx<'_>) -> Result<bool, Error> {
        match self.extends(saved, tx) {
            Err(Error::Tampered(_)) => Ok(false),
            extends => Ok(!extends?),
        }
    }

    pub(crate) fn key(&self) -> &LogKey {
        self.signer.key()
    }

    pub(crate) fn origin(&self) -> &str {
        self.key().name()
    }

    /// Whether a restore has happened since the entry at `index` was written.
    pub(crate) fn was_restored_since(&self, index: u64) -> bool {
        self.retired.last().is_some_and(|last| index < last.checkpoint.size)
    }

    /// Oldest first.
    pub(crate) fn retired(&self) -> &[RetiredOrigin] {
        &self.retired
    }

    pub(crate) fn tree(&self) -> &Frontier {
        &self.frontier
    }

    pub(crate) fn tiles(&self) -> Tiles {
        Tiles::new(self.frontier.clone(), Effort::Bounded)
    }

    pub(crate) fn size(&self) -> u64 {
        self.frontier.size()
    }

    /// The C2SP note, as it is served.
    pub(crate) fn signed_checkpoint(&self) -> &str {
        &self.row.checkpoint
    }

    pub(crate) fn checkpoint(&self) -> Checkpoint {
        Checkpoint { origin: self.origin().to_owned(), size: self.size(), root: self.frontier.root() }
    }

    /// Adds `entries` to the tree and signs the result. Returns the tile hashes to store with them.
    pub(crate) fn append<'a>(&mut self, entries: impl Iterator<Item = &'a str>) -> Vec<HashRun> {
        let mut runs: Vec<HashRun> = Vec::new();
        for entry in entries {
            let index = self.frontier.size();
            self.frontier.push(merkle::leaf(entry.as_bytes()), |height, Hash(hash)| {
                if !height.is_multiple_of(TILE_HEIGHT) {
                    return;
                }
                let level = (height / TILE_HEIGHT) as u8;
                let start = index >> height;
                match runs.iter_mut().rfind(|run| run.level == level) {
                    Some(run) if !start.is_multiple_of(TILE_WIDTH) => run.hashes.extend(hash),
                    _ => runs.push(HashRun { level, start, hashes: hash.to_vec() }),
                }
            });
        }
        self.sign();
        runs
    }

    fn sign(&mut self) {
        self.row.checkpoint = self.signer.sign(self.size(), self.frontier.root());
        self.row.frontier = self.frontier.roots().to_vec();
    }

    pub(crate) fn meta(&self) -> &Meta {
        &self.meta
    }

    /// Changes the database's status or its lists of keys. The caller then stores [`Self::row`].
    pub(crate) fn change_meta(&mut self, change: impl FnOnce(&mut Meta)) {
        change(&mut self.meta);
        self.row.meta = self.meta.to_text();
    }

    pub(crate) fn row(&self) -> &HeadRow {
        &self.row
    }
}

/// A checkpoint that is damaged is left out, so that its origin's receipts come under a later key.
fn open_retired(vault: &Vault, meta: &Meta) -> Arc<[RetiredOrigin]> {
    let mut retired = Vec::new();
    for note in &meta.retired {
        match open_own(vault, note) {
            Ok((signer, checkpoint)) => {
                retired.push(RetiredOrigin { key: signer.key().clone(), note: note.clone(), checkpoint });
            }
            Err(_) => notice_damage("a retired origin's checkpoint is not ours"),
        }
    }
    retired.into()
}

/// The height and index of the smallest subtree of a tree that is not empty.
fn place_of_last_subtree(tree: &Frontier) -> (u32, u64) {
    let height = tree.size().trailing_zeros();
    (height, (tree.size() >> height) - 1)
}

/// The head as stored, unverified.
pub(crate) fn stored_head(tx: &mut Tx<'_>) -> Result<HeadRow, Error> {
    tx.head()?.ok_or(Halt::NoLog.into())
}

/// Whether the store's log goes on beyond a head of `size`, which must then be an old one put back. A damaged key
/// could put an entry there, or a hash, but not both.
pub(crate) fn log_continues_past_head(tx: &mut Tx<'_>, size: u64) -> Result<bool, Error> {
    let Some(entry) = tx.entries_at(&[size])?.pop() else { return Ok(false) };
    Ok(stored_node(tx, 0, size)? == Some(merkle::leaf(&entry)))
}

/// A checkpoint that this keyring signed, under whichever origin.
pub(crate) fn open_own(vault: &Vault, note: &str) -> Result<(LogSigner, Checkpoint), Error> {
    let claimed = Checkpoint::parse_unverified(note).map_err(|_| Halt::NotOurs)?;
    let signer = vault.signer(&claimed.origin).map_err(|_| Halt::NotOurs)?;
    let checkpoint = signer.key().open(note).map_err(|_| Halt::NotOurs)?;
    Ok((signer, checkpoint))
}
