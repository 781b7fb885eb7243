//! A saved copy of what an audit read.
//!
//! | File | Holds | From format |
//! | --- | --- | --- |
//! | `checkpoint`, `tile/entries/…` | the log, as served | 1 |
//! | `reveals/N.jsonl` | the reveals of shoes ended in the Nth chunk of entries, in log order | 1 |
//! | `time` | a time that both clocks had reached when the checkpoint was current | 1 |
//! | `without-token` | nothing: it is there if any of the copy was read without a token | 1 |
//! | `observed.json` | what else the last pass saw of the service | 2 |
//! | `events.jsonl` | every event that the service has shown | 3 |
//! | `faults/ID` | why the audit that saved the folder faulted this shoe's reveal | 3 |
//! | `contents.json` | the sizes of the files that the checkpoint does not vouch for | 3 |
//! | `endorsements.json` | the log's endorsements, as served, if it has any | 3 |
//! | `witnessed` | the last checkpoint with a quorum's cosignatures that an audit with a policy read | 3 |

use std::io::{ErrorKind, Read};
use std::path::PathBuf;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::audit::whole_log::clock::ReadTimes;
use crate::audit::whole_log::error::AuditError;
use crate::audit::whole_log::report::save_command;
use crate::log::{Checkpoint, TILE_WIDTH, Tile, Timestamp, split_bundle};
use crate::{files, input};

/// The format in which folders are saved.
pub(crate) const FORMAT: u8 = 3;
/// A chunk of reveals of the largest custom packs.
const MAX_FILE_BYTES: u64 = 256 << 20;

pub(super) const CHECKPOINT: &str = "checkpoint";
pub(super) const OBSERVED: &str = "observed.json";
pub(super) const TIME: &str = "time";
pub(super) const WITHOUT_TOKEN: &str = "without-token";

pub(crate) struct Folder {
    pub(super) path: PathBuf,
}

/// What a pass saw that the entries and reveals do not show, so that auditing the copy gives the same verdict.
#[derive(Serialize, Deserialize)]
pub(crate) struct Observed {
    /// The format of the release that saved here last.
    #[serde(default = "format_2")]
    pub(crate) format: u8,
    pub(crate) asked_at: Timestamp,
    pub(crate) service_time: Option<Timestamp>,
    /// The service may not have had the chance to end its expired shoes.
    #[serde(rename = "sweep_excused")]
    pub(crate) expiry_excused: bool,
    /// The service put off expired shoes' reveals.
    pub(crate) reveals_put_off: bool,
    /// How many reveals the audit's state had verified by then.
    pub(crate) reveals_verified: u64,
    /// How many expired shoes' reveals the audit's state was still waiting for.
    #[serde(default)]
    pub(crate) reveals_not_due: u64,
    /// Why the service's events could not be read.
    #[serde(default)]
    pub(crate) events_not_read: Option<String>,
    /// The `seq` of the events that the service called damaged.
    #[serde(default)]
    pub(crate) damaged_events: Vec<u64>,
}

fn format_2() -> u8 {
    2
}

impl Observed {
    /// What the `time` file holds.
    pub(super) fn time(&self) -> Timestamp {
        self.service_time.map_or(self.asked_at, |service| service.min(self.asked_at))
    }

    /// When the folder's checkpoint was current, for an audit that reads it `now`.
    pub(super) fn times(&self, now: Timestamp) -> ReadTimes {
        ReadTimes { asked_at: self.asked_at, answered_at: now, service: self.service_time }
    }
}

impl Folder {
    pub(crate) fn error(&self, name: &str, why: impl ToString) -> AuditError {
        AuditError::file(&self.path.join(name), why)
    }

    pub(crate) fn save_command(&self) -> String {
        save_command(&self.path.display().to_string())
    }

    /// A fault of the folder's own, which says nothing of the service.
    pub(super) fn incomplete(&self, name: &str, why: &str) -> AuditError {
        let advice = format!("{} fetches what the folder lacks", self.save_command());
        self.error(name, format!("{why}. This is no finding against the service; {advice}"))
    }

    /// As [`Self::incomplete`], for a file that saving again would not replace.
    pub(super) fn damaged(&self, name: &str, why: impl std::fmt::Display) -> AuditError {
        self.incomplete(name, &format!("it is damaged ({why}), so move it out of the folder"))
    }

