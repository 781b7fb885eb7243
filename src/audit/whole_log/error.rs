//! Why an audit can end without a verdict, and why a pass can stop early.

use std::path::{Path, PathBuf};

use super::period::Period;
use super::report::{Fault, Finding, FindingKind, Report};
use crate::audit::Failure;

/// Why an audit could not be carried out. It is never a verdict on the log.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum AuditError {
    /// The server could not be reached, or did not answer as a Croupier log does.
    #[error("cannot read {url}: {why}")]
    Server {
        /// What was asked for.
        url: String,
        /// What went wrong.
        why: String,
    },
    /// A state file or a saved folder could not be used.
    #[error("cannot use {}: {why}", .path.display())]
    File {
        /// The file.
        path: PathBuf,
        /// What went wrong.
        why: String,
    },
    /// A URL in the witness policy cannot be used.
    #[error("{0}")]
    Policy(String),
    /// A pass ended in a panic, so what this auditor holds is unverified.
    #[error("an earlier pass did not finish; start again from the saved state")]
    Interrupted,
    /// The log uses an event, a version or a protocol that this release does not know.
    #[error("upgrade croupier to audit this log: entry {log_index} needs a later release, as {why}")]
    Upgrade {
        /// The entry, or the one that ends the shoe whose reveal could not be read.
        log_index: u64,
        /// What is unknown.
        why: String,
    },
    /// Statistics were asked for, and the state keeps them for another period.
    #[error("the state keeps statistics of the shoes {kept}; test other shoes in a second audit, without --state")]
    OtherPeriod {
        /// The period that it keeps them for.
        kept: Period,
    },
    /// The state keeps statistics, which must see every shoe, and this build has no `lab` feature.
    #[error("the state keeps statistics, so it needs a build with the `lab` feature")]
    NeedsLab,
    /// The shoe that was asked for is outside the prefix that the root endorsed its log for.
    #[error(transparent)]
    WrongLog(Failure),
    /// The whole log was read and nothing was found, but the report has [doubts](Report::doubts). The auditor has
    /// moved on, and may be saved.
    #[error("{0}")]
    Undecided(Box<Report>),
}

impl AuditError {
    pub(super) fn file(path: &Path, why: impl ToString) -> Self {
        Self::File { path: path.to_owned(), why: why.to_string() }
    }
}

/// Why reading the log was given up. Nothing that was read is kept. `S` is how the reader's state can fail.
#[derive(Debug)]
pub(crate) enum Abort<S = rusqlite::Error> {
    /// The log contradicts what it signed.
    Contradiction(Contradiction),
    Failed(AuditError),
    /// The state's database failed. Its owner knows the file's name.
    State(S),
}

impl<S> Abort<S> {
    pub(super) fn contradiction(kind: FindingKind, detail: String) -> Self {
        Self::Contradiction(Contradiction { fault: Fault { kind, detail }, saved_note: None })
    }

    /// Whether the entries that were read do not give the root that the log signed.
    pub(super) fn is_wrong_root(&self) -> bool {
        matches!(self, Self::Contradiction(found) if found.fault.kind == FindingKind::Rewritten)
    }
}

/// How a log contradicts what it signed.
#[derive(Debug)]
pub(crate) struct Contradiction {
    pub(super) fault: Fault,
    /// The saved folder's checkpoint or a witnessed one, if that is what the log contradicts.
    pub(super) saved_note: Option<String>,
}

impl Contradiction {
    /// The finding, with its evidence: the `latest` checkpoint, and the folder's or else the one in the state.
    pub(super) fn into_finding(self, note_in_state: Option<String>, latest: String) -> Finding {
        let earlier = self.saved_note.or(note_in_state);
        let checkpoints = earlier.into_iter().chain([latest]).collect();
        Finding { checkpoints, ..Finding::new(None, None, self.fault) }
    }
}

impl<S> From<AuditError> for Abort<S> {
    fn from(error: AuditError) -> Self {
        Self::Failed(error)
    }
}

impl From<rusqlite::Error> for Abort {
    fn from(error: rusqlite::Error) -> Self {
        Self::State(error)
    }
}
