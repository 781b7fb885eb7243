//! A saved copy of what an audit read: `checkpoint`, `time`, `tile/entries/…` as served, `reveals/N.jsonl` with the
//! reveals of shoes ended in the Nth chunk of entries, and `without-token` if any of it was read that way.

use std::collections::BTreeSet;
use std::io::{ErrorKind, Read};
use std::path::PathBuf;

use serde_json::Value;

use super::AuditError;
use crate::files;
use crate::input::json;
use crate::log::{Checkpoint, TILE_WIDTH, Tile, Timestamp};

/// A chunk of reveals of the largest custom packs.
const MAX_FILE_BYTES: u64 = 256 << 20;

pub(super) struct Folder(pub(super) PathBuf);

impl Folder {
    pub(super) fn error(&self, name: &str, why: impl ToString) -> AuditError {
        AuditError::file(&self.0.join(name), why)
    }

    pub(super) fn read(&self, name: &str) -> Result<Option<Vec<u8>>, AuditError> {
        let mut bytes = Vec::new();
        match std::fs::File::open(self.0.join(name)).and_then(|file| file.take(MAX_FILE_BYTES).read_to_end(&mut bytes))
        {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            read => read.map(|_| Some(bytes)).map_err(|error| self.error(name, error)),
        }
    }

    pub(super) fn require(&self, name: &str) -> Result<Vec<u8>, AuditError> {
        self.read(name)?
            .ok_or_else(|| self.error(name, "it is missing; `croupier audit URL --save DIR` makes such a folder"))
    }

    pub(super) fn write(&self, name: &str, bytes: &[u8]) -> Result<(), AuditError> {
        let path = self.0.join(name);
        let written = std::fs::create_dir_all(files::folder_of(&path))
            .and_then(|()| files::replace(&path, |f| f.write_all(bytes)));
        written.map_err(|error| self.error(name, error))
    }

    /// When the checkpoint was fetched, which is what the copy's expiries are judged by.
    pub(super) fn time(&self) -> Result<Timestamp, AuditError> {
        let text = String::from_utf8_lossy(&self.require("time")?).trim().into();
        Timestamp::read(&text).map_err(|error| self.error("time", error))
    }

    pub(super) fn tile_name(tile: Tile) -> String {
        format!("tile/{tile}")
    }

    /// How many entries the saved checkpoint covers.
    pub(super) fn size(&self) -> Result<u64, AuditError> {
        let note = self.read("checkpoint")?.unwrap_or_default();
        Ok(Checkpoint::parse_unverified(&String::from_utf8_lossy(&note)).map_or(0, |saved| saved.size))
    }

    /// Never changes what the saved checkpoint covers, as that may be the only evidence of an earlier history.
    pub(super) fn add_bundle(&self, tile: Tile, bundle: &[u8]) -> Result<(), AuditError> {
        let name = Self::tile_name(tile);
        match self.read(&name)? {
            Some(saved) if saved == bundle => Ok(()),
            Some(_) if tile.index * TILE_WIDTH + u64::from(tile.width) <= self.size()? => {
                Err(self.error(&name, "the server now gives other entries; keep this folder, and save to a new one"))
            }
            _ => self.write(&name, bundle),
        }
    }

    pub(super) fn reveals(&self, chunk: u64, mut each: impl FnMut(&Value)) -> Result<(), AuditError> {
        for (number, line) in (1..).zip(self.reveal_lines(chunk)?.lines()).filter(|(_, line)| !line.trim().is_empty()) {
            each(
                &json::parse(line)
                    .map_err(|error| self.error(&reveals_name(chunk), format!("line {number}: {error}")))?,
            );
        }
        Ok(())
    }

    /// Adds to what earlier passes saved.
    pub(super) fn add_reveals(&self, chunk: u64, lines: &[String]) -> Result<(), AuditError> {
        if lines.is_empty() {
            return Ok(());
        }
        let earlier = self.reveal_lines(chunk)?;
        let all: BTreeSet<_> = earlier.lines().chain(lines.iter().map(String::as_str)).collect();
        self.write(&reveals_name(chunk), all.into_iter().flat_map(|line| [line, "\n"]).collect::<String>().as_bytes())
    }

    fn reveal_lines(&self, chunk: u64) -> Result<String, AuditError> {
        let bytes = self.read(&reveals_name(chunk))?.unwrap_or_default();
        crate::input::decode(&bytes).map(String::from).map_err(|error| self.error(&reveals_name(chunk), error))
    }
}

fn reveals_name(chunk: u64) -> String {
    format!("reveals/{chunk}.jsonl")
}