    /// `None` if there is no such file.
    pub(super) fn read(&self, name: &str) -> Result<Option<Vec<u8>>, AuditError> {
        let file = match std::fs::File::open(self.path.join(name)) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            opened => opened.map_err(|error| self.error(name, error))?,
        };
        let mut bytes = Vec::new();
        file.take(MAX_FILE_BYTES).read_to_end(&mut bytes).map_err(|error| self.error(name, error))?;
        Ok(Some(bytes))
    }

    /// `None` if there is no such file.
    pub(crate) fn read_text(&self, name: &str) -> Result<Option<String>, AuditError> {
        let Some(bytes) = self.read(name)? else { return Ok(None) };
        let text = input::decode(&bytes).map_err(|error| self.damaged(name, error))?;
        Ok(Some(text.into()))
    }

    /// `None` if there is no such file.
    pub(super) fn read_json<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>, AuditError> {
        let Some(text) = self.read_text(name)? else { return Ok(None) };
        serde_json::from_str(&text).map(Some).map_err(|error| self.damaged(name, error))
    }

    pub(super) fn missing(&self, name: &str) -> AuditError {
        self.incomplete(name, "it is missing")
    }

    /// Leaves a file that already has these bytes alone, so that following a quiet log writes little.
    pub(crate) fn write(&self, name: &str, bytes: &[u8]) -> Result<(), AuditError> {
        if self.read(name)?.is_some_and(|saved| saved == bytes) {
            return Ok(());
        }
        let path = self.path.join(name);
        std::fs::create_dir_all(files::folder_of(&path)).map_err(|error| self.error(name, error))?;
        files::replace(&path, |file| file.write_all(bytes)).map_err(|error| self.error(name, error))
    }

    pub(super) fn remove(&self, name: &str) -> Result<(), AuditError> {
        match std::fs::remove_file(self.path.join(name)) {
            Err(error) if error.kind() != ErrorKind::NotFound => Err(self.error(name, error)),
            _ => Ok(()),
        }
    }

    /// A well-formed note, whose signature has not been checked.
    pub(super) fn checkpoint(&self) -> Result<String, AuditError> {
        let note = self.read_text(CHECKPOINT)?.ok_or_else(|| self.missing(CHECKPOINT))?;
        Checkpoint::parse_unverified(&note).map_err(|error| self.damaged(CHECKPOINT, error))?;
        Ok(note)
    }

    /// How many entries the saved checkpoint covers.
    pub(super) fn size(&self) -> Result<u64, AuditError> {
        let note = self.read_text(CHECKPOINT)?.unwrap_or_default();
        Ok(Checkpoint::parse_unverified(&note).map_or(0, |saved| saved.size))
    }

    pub(super) fn has_token(&self) -> bool {
        !self.path.join(WITHOUT_TOKEN).exists()
    }

    pub(crate) fn observed(&self) -> Result<Observed, AuditError> {
        let time = self.read_text(TIME)?.ok_or_else(|| self.missing(TIME))?;
        let time = Timestamp::read(&time.trim().into()).map_err(|error| self.damaged(TIME, error))?;
        // If the times differ, a release of format 1 has saved here since `observed.json` was written.
        let recorded = self.read_json::<Observed>(OBSERVED)?.filter(|observed| observed.time() == time);
        Ok(recorded.unwrap_or(Observed {
            format: 1,
            asked_at: time,
            service_time: None,
            expiry_excused: false,
            reveals_put_off: false,
            reveals_verified: 0,
            reveals_not_due: 0,
            events_not_read: None,
            damaged_events: Vec::new(),
        }))
    }

    pub(super) fn bundle(&self, tile: Tile) -> Result<Vec<u8>, AuditError> {
        let name = tile_name(tile);
        let bundle = self.read(&name)?.ok_or_else(|| self.missing(&name))?;
        if split_bundle(&bundle).is_none_or(|entries| entries.len() < tile.width.into()) {
            return Err(self.damaged(&name, "it lacks entries"));
        }
        Ok(bundle)
    }

    /// Never changes what the saved checkpoint covers, as that may be the only evidence of an earlier history. Such a
    /// clash is returned inside `Ok`. It is the folder's fault only if the signed roots turn out to agree.
    pub(super) fn add_bundle(&self, tile: Tile, bundle: &[u8]) -> Result<Option<AuditError>, AuditError> {
        let name = tile_name(tile);
        let end = tile.index * TILE_WIDTH + u64::from(tile.width);
        match self.read(&name)? {
            // Format 1 kept a whole bundle under a partial one's name.
            Some(saved) if saved.starts_with(bundle) => Ok(None),
            Some(_) if end <= self.size()? => Ok(Some(self.damaged(&name, "the log signed other entries"))),
            _ => self.write(&name, bundle).map(|()| None),
        }
    }
}

pub(super) fn tile_name(tile: Tile) -> String {
    format!("tile/{tile}")
}
