//! A saved copy of what an audit read.
//!
//! | File | Holds |
//! | --- | --- |
//! | `checkpoint`, `tile/entries/…` | the log, as served |
//! | `reveals/N.jsonl` | the reveals of shoes ended in the Nth chunk of entries, in log order |
//! | `time` | a time that both clocks had reached when the checkpoint was current |
//! | `observed.json` | what else the last pass saw of the server; format 1 does not have it |
//! | `without-token` | nothing: it is there if any of the copy was read without a token |

use std::collections::HashSet;
use std::io::{ErrorKind, Read};
use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::audit::whole_log::error::AuditError;
use crate::files;
use crate::input::{self, json};
use crate::log::{Checkpoint, TILE_WIDTH, Tile, TileKind, Timestamp};
use crate::protocol::Hash;

/// A chunk of reveals of the largest custom packs.
const MAX_FILE_BYTES: u64 = 256 << 20;
const OBSERVED: &str = "observed.json";
const WITHOUT_TOKEN: &str = "without-token";

pub(crate) struct Folder(pub(crate) PathBuf);

/// What a pass saw that the entries and reveals do not show, so that auditing the copy gives the same verdict.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Observed {
    pub(crate) asked_at: Timestamp,
    pub(crate) service_time: Option<Timestamp>,
    /// The service may not have had the chance to end its expired shoes.
    pub(crate) sweep_excused: bool,
    /// The service put off expired shoes' reveals.
    pub(crate) reveals_put_off: bool,
    /// How many reveals the audit had verified by then.
    pub(crate) reveals_verified: u64,
}

impl Observed {
    fn time(&self) -> Timestamp {
        self.service_time.map_or(self.asked_at, |service| service.min(self.asked_at))
    }
}

impl Folder {
    pub(crate) fn error(&self, name: &str, why: impl ToString) -> AuditError {
        AuditError::file(&self.0.join(name), why)
    }

    fn read(&self, name: &str) -> Result<Option<Vec<u8>>, AuditError> {
        let mut bytes = Vec::new();
        match std::fs::File::open(self.0.join(name)).and_then(|file| file.take(MAX_FILE_BYTES).read_to_end(&mut bytes))
        {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            read => read.map(|_| Some(bytes)).map_err(|error| self.error(name, error)),
        }
    }

    fn require(&self, name: &str) -> Result<Vec<u8>, AuditError> {
        self.read(name)?
            .ok_or_else(|| self.error(name, "it is missing; `croupier audit URL --save DIR` makes such a folder"))
    }

    fn text(&self, name: &str, bytes: &[u8]) -> Result<String, AuditError> {
        input::decode(bytes).map(String::from).map_err(|error| self.error(name, error))
    }

    fn write(&self, name: &str, bytes: &[u8]) -> Result<(), AuditError> {
        let path = self.0.join(name);
        let written = std::fs::create_dir_all(files::folder_of(&path))
            .and_then(|()| files::replace(&path, |f| f.write_all(bytes)));
        written.map_err(|error| self.error(name, error))
    }

    pub(crate) fn checkpoint(&self) -> Result<String, AuditError> {
        self.text("checkpoint", &self.require("checkpoint")?)
    }

    /// How many entries the saved checkpoint covers.
    pub(crate) fn size(&self) -> Result<u64, AuditError> {
        let note = self.text("checkpoint", &self.read("checkpoint")?.unwrap_or_default())?;
        Ok(Checkpoint::parse_unverified(&note).map_or(0, |saved| saved.size))
    }

    pub(crate) fn has_token(&self) -> bool {
        !self.0.join(WITHOUT_TOKEN).exists()
    }

    pub(crate) fn observed(&self) -> Result<Observed, AuditError> {
        let asked_at = self.time()?;
        let time_alone = Observed {
            asked_at,
            service_time: None,
            sweep_excused: false,
            reveals_put_off: false,
            reveals_verified: 0,
        };
        Ok(self.recorded()?.unwrap_or(time_alone))
    }

    fn time(&self) -> Result<Timestamp, AuditError> {
        let time = self.text("time", &self.require("time")?)?;
        Timestamp::read(&time.trim().into()).map_err(|error| self.error("time", error))
    }

    /// `None` unless this release was the last to save here.
    fn recorded(&self) -> Result<Option<Observed>, AuditError> {
        let (Some(bytes), Some(_)) = (self.read(OBSERVED)?, self.read("time")?) else { return Ok(None) };
        let observed: Observed =
            serde_json::from_str(&self.text(OBSERVED, &bytes)?).map_err(|error| self.error(OBSERVED, error))?;
        Ok((observed.time() == self.time()?).then_some(observed))
    }

