//! The log's head: believed only if we signed it, and extended only through [`Head::append`].

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Error;
use super::keyring::KeyId;
use super::vault::Vault;
use crate::log::{Checkpoint, Frontier, LogSigner, TILE_HEIGHT, TILE_WIDTH};
use crate::protocol::{Hash, merkle};
use crate::store::{HashRun, HeadRow, Tx};

/// What a database is in use as. Only one copy of a log may ever be active.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Status {
    #[default]
    Active,
    Backup,
    /// The target of the move with this token, not yet released by its source.
    Incoming(String),
    /// The source of the move with this token.
    Moved(String),
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Meta {
    pub(super) status: Status,
    /// Every key that a stored seed may be sealed with.
    pub(super) sealing_keys: Vec<KeyId>,
    /// Keys that must not come back by way of an old copy of the keyring.
    pub(super) retired_keys: Vec<KeyId>,
    /// The last checkpoint of each origin that a restore ended, oldest first.
    pub(super) retired: Vec<String>,
}

impl Meta {
    pub(super) fn of(row: &HeadRow) -> Result<Self, Error> {
        serde_json::from_str(&row.meta).map_err(|_| Error::Tampered("the head's status is malformed"))
    }

    pub(super) fn to_text(&self) -> String {
        serde_json::json!(self).to_string()
    }

    pub(super) fn require_active(&self) -> Result<(), Error> {
        Err(Error::Halted(String::from(match self.status {
            Status::Active => return Ok(()),
            Status::Backup => "this database is a backup, and serving it would fork the log; use `croupier restore`",
            Status::Incoming(_) => "the move into this database did not finish; run `croupier move` again",
            Status::Moved(_) => "this log has moved to another database; point the service there",
        })))
    }
}

#[derive(Clone)]
pub(super) struct Head {
    row: HeadRow,
    signer: Arc<LogSigner>,
    frontier: Frontier,
    pub(super) meta: Meta,
}

impl Head {
    /// The head of an empty log.
    pub(super) fn empty(vault: &Vault, origin: &str) -> Result<Self, Error> {
        Self::signed(vault, origin, Frontier::default(), Meta::default())
    }

    /// The same tree under another origin, with the present one retired.
    pub(super) fn renamed(&self, vault: &Vault, origin: &str) -> Result<Self, Error> {
        let mut meta = Meta { status: Status::Active, ..self.meta.clone() };
        meta.retired.push(self.row.checkpoint.clone());
        Self::signed(vault, origin, self.frontier.clone(), meta)
    }

    fn signed(vault: &Vault, origin: &str, frontier: Frontier, meta: Meta) -> Result<Self, Error> {
        let signer = vault.signer(origin).map_err(|error| Error::Halted(error.to_string()))?;
        let mut head = Self { row: HeadRow::default(), signer: Arc::new(signer), frontier, meta };
        head.sign();
        Ok(head)
    }

    /// The stored head, verified. `known` spares the signature check when the row has not changed since.
    pub(super) fn load(tx: &mut Tx<'_>, vault: &Vault, known: Option<&Self>) -> Result<Self, Error> {
        let row = stored_head(tx)?;
        if let Some(known) = known.filter(|known| known.row == row) {
            return Ok(known.clone());
        }
        let (signer, checkpoint) = match known {
            Some(known) => (known.signer.clone(), known.signer.key().open(&row.checkpoint).map_err(|_| not_ours())?),
            None => open_own(vault, &row.checkpoint).map(|(signer, checkpoint)| (Arc::new(signer), checkpoint))?,
        };
        let frontier =
            Frontier::resume(checkpoint.size, row.frontier.clone()).filter(|edge| edge.root() == checkpoint.root);
        let frontier = frontier.ok_or(Error::Tampered("the tree's right edge does not give the signed root"))?;
        Ok(Self { meta: Meta::of(&row)?, row, signer, frontier })
    }

    /// Refuses a head that has lost what `earlier` had, as after a failover to a lagging standby: signing on from it
    /// would fork the log. The smallest subtree of `earlier` ends at its last entry, which a history that went back
    /// and grew again does not share.
    pub(super) fn require_extends(&self, earlier: &Self, tx: &mut Tx<'_>) -> Result<(), Error> {
        let Some(&last_subtree) = earlier.frontier.roots().last() else { return Ok(()) };
        let extends = self.frontier == earlier.frontier
            || self.size() > earlier.size() && {
                let height = earlier.size().trailing_zeros();
                let mut prover = super::prover::Prover::new(earlier.checkpoint());
                prover.node(tx, height, (earlier.size() >> height) - 1)? == last_subtree
            };
        let why = "the database has gone back in time: it lacks entries that this process saw signed. \
                   Signing on would fork the log; take a backup and restore it under a new origin";
        if extends { Ok(()) } else { Err(Error::Halted(why.into())) }
    }

    pub(super) fn size(&self) -> u64 {
        self.frontier.size()
    }

    pub(super) fn note(&self) -> &str {
        &self.row.checkpoint
    }

    pub(super) fn signer(&self) -> &LogSigner {
        &self.signer
    }

    pub(super) fn checkpoint(&self) -> Checkpoint {
        Checkpoint { origin: self.signer.key().name().to_owned(), size: self.size(), root: self.frontier.root() }
    }

    /// Adds `entries` to the tree and signs the result. Returns the tile hashes to store with them.
    pub(super) fn append<'a>(&mut self, entries: impl Iterator<Item = &'a str>) -> Vec<HashRun> {
        let mut runs: Vec<HashRun> = Vec::new();
        for entry in entries {
            let index = self.frontier.size();
            self.frontier.push(merkle::leaf(entry.as_bytes()), |height, Hash(hash)| {
                if !height.is_multiple_of(TILE_HEIGHT) {
                    return;
                }
                let (level, start) = ((height / TILE_HEIGHT) as u8, index >> height);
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

    /// The row to store, with any change made to `meta`.
    pub(super) fn row(&mut self) -> &HeadRow {
        self.row.meta = self.meta.to_text();
        &self.row
    }
}

/// The head as stored, unverified.
pub(super) fn stored_head(tx: &mut Tx<'_>) -> Result<HeadRow, Error> {
    tx.head()?.ok_or_else(|| Error::Halted("the database holds no log".into()))
}

/// A checkpoint that this keyring signed, under whichever origin.
pub(super) fn open_own(vault: &Vault, note: &str) -> Result<(LogSigner, Checkpoint), Error> {
    let signer = Checkpoint::parse_unverified(note).and_then(|checkpoint| vault.signer(&checkpoint.origin));
    signer.and_then(|signer| signer.key().open(note).map(|checkpoint| (signer, checkpoint))).map_err(|_| not_ours())
}

fn not_ours() -> Error {
    Error::Halted(
        "the log's head was not signed by this keyring: it is another log's keyring, or the head was edited".into(),
    )
}
