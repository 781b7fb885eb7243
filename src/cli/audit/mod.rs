//! `croupier audit`.

mod conflicts;
pub(super) mod progress;
pub(super) mod report_options;
pub(super) mod source_options;

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use anyhow::{Context, ensure};
use serde_json::{Value, json};

use self::progress::with_progress;
use self::report_options::ReportOptions;
use self::source_options::SourceOptions;
use super::outcome::{EXIT_UNREADABLE, print, verdict};
use super::witness_policy::{PolicyFile, cannot_use};
use crate::audit::whole_log::{AuditError, Auditor, DoubtKind, FindingKind, Report};
use crate::input::pasted;

/// How long `--follow` goes on with no verdict. An honest service puts a reveal off for at most an hour.
const MAX_DOUBT: Duration = Duration::from_secs(75 * 60);

/// Check a whole log, and every reveal you may read
///
/// Exits 0 when the log is clean, 1 when it is not, and 2 when there is no verdict.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  \
    croupier audit https://cards.example.com --log-key \"$LOG_KEY\" --state audit.db --save copy\n  \
    croupier audit copy --log-key \"$LOG_KEY\" --html november.html --since 2026-11-01 --until 2026-12-01")]
pub(super) struct Audit {
    #[command(flatten)]
    source: SourceOptions,
    /// Resume from this file and update it. It is what shows a log that was truncated or forked since
    #[arg(long, value_name = "FILE")]
    state: Option<PathBuf>,
    /// Keep the log in this folder, to audit offline. A folder that is behind the state catches up
    #[arg(long, value_name = "DIR")]
    save: Option<PathBuf>,
    /// Hold the log to what the witnesses in this C2SP policy file have cosigned
    #[arg(long, value_name = "FILE")]
    policy: Option<PathBuf>,
    /// Keep auditing as the log grows, with a dated line for each change, until something is wrong
    #[arg(long)]
    follow: bool,
    /// Seconds between looks with --follow
    #[arg(long, value_name = "SECONDS", default_value_t = 5, requires = "follow", value_parser = clap::value_parser!(u32).range(1..))]
    interval: u32,
    /// Let a finding in the state stay in every report and fail none: reveal_withheld:42, or all of a code so far
    #[arg(long, value_name = "CODE[:ENTRY]", requires_all = ["state", "note"], value_parser = FindingSelector::parse)]
    acknowledge: Vec<FindingSelector>,
    /// Why, for the record
    #[arg(long, value_name = "TEXT", requires = "acknowledge")]
    note: Option<String>,
    /// Test whether the shoes that were dealt are uniform, for each dealer and pack
    #[arg(long)]
    statistics: bool,
    #[command(flatten)]
    reports: ReportOptions,
}

/// Findings to acknowledge.
#[derive(Clone)]
struct FindingSelector {
    text: String,
    kind: FindingKind,
    log_index: Option<u64>,
}

impl FindingSelector {
    fn parse(text: &str) -> Result<Self, &'static str> {
        let mut parts = pasted(text).splitn(2, ':');
        let code = parts.next().unwrap_or_default();
        let entry = parts.next();
        let kind = serde_json::from_value(code.into()).map_err(|_| "give a finding's code, as the report prints it")?;
        let log_index = entry.map(str::parse).transpose().map_err(|_| "after the colon, give the entry's number")?;
        Ok(Self { text: text.to_owned(), kind, log_index })
    }
}

impl Audit {
    pub(super) fn run(self) -> anyhow::Result<ExitCode> {
        self.source.print_error_if_json(self.audit())
    }

    fn audit(&self) -> anyhow::Result<ExitCode> {
        self.reports.check(self.state.as_deref())?;
        let source = self.source.open(self.save.clone())?;
        let mut auditor = self.auditor()?.with_period(self.reports.period());
        if self.statistics {
            auditor = auditor.with_statistics(self.reports.period());
        }
        if let Some(path) = &self.policy {
            auditor = auditor.with_witnesses(PolicyFile::read(path)?.policy).with_context(|| cannot_use(path))?;
        }
        let mut earlier = None;
        let mut last_free_of_doubt = Instant::now();
        loop {
            let report = match with_progress(|progress| auditor.catch_up(&source, progress)) {
                Err(AuditError::Undecided(report)) => *report,
                report => report?,
            };
            let kept = || self.state.iter().chain(&self.save);
            kept().for_each(|path| conflicts::keep(path, &report));
            self.print(&report, earlier.as_ref())?;
            if earlier.is_none() || report.accuses() {
                let source_folder = report.read.folder.then(|| PathBuf::from(&report.read.source));
                kept().chain(&source_folder).for_each(|path| conflicts::mention(path));
            }
            if let Some(path) = &self.state {
                auditor.save(path)?;
            }
            self.reports.write(&auditor, &report)?;
            // Enough shoes for statistics, and the end of a period, may take any time to come.
            let comes_in_time = [DoubtKind::StatisticsInconclusive, DoubtKind::PeriodNotCovered];
            if report.doubts.iter().all(|doubt| comes_in_time.contains(&doubt.kind)) {
                last_free_of_doubt = Instant::now();
            }
            if report.accuses() || !self.follow || last_free_of_doubt.elapsed() > MAX_DOUBT {
                return Ok(if is_verdict(&report) { verdict(report.ok) } else { ExitCode::from(EXIT_UNREADABLE) });
            }
            earlier = Some(report);
            std::thread::sleep(Duration::from_secs(self.interval.into()));
        }
    }

    /// Prints the first report whole. After an `earlier` one, only a change is printed.
    fn print(&self, report: &Report, earlier: Option<&Report>) -> anyhow::Result<()> {
        let words = match earlier {
            Some(earlier) => report.change_since(earlier),
            None => Some(report.to_string()),
        };
        match words {
            None => Ok(()),
            Some(_) if self.source.json => print(as_json(report)?),
            Some(words) => print(words),
        }
    }

    fn auditor(&self) -> anyhow::Result<Auditor> {
        let key = self.source.log_key.clone();
        let Some(path) = &self.state else { return Ok(Auditor::new(key)) };
        let mut auditor = Auditor::resume(key, path)?;
        if let Some(note) = &self.note {
            for FindingSelector { text, kind, log_index } in &self.acknowledge {
                let count = auditor.acknowledge(*kind, *log_index, note)?;
                ensure!(count > 0, "{} holds no finding {text} to acknowledge", path.display());
            }
            auditor.save(path)?;
        }
        Ok(auditor)
    }
}

fn is_verdict(report: &Report) -> bool {
    report.ok || report.accuses()
}

/// Without a verdict `ok` is null, and has a `code` and a `detail` beside it, as for any other exit 2.
fn as_json(report: &Report) -> serde_json::Result<String> {
    if is_verdict(report) {
        return serde_json::to_string(report);
    }
    let details: Vec<_> = report.doubts.iter().map(|doubt| doubt.detail.as_str()).collect();
    let mut line = json!(report);
    line["ok"] = Value::Null;
    line["code"] = "undecided".into();
    line["detail"] = details.join(". ").into();
    Ok(line.to_string())
}
