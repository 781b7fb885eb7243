//! What a check finds.

use std::fmt;

use serde::Serialize;
use uuid::Uuid;

use crate::input::quoted;
use crate::log::Checkpoint;
use crate::service::keys::KeyId;

/// Memory is bounded by this. A repair goes round again for the rest.
const MAX_LISTED: usize = 100_000;

/// What is wrong. The names are part of `check --json`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, thiserror::Error)]
#[serde(rename_all = "snake_case", tag = "code")]
pub(crate) enum Fault {
    #[error("the checkpoint is not one that this keyring signed")]
    CheckpointDamaged,
    #[error("the head's status cannot be read")]
    StatusDamaged,
    #[error("the checkpoint kept for an origin that a restore ended is not one that this keyring signed")]
    RetiredOriginDamaged,
    #[error("the head's list of sealing keys is wrong about key {key}")]
    KeyListWrong {
        #[serde(skip)]
        key: KeyId,
    },
    #[error("the database's own check says {}", quoted(.detail))]
    StructureDamaged { detail: String },
    #[error("the tree's right edge does not give the signed root")]
    EdgeDamaged,
    #[error("the log goes on beyond its head, so an older head has been put back")]
    HeadPutBack,
    #[error("the database has gone back in time: it lacks entries that were signed")]
    WentBack,
    #[error("the checkpoint file says that the database's files were written over under a running service")]
    FilesOverwritten,
    #[error("the stored hashes of tile {tile} at level {level} are wrong")]
    HashesWrong { level: u8, tile: u64 },
    #[error("the entry is missing")]
    EntryMissing,
    #[error("the entry is not the one that was signed")]
    EntryAltered,
    #[error("the entry cannot be proved, as both an entry and a hash of its tile are lost")]
    EntryUnprovable,
    #[error("its record is not one that this keyring wrote")]
    RecordDamaged,
    #[error("it is in the log, and its record is missing")]
    RecordMissing,
    #[error("its record is older than its entries, so an earlier one has been put back")]
    RecordPutBack,
    #[error("its record has entries that the log does not")]
    RecordAhead,
    #[error("its seed is sealed with key {key}, which has been retired")]
    KeyRetired {
        #[serde(skip)]
        key: KeyId,
    },
    #[error("the columns that find its record are wrong")]
    ColumnsWrong,
    #[error("the row that finds this draw is wrong or missing")]
    DrawRowWrong,
    #[error("a row of `draws` points at no draw")]
    DrawRowStray,
    #[error("event {seq} is missing, or is not one that this keyring wrote")]
    EventDamaged { seq: u64 },
}

/// How to rebuild what is wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mend {
    Indexes,
    Edge,
    KeyList {
        key: KeyId,
        should_be_listed: bool,
    },
    Tile {
        level: u8,
        index: u64,
    },
    /// An entry whose bytes are whole is under the wrong key.
    Entry {
        key: i64,
        index: u64,
    },
    Shoe {
        key: i64,
    },
    Draw {
        index: u64,
    },
    StrayDraw {
        key: i64,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub(crate) struct Damage {
    #[serde(flatten)]
    pub(crate) fault: Fault,
    /// The shoe that it harms, where that can be told.
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "id_text")]
    pub(crate) shoe: Option<Uuid>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) log_index: Option<u64>,
    #[serde(rename = "repairable", serialize_with = "is_some")]
    pub(crate) mend: Option<Mend>,
}

fn id_text<S: serde::Serializer>(id: &Option<Uuid>, serializer: S) -> Result<S::Ok, S::Error> {
    id.map(|id| id.to_string()).serialize(serializer)
}

fn is_some<S: serde::Serializer>(mend: &Option<Mend>, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_bool(mend.is_some())
}

impl Fault {
    /// Damage that belongs to no shoe or entry, and cannot be mended, until the methods of [`Damage`] say otherwise.
    pub(crate) fn found(self) -> Damage {
        Damage { fault: self, shoe: None, log_index: None, mend: None }
    }
}

impl Damage {
    pub(crate) fn in_shoe(self, shoe: impl Into<Option<Uuid>>) -> Self {
        Self { shoe: shoe.into(), ..self }
    }

    pub(crate) fn at(self, log_index: impl Into<Option<u64>>) -> Self {
        Self { log_index: log_index.into(), ..self }
    }

    pub(super) fn mended_by(self, mend: impl Into<Option<Mend>>) -> Self {
        Self { mend: mend.into(), ..self }
    }
}

impl fmt::Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.shoe, self.log_index) {
            (Some(shoe), Some(index)) => write!(f, "shoe {shoe}, entry {index}"),
            (Some(shoe), None) => write!(f, "shoe {shoe}"),
            (None, Some(index)) => write!(f, "entry {index}"),
            (None, None) => write!(f, "the log"),
        }?;
        write!(f, ": {}", self.fault)
    }
}

#[derive(Debug, Default)]
pub(crate) struct Findings {
    /// The checkpoint that the log was checked against, if it could be read.
    pub(crate) checkpoint: Option<Checkpoint>,
    /// How many shoes' rows were checked; `None` without a keyring or a sound head.
    pub(crate) shoes: Option<u64>,
    /// The keys that their seeds are sealed with.
    pub(crate) keys_in_use: Vec<KeyId>,
    /// In the order in which it must be mended.
    pub(crate) damage: Vec<Damage>,
    /// How much more was found than is listed.
    pub(crate) unlisted: u64,
}

impl Findings {
    pub(super) fn add(&mut self, damage: Damage) {
        if self.is_full() { self.unlisted += 1 } else { self.damage.push(damage) }
    }

    pub(super) fn is_full(&self) -> bool {
        self.damage.len() == MAX_LISTED
    }

    /// The damage that no repair can mend.
    pub(crate) fn lasting(&self) -> impl Iterator<Item = &Damage> {
        self.damage.iter().filter(|damage| damage.mend.is_none())
    }

    pub(crate) fn mendable(&self) -> impl Iterator<Item = &Damage> {
        self.damage.iter().filter(|damage| damage.mend.is_some())
    }
}
