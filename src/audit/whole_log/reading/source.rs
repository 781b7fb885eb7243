//! Where an audit reads from: a server, perhaps saving as it goes, or a saved folder.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use serde_json::Value;

use super::folder::Folder;
use super::server::{Answer, Client, Server};
use crate::audit::whole_log::clock::{Clock, ReadTimes, SystemClock};
use crate::audit::whole_log::error::AuditError;
use crate::audit::whole_log::id::Id;
use crate::log::{Checkpoint, TILE_WIDTH, Tile, Timestamp, split_bundle};

/// The entries that are fetched and checked together. Saved folders group their reveals by it, so it never changes.
pub(crate) const CHUNK_ENTRIES: u64 = 4 * TILE_WIDTH;

/// A log to audit.
pub struct Source {
    pub(crate) place: Place,
}

pub(crate) enum Place {
    Server(Box<Client>, Option<Folder>),
    Folder(Folder, Arc<dyn Clock>),
}

/// Why a reveal that was asked for by name was not given.
#[derive(Clone, Copy)]
pub(crate) enum Refusal {
    /// It is not for this reader, or not in this folder.
    NotAllowed,
    /// The service does not trust its clock enough to say that an expired shoe's hour is up.
    PutOff,
    /// The service says that the shoe has not ended, or that its hour is not up. With the answer's date.
    TooEarly(Option<Timestamp>),
    /// The service does not have it, by this HTTP status.
    Lost(u16),
}

impl Source {
    /// A running service. With `save`, what is read goes into that folder too, for [`Self::folder`].
    pub fn server(server: Server, save: Option<PathBuf>) -> Result<Self, AuditError> {
        let client = Box::new(Client::new(server)?);
        Ok(Self { place: Place::Server(client, save.map(Folder)) })
    }

    /// A folder saved by an earlier audit.
    pub fn folder(path: PathBuf) -> Self {
        Self { place: Place::Folder(Folder(path), Arc::new(SystemClock)) }
    }

    /// An audit of this source takes the time from `clock`, and does all its waiting through it.
    #[must_use]
    pub fn with_clock(mut self, clock: Arc<dyn Clock>) -> Self {
        match &mut self.place {
            Place::Server(client, _) => client.clock = clock,
            Place::Folder(_, own) => *own = clock,
        }
        self
    }

    pub(crate) fn clock(&self) -> &dyn Clock {
        match &self.place {
            Place::Server(client, _) => &*client.clock,
            Place::Folder(_, clock) => &**clock,
        }
    }

    /// The folder that is being saved to.
    pub(crate) fn copy(&self) -> Option<&Folder> {
        if let Place::Server(_, copy) = &self.place { copy.as_ref() } else { None }
    }

    /// Whether every reveal that is due to an auditor is due to this reader.
    pub(crate) fn has_token(&self) -> bool {
        match &self.place {
            Place::Server(client, _) => client.has_token(),
            Place::Folder(folder, _) => folder.has_token(),
        }
    }

    /// A well-formed note, and when it was current. What is not even a checkpoint, such as a proxy's error page, is no
    /// evidence against the log.
    pub(crate) fn checkpoint(&self) -> Result<(String, ReadTimes), AuditError> {
        let (note, asked_at, service) = match &self.place {
            Place::Server(client, _) => {
                let path = "/log/checkpoint";
                let answer = client.require(path)?;
                let note = String::from_utf8_lossy(&answer.body).into_owned();
                Checkpoint::parse_unverified(&note).map_err(|error| client.error(path, error))?;
                (note, answer.asked_at, answer.date)
            }
            Place::Folder(folder, _) => {
                let note = folder.checkpoint()?;
                Checkpoint::parse_unverified(&note).map_err(|error| folder.error("checkpoint", error))?;
                let observed = folder.observed()?;
                (note, observed.asked_at, observed.service_time)
            }
        };
        Ok((note, ReadTimes { asked_at, answered_at: self.clock().now(), service }))
    }

    /// The bundle, or the full one that has replaced a partial one. `None` if the server says that it has neither, or
    /// that entries of it are missing.
    pub(crate) fn bundle(&self, tile: Tile) -> Result<Option<Vec<u8>>, AuditError> {
        let client = match &self.place {
            Place::Folder(folder, _) => return folder.bundle(tile).map(Some),
            Place::Server(client, _) => client,
        };
        let path = |tile| format!("/log/tile/{tile}");
        let get = |tile| client.get(&path(tile), |answer| matches!(answer.status, 404 | 410) || answer.is_damage());
        let full = Tile { width: TILE_WIDTH as u16, ..tile };
        let mut answer = get(tile)?;
        if !answer.is_ok() && tile != full {
            answer = get(full)?;
        }
        if !answer.is_ok() {
            return Ok(None);
        }
        if split_bundle(&answer.body).is_none_or(|entries| entries.is_empty()) {
            return Err(client.error(&path(tile), "the answer is not an entry bundle"));
        }
        Ok(Some(answer.body))
    }

    /// Calls `each` on the reveals listed at `indexes`, which lie within one chunk. A folder lists the whole chunk.
    pub(crate) fn reveals(&self, indexes: Range<u64>, mut each: impl FnMut(&Value)) -> Result<(), AuditError> {
        match &self.place {
            Place::Folder(folder, _) => folder.reveals(indexes.start / CHUNK_ENTRIES, |reveal| each(&reveal)),
            Place::Server(client, _) => client.reveals(indexes, each),
        }
    }

    /// Asks for the reveal of one shoe. Only one that is `expired`, and not closed, can be put off.
    pub(crate) fn reveal_of(&self, id: Id, expired: bool) -> Result<Result<Value, Refusal>, AuditError> {
        let client = match &self.place {
            Place::Folder(folder, _) if expired && folder.observed()?.reveals_put_off => {
                return Ok(Err(Refusal::PutOff));
            }
            Place::Folder(..) => return Ok(Err(Refusal::NotAllowed)),
            Place::Server(client, _) => client,
        };
        let refusal = |answer: &Answer| match answer.status {
            401 | 403 => Some(Refusal::NotAllowed),
            409 => Some(Refusal::TooEarly(answer.date)),
            404 | 410 => Some(Refusal::Lost(answer.status)),
            _ if answer.is_damage() => Some(Refusal::Lost(answer.status)),
            _ if expired && answer.is_problem(503, "clock_suspect") => Some(Refusal::PutOff),
            _ => None,
        };
        let path = format!("/decks/{id}/reveal");
        let answer = client.get(&path, |answer| refusal(answer).is_some())?;
        match refusal(&answer) {
            None => client.json(&path, &answer).map(Ok),
            Some(Refusal::NotAllowed) => client.require_auditor().map(|()| Err(Refusal::NotAllowed)),
            Some(refusal) => Ok(Err(refusal)),
        }
    }
}
