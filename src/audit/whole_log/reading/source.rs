//! Where an audit reads from: a server, perhaps saving as it goes, or a saved folder.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use serde_json::Value;

use super::contents::CHUNK_ENTRIES;
use super::folder::Folder;
use super::server::{Answer, Client, Server};
use crate::audit::whole_log::clock::{Clock, ReadTimes, SystemClock};
use crate::audit::whole_log::error::{Abort, AuditError};
use crate::audit::whole_log::id::Id;
use crate::audit::whole_log::report::Coverage;
use crate::log::{Checkpoint, TILE_WIDTH, Tile, Timestamp, split_bundle};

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
        Ok(Self { place: Place::Server(client, save.map(|path| Folder { path })) })
    }

    /// A folder saved by an earlier audit.
    pub fn folder(path: PathBuf) -> Self {
        Self { place: Place::Folder(Folder { path }, Arc::new(SystemClock)) }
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

    /// The folder that is being read in place of a service.
    pub(crate) fn as_folder(&self) -> Option<&Folder> {
        if let Place::Folder(folder, _) = &self.place { Some(folder) } else { None }
    }

    /// The service's URL, or the folder's path.
    pub(crate) fn name(&self) -> String {
        match &self.place {
            Place::Server(client, _) => client.public_url(),
            Place::Folder(folder, _) => folder.path.display().to_string(),
        }
    }

    /// What a report says that it read, if that shows the log `up_to` this time.
    pub(crate) fn coverage(&self, up_to: Timestamp) -> Coverage {
        Coverage { source: self.name(), folder: self.as_folder().is_some(), up_to, has_token: self.has_token() }
    }

    /// A folder gets its checkpoint only once its entries give the signed root. So if they no longer do, the folder
    /// has been damaged, and that is no contradiction of the log's.
    pub(crate) fn blame_folder<S>(&self, abort: Abort<S>) -> Abort<S> {
        match self.as_folder() {
            Some(folder) if abort.is_wrong_root() => {
                folder.damaged("tile", "its entries no longer give the root of its checkpoint").into()
            }
            _ => abort,
        }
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
        let client = match &self.place {
            Place::Folder(folder, clock) => return Ok((folder.checkpoint()?, folder.observed()?.times(clock.now()))),
            Place::Server(client, _) => client,
        };
        let path = "/log/checkpoint";
        let answer = client.require(path)?;
        let note = String::from_utf8_lossy(&answer.body).into_owned();
        if let Err(error) = Checkpoint::parse_unverified(&note) {
            return Err(client.error(path, format!("{error}; check that the URL is the service's root")));
        }
        Ok((note, ReadTimes { asked_at: answer.asked_at, answered_at: client.clock.now(), service: answer.date }))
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
