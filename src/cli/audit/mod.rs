//! `croupier audit`.

mod report_options;
pub(super) mod source_options;

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use anyhow::ensure;
use serde_json::{Value, json};

use self::report_options::ReportOptions;
use self::source_options::{SourceOptions, with_progress};
use super::outcome::{EXIT_UNREADABLE, print, verdict};
use crate::audit::whole_log::{AuditError, Auditor, DoubtKind, FindingKind, Report};

/// How long `--follow` bears with having no verdict. An honest service puts a reveal off for at most an hour.
const PATIENCE: Duration = Duration::from_secs(75 * 60);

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
    /// Keep what is read in this folder, to audit offline
    #[arg(long, value_name = "DIR")]
    save: Option<PathBuf>,
    /// Keep auditing as the log grows, until something is wrong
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
    #[arg(long, group = "for_a_period")]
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
        let (code, entry) = text.split_once(':').map_or((text, None), |(code, entry)| (code, Some(entry)));
        let kind = serde_json::from_value(code.into()).map_err(|_| "give a finding's code, as the report prints it")?;
        let log_index = entry.map(str::parse).transpose().map_err(|_| "after the colon, give the entry's number")?;
        Ok(Self { text: text.to_owned(), kind, log_index })
    }
}

impl Audit {
    pub(super) fn run(self) -> anyhow::Result<ExitCode> {
        self.source.conclude(self.audit())
    }

    fn audit(&self) -> anyhow::Result<ExitCode> {
        self.reports.check(self.state.as_deref())?;
        let source = self.source.source(self.save.clone())?;
        let mut auditor = self.auditor()?;
        if self.statistics {
            auditor = auditor.with_statistics(self.reports.period());
        }
        let (mut shown, mut untroubled_at) = (String::new(), Instant::now());
        loop {
            let (report, decided) = match with_progress(|progress| auditor.catch_up(&source, progress)) {
                Err(AuditError::Undecided(report)) => (*report, false),
                report => (report?, true),
            };
            let text = if self.source.json { as_json(&report, decided)? } else { report.to_string() };
            if text != shown {
                print(&text)?;
                shown = text;
            }
            self.state.iter().try_for_each(|path| auditor.save(path))?;
            self.reports.write(&auditor, &report)?;
            // Shoes enough for statistics may take any time to come.
            if report.doubts.iter().all(|doubt| doubt.kind == DoubtKind::StatisticsInconclusive) {
                untroubled_at = Instant::now();
            }
            if report.accuses() || !self.follow || untroubled_at.elapsed() > PATIENCE {
                return Ok(if decided { verdict(report.ok) } else { ExitCode::from(EXIT_UNREADABLE) });
            }
            std::thread::sleep(Duration::from_secs(self.interval.into()));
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

/// Without a verdict `ok` is null, and has a `code` and a `detail` beside it, as for any other exit 2.
fn as_json(report: &Report, decided: bool) -> serde_json::Result<String> {
    if decided {
        return serde_json::to_string(report);
    }
    let details: Vec<_> = report.doubts.iter().map(|doubt| doubt.detail.as_str()).collect();
    let mut line = json!(report);
    line["ok"] = Value::Null;
    line["code"] = "undecided".into();
    line["detail"] = details.join(". ").into();
    Ok(line.to_string())
}
