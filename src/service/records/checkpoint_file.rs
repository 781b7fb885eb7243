//! The latest acknowledged checkpoint, kept outside the database, so that a database which has gone back can be told
//! after a restart.
//!
//! The file is JSON with no secret in it. It has one item for each log key, as a restore gives a keyring a new log.
//! Replicas may share it.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::head::Head;
use crate::files::{folder_of, lock_folder, persist};
use crate::log::{Frontier, LogKey};
use crate::protocol::Hash;
use crate::service::error::{Error, Halt};
use crate::service::keys::KeyId;
use crate::service::store::Tx;

const MAX_FILE_BYTES: u64 = 4 << 20;

pub(crate) struct CheckpointFile(PathBuf);

/// What the file says of one log.
pub(crate) struct Saved {
    pub(crate) tree: Frontier,
    pub(crate) remarks: Remarks,
}

/// What the last process to serve the log knew of its database, and what no look at a copy of it could show.
#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Remarks {
    /// The keys that its seeds may be sealed with.
    pub(crate) keys_in_use: Vec<KeyId>,
    /// Its files were written over. Once set, this stays.
    pub(crate) overwritten: bool,
}

#[derive(Default, Serialize, Deserialize)]
struct Contents {
    logs: BTreeMap<String, Item>,
    /// The keys of the logs that a restore has ended. The keyring says so too, but an older copy of it may be put back.
    #[serde(default)]
    ended: BTreeSet<String>,
}

#[derive(Serialize, Deserialize)]
struct Item {
    /// The signed note.
    checkpoint: String,
    /// The right edge of its tree.
    edge: Vec<Hash>,
    #[serde(flatten)]
    remarks: Remarks,
}

impl Contents {
    /// An item counts only if `key` signed it.
    fn saved(&self, key: &LogKey) -> Option<Saved> {
        let item = self.logs.get(&key.to_string())?;
        let checkpoint = key.open(&item.checkpoint).ok()?;
        let tree = Frontier::resume(checkpoint.size, item.edge.clone())?;
        (tree.root() == checkpoint.root).then(|| Saved { tree, remarks: item.remarks.clone() })
    }
}

impl CheckpointFile {
    pub(super) fn at(path: PathBuf) -> Self {
        Self(path)
    }

    pub(crate) fn path(&self) -> &Path {
        &self.0
    }

    /// `None` if the file is missing, or says nothing of this log.
    pub(crate) fn read(&self, key: &LogKey) -> io::Result<Option<Saved>> {
        Ok(self.contents()?.saved(key))
    }

    /// Saves `remarks`, and the checkpoint of `head` unless another replica has saved a later one. `head` must be durable.
    pub(crate) fn save(&self, head: &Head, mut remarks: Remarks) -> io::Result<()> {
        self.edit(|contents| {
            let name = head.key().to_string();
            let saved = contents.saved(head.key());
            remarks.overwritten |= saved.as_ref().is_some_and(|saved| saved.remarks.overwritten);
            let has_a_later_one = saved.is_some_and(|saved| saved.tree.size() >= head.size());
            if has_a_later_one && let Some(item) = contents.logs.get_mut(&name) {
                item.remarks = remarks;
                return;
            }
            let checkpoint = head.signed_checkpoint().to_owned();
            contents.logs.insert(name, Item { checkpoint, edge: head.tree().roots().to_vec(), remarks });
        })
    }

    pub(crate) fn record_endings(&self, keys: &[LogKey]) -> io::Result<()> {
        self.edit(|contents| contents.ended.extend(keys.iter().map(LogKey::to_string)))
    }

    /// Reads, changes and replaces the file under a lock, as replicas may share it.
    fn edit(&self, change: impl FnOnce(&mut Contents)) -> io::Result<()> {
        let _lock = lock_folder(folder_of(&self.0))?;
        let mut contents = self.contents()?;
        change(&mut contents);
        let mut file = tempfile::NamedTempFile::new_in(folder_of(&self.0))?;
        // Whoever wrote it last, the service's user must be able to read it.
        #[cfg(unix)]
        file.as_file().set_permissions(std::os::unix::fs::PermissionsExt::from_mode(0o644))?;
        file.write_all(&serde_json::to_vec_pretty(&contents)?)?;
        persist(file, &self.0, true)
    }

    /// A file that is not of this kind is an error and is never replaced: the setting may name the keyring by mistake.
    fn contents(&self) -> io::Result<Contents> {
        let mut bytes = Vec::new();
        match std::fs::File::open(&self.0) {
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            file => drop(file?.take(MAX_FILE_BYTES).read_to_end(&mut bytes)?),
        }
        if bytes.is_empty() {
            return Ok(Contents::default());
        }
        let text = crate::input::decode(&bytes).ok();
        // The parser's own message could quote a secret from that other file.
        let contents = text.and_then(|text| serde_json::from_str(&text).ok());
        contents.ok_or_else(|| io::Error::new(ErrorKind::InvalidData, "it is damaged, or is not a checkpoint file"))
    }

    /// Refuses a database that lacks what the file says was acknowledged, or whose log has ended. A file that cannot be
    /// read is no evidence. `tx` must hold the log's lock, or else the file could be ahead of it for good reason.
    pub(super) fn require_current(&self, head: &Head, tx: &mut Tx<'_>) -> Result<(), Error> {
        let Ok(contents) = self.contents() else { return Ok(()) };
        if contents.ended.contains(&head.key().to_string()) {
            return Err(Halt::EndedByRestore(head.origin().into()).into());
        }
        let Some(saved) = contents.saved(head.key()) else { return Ok(()) };
        if saved.remarks.overwritten {
            return Err(Halt::FilesOverwritten.into());
        }
        if head.is_behind(&saved.tree, tx)? {
            return Err(Halt::BehindSavedCheckpoint { file: self.0.clone(), saved: saved.tree.size() }.into());
        }
        Ok(())
    }
}
