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
        let early_notes = if reads_notes_first { Some(self.endorsements()?) } else { None };
        let (note, times) = self.checkpoint()?;
        let origin = Checkpoint::parse_unverified(&note).map(|checkpoint| checkpoint.origin).unwrap_or_default();
        let is_own_key = origin == held.name();
        let notes = match early_notes {
            Some(notes) => notes,
            None if is_own_key => Ok(Vec::new()),
            None => self.endorsements()?,
        };
        // A source that cannot show its notes has not shown that the root never endorsed it, so that is no verdict.
        let endorsements = if held.is_root() && !is_own_key { notes? } else { notes.unwrap_or_default() };
        Ok(Latest { note, times, origin, endorsements })
    }

    /// The inner error is for a source that can be read and has no list of notes, which only a root needs.
    fn endorsements(&self) -> Result<Result<Vec<String>, AuditError>, AuditError> {
        Ok(match &self.place {
            Place::Folder(folder, _) => match folder.read(FILE)? {
                Some(saved) => read_list(&saved).map_err(|error| folder.damaged(FILE, error)),
                None => Err(folder.incomplete(FILE, "it is missing, so only the log's own key can check this folder")),
            },
            Place::Server(client, _) => {
                let answer = client.get_with_retries(PATH, |answer| matches!(answer.status, 400..=405 | 410))?;
                if answer.is_ok() {
                    read_list(&answer.body).map_err(|error| client.error(PATH, error))
                } else {
                    let advice = "a release before 0.2.0 has no such route, and needs the log's own key";
                    Err(client.error(PATH, format!("HTTP {}; {advice}", answer.status)))
                }
            }
        })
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
