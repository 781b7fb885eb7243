//! Following one log from pass to pass.

use std::io;
use std::path::Path;
use std::sync::Mutex;

use super::error::{Abort, AuditError};
use super::judging::{ExpiryWatch, OverdueShoes, Pass, fit_to_period};
use super::period::Period;
use super::reading::{Latest, Source};
use super::report::{Acknowledgement, FindingKind, Report};
use super::state::register::{self, Registered};
use super::state::{Database, Findings, Summary};
use super::witnesses::Witnesses;
use crate::input::quoted;
use crate::log::witness::Policy;
use crate::log::{Chain, LogKey, Timestamp};

/// Follows one log. What it must remember is kept on disk, so its memory does not grow with the log.
pub struct Auditor {
    /// The log's key, or one that its endorsements start from.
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
    witnesses: Option<Witnesses>,
}

impl Auditor {
    /// An auditor that has seen nothing yet. `key` is the log's, or that of a root which endorsed it.
    pub fn new(key: LogKey) -> Self {
        Self {
            key,
            state: Mutex::new(None),
            stopped: false,
            period: Period::default(),
            statistics: None,
            read_up_to: None,
            witnesses: None,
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

    /// Holds the log to its witnessed checkpoint, and gives no verdict unless that meets the quorum of `policy`. A
    /// service is also held to the latest checkpoint of each witness that gives one at its URL.
    pub fn with_witnesses(self, policy: Policy) -> Result<Self, AuditError> {
        Ok(Self { witnesses: Some(Witnesses::new(policy)?), ..self })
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
            let (summary, _) = state.verified()?;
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
        self.with_state(|state| Ok(state.verified()?.0))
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
        let (mut summary, known) = state.verified()?;
        let testimony = self.witnesses.as_ref().map(|witnesses| witnesses.hear(source)).transpose()?;
        let latest = source.latest(&self.key)?;
        let verified = self.signer(state, &mut summary, source, &latest).and_then(|chain| {
            let pass = Pass {
                key: &chain.log,
                prefix: chain.root.is_some().then_some(&chain.prefix),
                endorsements: &latest.endorsements,
                source,
                progress,
                note: &latest.note,
                times: latest.times,
                known: &known,
                statistics: self.statistics,
            };
            let mut run = || pass.run(state.db(), summary.clone(), watch);
            let (mut report, overdue_shoes) = match &testimony {
                Some(testimony) => testimony.around(pass.key, source, pass.note, run)?,
                None => run()?,
            };
            report.endorsement = Some(chain).filter(Chain::is_endorsed);
            Ok((report, overdue_shoes))
        });
        let fit = |report: &mut Report| fit_to_period(report, self.period, state.db()).map_err(|e| state.error(e));
        let contradiction = match verified {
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
        let read = source.coverage(latest.times.up_to());
        let key = summary.key().unwrap_or_else(|| self.key.clone());
        let mut report = summary.report(state.db(), &key, &known, read).map_err(|error| state.error(error))?;
        report.findings.insert(0, contradiction.into_finding(summary.checkpoint, latest.note));
        report.finding_count += 1;
        report.ok = false;
        fit(&mut report)?;
        Ok(PassResult::Contradicted(report))
    }

    /// The log that signed the `latest` checkpoint, which must be the one that the state follows.
    fn signer(
        &self,
        state: &Database,
        summary: &mut Summary,
        source: &Source,
        latest: &Latest,
    ) -> Result<Chain, Abort> {
        let chain = latest.signer(&self.key)?;
        if summary.checkpoint.is_none() {
            summary.begin_to_follow(&chain.log, &self.key);
        }
        let followed = summary.key().ok_or_else(|| state.of_another_log(summary))?;
        if followed == chain.log {
            return Ok(chain);
        }
        let is_named_successor = latest.signer::<()>(&followed).is_ok();
        // Only a restore gives a log's public key another name. A folder, though, may be from before the state's log.
        let is_renamed = followed.has_public_key_of(&chain.log) && source.as_folder().is_none();
        if !is_named_successor && !is_renamed {
            return Err(state.of_another_log(summary).into());
        }
        let detail = format!(
            "the log was restored from a backup, and goes on as {}. An audit cannot tell a short loss from a long \
             rewrite, so ask the operator. Keep this state, and give the new log a file of its own",
            quoted(chain.log.name())
        );
        Err(Abort::contradiction(FindingKind::Restored, detail))
    }
}

enum PassResult {
    Verified(Report, OverdueShoes),
    Contradicted(Report),
}
