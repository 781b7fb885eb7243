//! The latest checkpoint, with the endorsements that lead from the auditor's key to its signer.

use serde_json::{Value, json};

use super::folder::Folder;
use super::source::{Place, Source};
use crate::audit::whole_log::clock::ReadTimes;
use crate::audit::whole_log::error::{Abort, AuditError};
use crate::audit::whole_log::report::FindingKind;
use crate::input::member::Members;
use crate::input::{self, ReadError, json};
use crate::log::{Chain, Checkpoint, LogKey};
use crate::protocol::read_endorsements;

const PATH: &str = "/log/endorsements";
const FILE: &str = "endorsements.json";

/// Nothing in it has been verified.
pub(crate) struct Latest {
    pub(crate) note: String,
    /// When the checkpoint was current.
    pub(crate) times: ReadTimes,
    origin: String,
    /// Empty also if they were not needed.
    pub(crate) endorsements: Vec<String>,
}

impl Latest {
    /// The way from `held` to the log, whose key has signed the checkpoint.
    pub(crate) fn signer<S>(&self, held: &LogKey) -> Result<Chain, Abort<S>> {
        let bad_signature = |why: &dyn ToString| Abort::contradiction(FindingKind::BadSignature, why.to_string());
        let chain = match Chain::follow(held, &self.endorsements, &self.origin) {
            Ok(chain) => chain,
            Err(error) if held.is_root() => return Err(bad_signature(&error)),
            // Opening the checkpoint then says that it is another log's.
            Err(_) => Chain::direct(held.clone()),
        };
        chain.log.open(&self.note).map_err(|error| bad_signature(&error))?;
        Ok(chain)
    }
}

impl Source {
    /// A root's note is read before the checkpoint, so that every entry beyond the checkpoint is later than the note.
    pub(crate) fn latest(&self, held: &LogKey) -> Result<Latest, AuditError> {
        let reads_notes_first = held.is_root() || self.copy().is_some();
        let mut endorsements = if reads_notes_first { self.endorsements(held)? } else { Vec::new() };
        let (note, times) = self.checkpoint()?;
        let origin = Checkpoint::parse_unverified(&note).map(|checkpoint| checkpoint.origin).unwrap_or_default();
        if origin != held.name() && !reads_notes_first {
            endorsements = self.endorsements(held)?;
        }
        if let Some(folder) = self.as_folder()
            && held.is_root()
            && origin != held.name()
            && endorsements.is_empty()
        {
            return Err(folder.incomplete(FILE, "it is missing, so only the log's own key can check this folder"));
        }
        Ok(Latest { note, times, origin, endorsements })
    }

    /// A log's own key needs no notes, so for it an answer that cannot be read counts as none.
    fn endorsements(&self, held: &LogKey) -> Result<Vec<String>, AuditError> {
        let notes = match &self.place {
            Place::Folder(folder, _) => match folder.read(FILE)? {
                Some(saved) => read_list(&saved).map_err(|error| folder.damaged(FILE, error)),
                None => Ok(Vec::new()),
            },
            Place::Server(client, _) => {
                let answer = client.get_with_retries(PATH, |answer| matches!(answer.status, 400..=405 | 410))?;
                match answer.status {
                    200 => read_list(&answer.body).map_err(|error| client.error(PATH, error)),
                    // A release from before endorsements has no such route.
                    404 => Ok(Vec::new()),
                    status => Err(client.error(PATH, format!("HTTP {status}"))),
                }
            }
        };
        if held.is_root() { notes } else { Ok(notes.unwrap_or_default()) }
    }
}

impl Folder {
    pub(crate) fn write_endorsements(&self, notes: &[String]) -> Result<(), AuditError> {
        if notes.is_empty() {
            return Ok(());
        }
        self.write(FILE, format!("{}\n", json!({"endorsements": notes})).as_bytes())
    }
}

fn read_list(body: &[u8]) -> Result<Vec<String>, ReadError> {
    let body: Value = json::parse(&input::decode(body)?)?;
    Members::of(&body)?.required("endorsements", read_endorsements)
}
