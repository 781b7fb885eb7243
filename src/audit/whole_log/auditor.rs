//! Following one log from pass to pass.

use std::io;
use std::path::Path;
use std::sync::Mutex;

use super::error::{Abort, AuditError};
use super::judging::{ExpiryWatch, Grace, Pass};
use super::period::Period;
use super::reading::Source;
use super::report::{Acknowledgement, Fault, Finding, FindingKind, Report};
use super::state::register::{self, Registered};
use super::state::{Database, Findings, Summary};
use crate::log::{LogKey, Timestamp};

/// Follows one log. What it must remember is kept on disk, so its memory does not grow with the log.
pub struct Auditor {
    key: LogKey,
    /// Made at first use, as that can fail.
    state: Mutex<Option<Database>>,
    /// Whether the last pass was given up.
    stopped: bool,
    statistics: Option<Period>,
}

impl Auditor {
    /// An auditor that has seen nothing yet.
    pub fn new(key: LogKey) -> Self {
        Self { key, state: Mutex::new(None), stopped: false, statistics: None }
    }

    /// The auditor that [`Self::save`] wrote to `path`, or a new one if there is no such file. The file changes only
    /// when it is saved to, and is locked while this auditor has passes that are not saved.
    pub fn resume(key: LogKey, path: &Path) -> Result<Self, AuditError> {
        let state = Mutex::new(Database::open(&key, path)?);
        Ok(Self { key, state, stopped: false, statistics: None })
    }

    /// Tests the shoes that are made in `period` with the lab's battery, from the next pass on, and puts the result in
    /// each report. A state that has begun to test one period goes on doing so, and cannot test another.
    #[cfg(feature = "lab")]
    #[must_use]
    pub fn with_statistics(self, period: Period) -> Self {
        Self { statistics: Some(period), ..self }
    }

    /// Writes what has been verified. After a pass that failed or met a contradiction it writes nothing, so the file
    /// keeps the earlier checkpoint as evidence.
    pub fn save(&self, path: &Path) -> Result<(), AuditError> {
        if self.stopped { Ok(()) } else { self.with_state(|state| state.save(path)) }
    }

    /// Audits the log up to its latest checkpoint. `progress` is told how many entries are done, of how many.
    ///
    /// A report is a verdict, one way or the other. After an error the auditor may be asked again.
    pub fn catch_up(&mut self, source: &Source, progress: &dyn Fn(u64, u64)) -> Result<Report, AuditError> {
        self.stopped = true;
        let mut watch = ExpiryWatch::default();
        loop {
            match self.with_state(|state| self.look(state, source, progress, &mut watch))? {
                Look::Contradicted(report) => return Ok(report),
                Look::Verified(_, Grace::Awaited(wait)) => source.clock().sleep(wait),
                Look::Verified(report, _) => {
                    self.stopped = false;
                    let is_verdict = report.ok || report.accuses();
                    return if is_verdict { Ok(report) } else { Err(AuditError::Undecided(Box::new(report))) };
                }
            }
        }
    }

    /// Takes note of the findings of one `kind` that earlier passes made, or only of that at `log_index`. They stay in
    /// every report, and fail none. Returns how many there are. A log's contradiction of itself is never among them.
    pub fn acknowledge(&mut self, kind: FindingKind, log_index: Option<u64>, note: &str) -> Result<usize, AuditError> {
        let by = Acknowledgement { time: Timestamp::now(), note: note.to_owned() };
        self.with_state(|state| {
            let change = state.change()?;
            let count = Findings(state.db()).acknowledge(kind, log_index, &by).map_err(|error| state.error(error))?;
            change.keep().map(|()| count)
        })
    }

    /// How many shoes the reports cannot list, because they come from a state of format 1, which kept no details.
    pub fn unlisted_shoes(&self) -> Result<u64, AuditError> {
        self.with_state(|state| {
            let (summary, _) = state.verified(&self.key)?;
            let listed = register::count(state.db()).map_err(|error| state.error(error))?;
            Ok(summary.shoes().saturating_sub(listed))
        })
    }

    pub(super) fn key(&self) -> &LogKey {
        &self.key
    }

    pub(super) fn summary(&self) -> Result<Summary, AuditError> {
        self.with_state(|state| Ok(state.verified(&self.key)?.0))
    }

    pub(super) fn for_each_shoe(
        &self,
        period: Period,
        each: impl FnMut(Registered) -> io::Result<()>,
    ) -> io::Result<()> {
        let read =
            |state: &mut Database| register::for_each(state.db(), period, each).map_err(|error| state.error(error));
        self.with_state(read).map_err(io::Error::other)?
    }

    fn with_state<T>(&self, work: impl FnOnce(&mut Database) -> Result<T, AuditError>) -> Result<T, AuditError> {
        let mut slot = self.state.lock().map_err(|_| AuditError::Interrupted)?;
        let state = match &mut *slot {
            Some(state) => state,
            empty => empty.insert(Database::new(&self.key)?),
        };
        work(state)
    }

    fn look(
        &self,
        state: &Database,
        source: &Source,
        progress: &dyn Fn(u64, u64),
        watch: &mut ExpiryWatch,
    ) -> Result<Look, AuditError> {
        // Locked first, so that another audit cannot move the state past the checkpoint that this one reads.
        let change = state.change()?;
        let (summary, known) = state.verified(&self.key)?;
        source.copy().iter().try_for_each(|copy| copy.require_reaches(known.size(), summary.reveals_verified()))?;
        let (note, times) = source.checkpoint()?;
        let pass =
            Pass { key: &self.key, source, progress, note: &note, times, known: &known, statistics: self.statistics };
        let (kind, detail) = match pass.run(state.db(), summary.clone(), watch) {
            Ok((report, grace)) => return change.keep().map(|()| Look::Verified(report, grace)),
            Err(Abort::Failed(error)) => return Err(error),
            Err(Abort::State(error)) => return Err(state.error(error)),
            Err(Abort::Contradiction(kind, detail)) => (kind, detail),
        };
        drop(change);
        let mut report = summary.report(state.db(), &self.key, &known, Vec::new()).map_err(|e| state.error(e))?;
        let checkpoints = summary.checkpoint.into_iter().chain([note]).collect();
        report.findings.insert(0, Finding { checkpoints, ..Finding::new(None, None, Fault { kind, detail }) });
        Ok(Look::Contradicted(Report { ok: false, finding_count: report.finding_count + 1, ..report }))
    }
}

enum Look {
    Verified(Report, Grace),
    Contradicted(Report),
}
