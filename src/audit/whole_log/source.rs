//! Where an audit reads from: a server, perhaps saving as it goes, or a saved folder.

use std::ops::Range;
use std::path::PathBuf;

use serde_json::Value;

use super::folder::Folder;
use super::id::Id;
use super::server::Client;
use super::{AuditError, Server};
use crate::input::{self, json};
use crate::log::{Checkpoint, TILE_WIDTH, Tile, Timestamp, split_bundle};

/// The entries that are fetched and checked together. Saved folders group their reveals by it, so it never changes.
pub(super) const CHUNK_ENTRIES: u64 = 4 * TILE_WIDTH;

const WITHOUT_TOKEN: &str = "without-token";

/// Whether a bundle goes into the saved copy, if there is one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Keep {
    Copy,
    Nothing,
}

/// A log to audit.
pub struct Source(Kind);

enum Kind {
    Server(Box<Client>, Option<Folder>),
    Folder(Folder),
}

/// The answer to asking for one reveal by name.
pub(super) enum Asked {
    Given(Value),
    NotAllowed,
    Withheld(u16),
}

impl Source {
    /// A running service. With `save`, what is read goes into that folder too, for [`Self::folder`].
    pub fn server(server: Server, save: Option<PathBuf>) -> Result<Self, AuditError> {
        Ok(Self(Kind::Server(Box::new(Client::new(server)?), save.map(Folder))))
    }

    /// A folder saved by an earlier audit.
    pub fn folder(path: PathBuf) -> Self {
        Self(Kind::Folder(Folder(path)))
    }

    fn copy(&self) -> Option<&Folder> {
        if let Kind::Server(_, copy) = &self.0 { copy.as_ref() } else { None }
    }

    /// A copy begun part of the way through a log could never be audited.
    pub(super) fn require_copy_reaches(&self, size: u64) -> Result<(), AuditError> {
        match self.copy() {
            Some(copy) if copy.size()? < size => Err(copy
                .error("checkpoint", "the folder lacks entries that the state has passed; save with a new state file")),
            _ => Ok(()),
        }
    }

    /// Whether every reveal that is due to an auditor is due to this reader.
    pub(super) fn has_token(&self) -> bool {
        match &self.0 {
            Kind::Server(client, _) => client.has_token(),
            Kind::Folder(folder) => !folder.0.join(WITHOUT_TOKEN).exists(),
        }
    }

    /// A well-formed note, and a time just before it was current. What is not even a checkpoint, such as a proxy's
    /// error page, is no evidence against the log.
    pub(super) fn checkpoint(&self) -> Result<(String, Timestamp), AuditError> {
        let well_formed = |bytes: Vec<u8>| {
            let note = String::from_utf8_lossy(&bytes).into_owned();
            Checkpoint::parse_unverified(&note).map(|_| note)
        };
        match &self.0 {
            Kind::Server(client, _) => {
                let (time, path) = (Timestamp::now(), "/log/checkpoint");
                Ok((well_formed(client.require(path)?).map_err(|error| client.error(path, error))?, time))
            }
            Kind::Folder(folder) => Ok((
                well_formed(folder.require("checkpoint")?).map_err(|error| folder.error("checkpoint", error))?,
                folder.time()?,
            )),
        }
    }

    /// Saved last, so that a folder's checkpoint never runs ahead of its entries.
    pub(super) fn finish(&self, note: &str, time: Timestamp) -> Result<(), AuditError> {
        let Some(copy) = self.copy() else { return Ok(()) };
        if !self.has_token() {
            copy.write(WITHOUT_TOKEN, b"")?;
        }
        copy.write("checkpoint", note.as_bytes())?;
        copy.write("time", format!("{time}\n").as_bytes())
    }

    /// The bundle, or the full one that has replaced a partial one. `None` if the server says it has neither.
    pub(super) fn bundle(&self, tile: Tile, keep: Keep) -> Result<Option<Vec<u8>>, AuditError> {
        let (client, copy) = match &self.0 {
            Kind::Folder(folder) => return folder.require(&Folder::tile_name(tile)).map(Some),
            Kind::Server(client, copy) => (client, copy),
        };
        let path = |tile| format!("/log/tile/{tile}");
        let get = |tile| client.get(&path(tile), &[404, 410]).map(Result::ok);
        let full = Tile { width: TILE_WIDTH as u16, ..tile };
        let bundle = match get(tile)? {
            None if tile != full => get(full)?,
            bundle => bundle,
        };
        if let Some(bundle) = &bundle {
            if split_bundle(bundle).is_none_or(|entries| entries.is_empty()) {
                return Err(client.error(&path(tile), "the answer is not an entry bundle"));
            }
            copy.iter().filter(|_| keep == Keep::Copy).try_for_each(|copy| copy.add_bundle(tile, bundle))?;
        }
        Ok(bundle)
    }

    /// Offers `keep` the reveals listed at `indexes`, which lie within one chunk. Those it keeps are saved.
    pub(super) fn reveals(&self, indexes: Range<u64>, mut keep: impl FnMut(&Value) -> bool) -> Result<(), AuditError> {
        let (chunk, mut lines) = (indexes.start / CHUNK_ENTRIES, Vec::new());
        match &self.0 {
            Kind::Folder(folder) => folder.reveals(chunk, |reveal| _ = keep(reveal)),
            Kind::Server(client, copy) => {
                client.reveals(indexes, |reveal| {
                    lines.extend((keep(reveal) && copy.is_some()).then(|| reveal.to_string()))
                })?;
                copy.iter().try_for_each(|copy| copy.add_reveals(chunk, &lines))
            }
        }
    }

    /// Asks for a reveal that the listing at entry `index` left out.
    pub(super) fn ask(&self, id: Id, index: u64) -> Result<Asked, AuditError> {
        let Kind::Server(client, copy) = &self.0 else { return Ok(Asked::NotAllowed) };
        let path = format!("/decks/{id}/reveal");
        match client.get(&path, &[401, 403, 404, 409, 410, 500])? {
            Ok(body) => {
                let reveal =
                    input::decode(&body).and_then(|text| json::parse(&text)).map_err(|e| client.error(&path, e))?;
                copy.iter().try_for_each(|copy| copy.add_reveals(index / CHUNK_ENTRIES, &[reveal.to_string()]))?;
                Ok(Asked::Given(reveal))
            }
            Err(401 | 403) => client.require_auditor().map(|()| Asked::NotAllowed),
            Err(status) => Ok(Asked::Withheld(status)),
        }
    }
}
