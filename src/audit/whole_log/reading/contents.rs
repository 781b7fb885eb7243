//! What a saved folder should hold, whether it does, and how a pass completes it.

use std::collections::BTreeMap;
use std::io::ErrorKind;

use super::folder::{CHECKPOINT, FORMAT, Folder, OBSERVED, Observed, TIME, WITHOUT_TOKEN, tile_name};
use crate::audit::whole_log::error::AuditError;
use crate::log::{Checkpoint, LogKey, TILE_WIDTH, Tile, TileKind};

/// The entries that are fetched and checked together. Saved folders group their reveals by it, so it never changes.
pub(crate) const CHUNK_ENTRIES: u64 = 4 * TILE_WIDTH;

const CONTENTS: &str = "contents.json";
pub(super) const EVENTS: &str = "events.jsonl";

/// Each file's size by its name. These files only grow, and may do so in a pass that fails, so a size is a minimum.
type Contents = BTreeMap<String, u64>;

/// The checkpoint that a folder holds, verified under the log's key.
pub(crate) struct SavedCheckpoint {
    pub(crate) note: String,
    pub(crate) head: Checkpoint,
}

/// How far a state has got. A pass saves only what lies beyond that.
#[derive(Clone, Copy)]
pub(crate) struct StateReach {
    pub(crate) size: u64,
    pub(crate) reveals_verified: u64,
    pub(crate) reveals_not_due: u64,
}

impl Folder {
    /// `None` for a new folder. One that holds another log is an error, so that saving cannot overwrite it.
    pub(crate) fn saved_checkpoint(&self, key: &LogKey) -> Result<Option<SavedCheckpoint>, AuditError> {
        if self.read(CHECKPOINT)?.is_none() {
            return Ok(None);
        }
        let note = self.checkpoint()?;
        let why = "it is not signed by this log key; keep this folder, and save this log to another";
        let head = key.open(&note).map_err(|_| self.error(CHECKPOINT, why))?;
        Ok(Some(SavedCheckpoint { note, head }))
    }

    /// Whether the folder has all that a state has passed. If not, the whole log must be read again for it.
    pub(crate) fn reaches(&self, state: StateReach) -> bool {
        if state.size == 0 {
            return true;
        }
        let Ok(observed) = self.observed() else { return false };
        let Ok(size) = self.size() else { return false };
        // Expired shoes' reveals are settled as time passes, even if no entry is added.
        let is_as_late = size > state.size || (size == state.size && observed.reveals_not_due <= state.reveals_not_due);
        observed.format == FORMAT
            && is_as_late
            && observed.reveals_verified >= state.reveals_verified
            && self.require_whole().is_ok()
    }

    /// Fails if a file that was saved here is missing or has been cut short.
    pub(crate) fn require_whole(&self) -> Result<(), AuditError> {
        let size = self.size()?;
        for tile in (0..size.div_ceil(TILE_WIDTH)).flat_map(|number| Tile::at(TileKind::Entries, number, size)) {
            let name = tile_name(tile);
            self.file_size(&name)?.ok_or_else(|| self.missing(&name))?;
        }
        let contents = match self.read_json::<Contents>(CONTENTS)? {
            Some(contents) => contents,
            None if self.observed()?.format < FORMAT => return Ok(()),
            None => return Err(self.missing(CONTENTS)),
        };
        for (name, saved_size) in contents {
            let size = self.file_size(&name)?.ok_or_else(|| self.missing(&name.escape_debug().to_string()))?;
            if size < saved_size {
                let why = "it is shorter than when it was saved";
                // Saving refuses a file of events with a broken line, as the service may no longer show that event.
                return Err(if name == EVENTS { self.damaged(&name, why) } else { self.incomplete(&name, why) });
            }
        }
        Ok(())
    }

    fn file_size(&self, name: &str) -> Result<Option<u64>, AuditError> {
        match self.path.join(name).metadata() {
            Ok(file) => Ok(Some(file.len())),
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            Err(error) => Err(self.error(&name.escape_debug().to_string(), error)),
        }
    }

    /// Records whether a pass had a token. Only one that `read_all` of the log can make up for a pass that had none.
    pub(crate) fn note_token(&self, has_token: bool, read_all: bool) -> Result<(), AuditError> {
        match (has_token, read_all) {
            (false, _) => self.write(WITHOUT_TOKEN, b""),
            (true, true) => self.remove(WITHOUT_TOKEN),
            (true, false) => Ok(()),
        }
    }

    /// Called last, so that the checkpoint never runs ahead of the entries, nor the time ahead of the checkpoint.
    pub(crate) fn finish(&self, note: &str, observed: &Observed) -> Result<(), AuditError> {
        let earlier_size = self.size()?;
        self.write(CHECKPOINT, note.as_bytes())?;
        self.write(CONTENTS, format!("{}\n", serde_json::json!(self.list_contents()?)).as_bytes())?;
        self.write(OBSERVED, format!("{}\n", serde_json::json!(observed)).as_bytes())?;
        self.write(TIME, format!("{}\n", observed.time()).as_bytes())?;
        self.remove_outgrown_bundle(earlier_size)
    }

    fn list_contents(&self) -> Result<Contents, AuditError> {
        let chunks = 0..self.size()?.div_ceil(CHUNK_ENTRIES);
        let mut contents = Contents::new();
        for name in chunks.map(reveals_name).chain([EVENTS, WITHOUT_TOKEN].map(String::from)) {
            if let Some(size) = self.file_size(&name)? {
                contents.insert(name, size);
            }
        }
        Ok(contents)
    }

    /// Following a log would otherwise leave up to 255 partial copies of each bundle.
    fn remove_outgrown_bundle(&self, earlier_size: u64) -> Result<(), AuditError> {
        let tile_at = |size| Tile::at(TileKind::Entries, earlier_size / TILE_WIDTH, size);
        let Some(earlier) = tile_at(earlier_size) else { return Ok(()) };
        let Some(later) = tile_at(self.size()?).filter(|later| later.width > earlier.width) else { return Ok(()) };
        let name = tile_name(earlier);
        match (self.read(&name)?, self.read(&tile_name(later))?) {
            (Some(earlier), Some(later)) if later.starts_with(&earlier) => self.remove(&name),
            _ => Ok(()),
        }
    }
}

pub(super) fn reveals_name(chunk: u64) -> String {
    format!("reveals/{chunk}.jsonl")
}
