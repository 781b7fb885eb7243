//! The latest acknowledged checkpoint, kept outside the database, so that a database which has gone back can be told
//! after a restart.
//!
//! The file is JSON with no secret in it. It has one item for each log key, as a restore gives a keyring a new log.
//! Replicas may share it.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::head::Head;
use crate::files::{folder_of, lock_folder, persist};
use crate::log::{Frontier, LogKey};
use crate::protocol::Hash;
use crate::service::error::{Error, Halt};
use crate::service::store::Tx;

const MAX_FILE_BYTES: u64 = 4 << 20;

pub(crate) struct CheckpointFile(PathBuf);

/// What the file says of one log.
pub(crate) struct Saved {
    pub(crate) tree: Frontier,
    /// A process saw the database's files written over, which no later start could see for itself.
    pub(crate) is_overwritten: bool,
}

#[derive(Default, Serialize, Deserialize)]
struct Contents {
    logs: BTreeMap<String, Item>,
}

#[derive(Serialize, Deserialize)]
struct Item {
    /// The signed note.
    checkpoint: String,
    /// The right edge of its tree.
    edge: Vec<Hash>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    overwritten: bool,
}

impl Contents {
    /// An item counts only if `key` signed it.
    fn saved(&self, key: &LogKey) -> Option<Saved> {
        let item = self.logs.get(&key.to_string())?;
        let checkpoint = key.open(&item.checkpoint).ok()?;
        let tree =
            Frontier::resume(checkpoint.size, item.edge.clone()).filter(|tree| tree.root() == checkpoint.root)?;
        Some(Saved { tree, is_overwritten: item.overwritten })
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

    /// Saves the checkpoint of `head`, which must be durable, unless another replica has saved a later one.
    pub(crate) fn save(&self, head: &Head, is_overwritten: bool) -> io::Result<()> {
        let _lock = lock_folder(folder_of(&self.0))?;
        let mut contents = self.contents()?;
        let name = head.key().to_string();
        let saved = contents.saved(head.key());
        if saved.as_ref().is_none_or(|saved| saved.tree.size() < head.size()) {
            let item = Item {
                checkpoint: head.signed_checkpoint().into(),
                edge: head.tree().roots().to_vec(),
                overwritten: false,
            };
            contents.logs.insert(name.clone(), item);
        }
        if let Some(item) = contents.logs.get_mut(&name) {
            item.overwritten = is_overwritten || saved.is_some_and(|saved| saved.is_overwritten);
        }

        let mut file = tempfile::NamedTempFile::new_in(folder_of(&self.0))?;
        // Whoever ran the service last, its next user must be able to read this.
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

    /// Refuses a database that lacks what the file says was acknowledged. A file that cannot be read is no evidence.
    /// `tx` must hold the log's lock, or else the file could be ahead of it for good reason.
    pub(crate) fn require_extended_by(&self, head: &Head, tx: &mut Tx<'_>) -> Result<(), Error> {
        let Ok(Some(saved)) = self.read(head.key()) else { return Ok(()) };
        if saved.is_overwritten {
            return Err(Halt::FilesOverwritten.into());
        }
        if head.is_behind(&saved.tree, tx)? {
            return Err(Halt::BehindSavedCheckpoint { file: self.0.clone(), saved: saved.tree.size() }.into());
        }
        Ok(())
    }
}