    /// A copy that lacked entries could never be audited, and one that lacked reveals would accuse the log of that.
    pub(crate) fn require_reaches(&self, size: u64, reveals_verified: u64) -> Result<(), AuditError> {
        if self.size()? < size || self.recorded()?.is_some_and(|saved| saved.reveals_verified < reveals_verified) {
            let why = "the folder lacks entries or reveals that the state has passed; save with a new state file";
            return Err(self.error("checkpoint", why));
        }
        Ok(())
    }

    /// Called last, so that the checkpoint never runs ahead of the entries, nor the time ahead of the checkpoint.
    pub(crate) fn finish(&self, note: &str, observed: &Observed, has_token: bool) -> Result<(), AuditError> {
        let earlier_size = self.size()?;
        if !has_token {
            self.write(WITHOUT_TOKEN, b"")?;
        }
        self.write("checkpoint", note.as_bytes())?;
        self.write(OBSERVED, format!("{}\n", serde_json::json!(observed)).as_bytes())?;
        self.write("time", format!("{}\n", observed.time()).as_bytes())?;
        self.remove_outgrown_bundle(earlier_size)
    }

    /// Following a log would otherwise leave up to 255 partial copies of each bundle.
    fn remove_outgrown_bundle(&self, earlier_size: u64) -> Result<(), AuditError> {
        let tile_at = |size| Tile::at(TileKind::Entries, earlier_size / TILE_WIDTH, size);
        let (Some(earlier), Some(later)) = (tile_at(earlier_size), tile_at(self.size()?)) else { return Ok(()) };
        if later.width <= earlier.width {
            return Ok(());
        }
        let name = tile_name(earlier);
        match (self.read(&name)?, self.read(&tile_name(later))?) {
            (Some(earlier), Some(later)) if later.starts_with(&earlier) => {
                std::fs::remove_file(self.0.join(&name)).map_err(|error| self.error(&name, error))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn bundle(&self, tile: Tile) -> Result<Vec<u8>, AuditError> {
        self.require(&tile_name(tile))
    }

    /// Never changes what the saved checkpoint covers, as that may be the only evidence of an earlier history. Such a
    /// clash is returned inside `Ok`: it matters only if the root does not show that the server is at fault.
    pub(crate) fn add_bundle(&self, tile: Tile, bundle: &[u8]) -> Result<Option<AuditError>, AuditError> {
        let name = tile_name(tile);
        match self.read(&name)? {
            // Format 1 kept a whole bundle under a partial one's name.
            Some(saved) if saved.starts_with(bundle) => Ok(None),
            Some(_) if tile.index * TILE_WIDTH + u64::from(tile.width) <= self.size()? => Ok(Some(
                self.error(&name, "the server now gives other entries; keep this folder, and save to a new one"),
            )),
            _ => self.write(&name, bundle).map(|()| None),
        }
    }

    pub(crate) fn reveals(&self, chunk: u64, mut each: impl FnMut(Value)) -> Result<(), AuditError> {
        let name = reveals_name(chunk);
        let text = self.text(&name, &self.read(&name)?.unwrap_or_default())?;
        for (number, line) in (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty()) {
            each(json::parse(line).map_err(|error| self.error(&name, format!("line {number}: {error}")))?);
        }
        Ok(())
    }

    /// Merges reveals into those that earlier passes saved. Any order but the log's, or a shoe saved twice, would make
    /// honest shoes fail the lab's tests.
    pub(crate) fn add_reveals(&self, chunk: u64, new: Vec<SavedReveal>) -> Result<(), AuditError> {
        let mut all = Vec::new();
        self.reveals(chunk, |reveal| all.push(SavedReveal::of(&reveal)))?;
        let repeated: HashSet<_> = new.iter().map(|reveal| reveal.shoe.0).collect();
        all.retain(|earlier| !repeated.contains(&earlier.shoe.0));
        all.extend(new);
        all.sort_by_key(|reveal| reveal.log_index);
        let text: String = all.iter().flat_map(|reveal| [&reveal.line, "\n"]).collect();
        self.write(&reveals_name(chunk), text.as_bytes())
    }
}

/// One line of a file of reveals.
pub(crate) struct SavedReveal {
    log_index: Option<u64>,
    /// What the reveal says of its shoe. Two that differ in it are both kept, as one is evidence of a wrong answer.
    shoe: Hash,
    line: String,
}

impl SavedReveal {
    pub(crate) fn of(reveal: &Value) -> Self {
        let says = reveal.as_object().into_iter().flatten();
        let says: Vec<_> = says.filter(|(name, _)| !["log_index", "receipt"].contains(&name.as_str())).collect();
        let shoe = Hash::of(&[&serde_json::to_vec(&says).unwrap_or_default()]);
        Self { log_index: reveal["log_index"].as_u64(), shoe, line: reveal.to_string() }
    }
}

fn tile_name(tile: Tile) -> String {
    format!("tile/{tile}")
}

fn reveals_name(chunk: u64) -> String {
    format!("reveals/{chunk}.jsonl")
}
