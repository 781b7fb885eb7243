//! Following one log from pass to pass.

use std::io;
use std::path::Path;
use std::sync::Mutex;

use super::error::{Abort, AuditError};
use super::judging::{ExpiryWatch, OverdueShoes, Pass, fit_to_period};
use super::period::Period;
use super::reading::Source;
use super::report::{Acknowledgement, FindingKind, Report};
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
    /// The shoes that the reports count apart.
    period: Period,
    /// The shoes whose statistics the reports give.
    statistics: Option<Period>,
    /// The time up to which this auditor's last pass verified the log.
    read_up_to: Option<Timestamp>,
}

impl Auditor {
    /// An auditor that has seen nothing yet.
    pub fn new(key: LogKey) -> Self {
        Self {
            key,
            state: Mutex::new(None),
            stopped: false,
            period: Period::default(),
            statistics: None,
            read_up_to: None,
        }
    }

    /// The auditor that [`Self::save`] wrote to `path`, or a new one if there is no such file. The file changes only
    /// when it is saved to, and is locked while this auditor has passes that are not saved.
    pub fn resume(key: LogKey, path: &Path) -> Result<Self, AuditError> {
        let state = Mutex::new(Database::open(&key, path)?);
        Ok(Self { state, ..Self::new(key) })
    }

    /// Gives each report the counts and events of `period`. If what is read does not cover the period, there is no
    /// verdict.
    #[must_use]
    pub fn with_period(self, period: Period) -> Self {
        Self { period, ..self }
    }

    /// Tests the shoes that are made in `period` with the lab's battery, from the next pass on, and puts the result in
    /// each report. A state that has begun to test one period goes on doing so, and cannot test another.
    #[cfg(feature = "lab")]
    #[must_use]
    pub fn with_statistics(self, period: Period) -> Self {
        Self { statistics: Some(period), ..self.with_period(period) }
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
        // A second look is compared with the first, which is not an earlier audit.
        let mut first_continuity = None;
        loop {
            match self.with_state(|state| self.pass(state, source, progress, &mut watch))? {
                PassResult::Contradicted(report) => return Ok(report),
                PassResult::Verified(report, OverdueShoes::LookAgain(wait)) => {
                    first_continuity = first_continuity.or(report.continuity);
                    source.clock().sleep(wait);
                }
                PassResult::Verified(mut report, _) => {
                    report.continuity = first_continuity.or(report.continuity);
                    self.stopped = false;
                    self.read_up_to = Some(report.read.up_to);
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

    pub(super) fn read_up_to(&self) -> Option<Timestamp> {
        self.read_up_to
    }

    /// `report` as it would be had it been asked about `period`.
    pub(super) fn for_period(&self, report: &Report, period: Period) -> Result<Report, AuditError> {
        let mut report = report.clone();
        self.with_state(|state| fit_to_period(&mut report, period, state.db()).map_err(|error| state.error(error)))?;
        Ok(report)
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

    fn pass(
        &self,
        state: &Database,
        source: &Source,
        progress: &dyn Fn(u64, u64),
        watch: &mut ExpiryWatch,
    ) -> Result<PassResult, AuditError> {
        // Locked first, so that another audit cannot move the state past the checkpoint that this one reads.
        let change = state.change()?;
        let (summary, known) = state.verified(&self.key)?;
        let (note, times) = source.checkpoint()?;
        let pass =
            Pass { key: &self.key, source, progress, note: &note, times, known: &known, statistics: self.statistics };
        let fit = |report: &mut Report| fit_to_period(report, self.period, state.db()).map_err(|e| state.error(e));
        let contradiction = match pass.run(state.db(), summary.clone(), watch) {
            Ok((mut report, overdue_shoes)) => {
                fit(&mut report)?;
                change.keep()?;
                return Ok(PassResult::Verified(report, overdue_shoes));
            }
            Err(Abort::Failed(error)) => return Err(error),
            Err(Abort::State(error)) => return Err(state.error(error)),
            Err(Abort::Contradiction(contradiction)) => contradiction,
        };
        // The report is of the state as it was before this pass.
        drop(change);
        let read = source.coverage(times.up_to());
        let mut report = summary.report(state.db(), &self.key, &known, read).map_err(|error| state.error(error))?;
        report.findings.insert(0, contradiction.into_finding(summary.checkpoint, note));
        report.finding_count += 1;
        report.ok = false;
        fit(&mut report)?;
        Ok(PassResult::Contradicted(report))
    }
}

enum PassResult {
    Verified(Report, OverdueShoes),
    Contradicted(Report),
}
