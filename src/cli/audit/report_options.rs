//! The reports that an audit writes to files, and the period that they cover.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};

use crate::audit::whole_log::{Auditor, DoubtKind, Period, Report};
use crate::english::counted;
use crate::input::pasted;
use crate::log::Timestamp;

#[derive(clap::Args)]
pub(super) struct ReportOptions {
    /// Write a dated report to print
    #[arg(long, value_name = "FILE", conflicts_with = "follow")]
    html: Option<PathBuf>,
    /// Write a row for each shoe
    #[arg(long, value_name = "FILE", conflicts_with = "follow")]
    csv: Option<PathBuf>,
    /// Report on shoes made at or after this: a day in UTC such as 2026-11-01, or an RFC 3339 time
    #[arg(long, value_name = "TIME", value_parser = instant)]
    since: Option<Timestamp>,
    /// Report on shoes made before this
    #[arg(long, value_name = "TIME", value_parser = instant)]
    until: Option<Timestamp>,
}

/// A day in UTC, or a time with its zone as RFC 3339, spreadsheets, databases and `date` write it.
fn instant(text: &str) -> Result<Timestamp, &'static str> {
    let text = pasted(text).to_ascii_uppercase();
    let before_utc = text.strip_suffix("UTC").or_else(|| text.strip_suffix("GMT"));
    let time = before_utc.unwrap_or(&text).trim_end().replace(" +", "+").replace(" -", "-").replace(" Z", "Z");
    let mut spellings = vec![time.clone(), format!("{time}T00:00:00Z")];
    if before_utc.is_some() {
        spellings.push(format!("{time}Z"));
    }
    let time = spellings.iter().find_map(|spelling| spelling.parse::<jiff::Timestamp>().ok());
    let time =
        time.ok_or("give a day such as 2026-11-01, or a time with its zone such as 2026-11-01T06:00:00+01:00")?;
    Ok(Timestamp(time.as_millisecond()))
}

impl ReportOptions {
    pub(super) fn period(&self) -> Period {
        Period { since: self.since, until: self.until }
    }

    /// Refuses before the audit what would fail, or do harm, after it.
    pub(super) fn check(&self, state: Option<&Path>) -> anyhow::Result<()> {
        ensure!(
            self.since.zip(self.until).is_none_or(|(since, until)| since < until),
            "--since must be before --until"
        );
        let mut files = Vec::new();
        for path in [self.html.as_deref(), self.csv.as_deref(), state].into_iter().flatten() {
            let folder = crate::files::folder_of(path).canonicalize();
            let folder = folder.with_context(|| format!("cannot write {}", path.display()))?;
            let file = path.canonicalize().unwrap_or_else(|_| folder.join(path.file_name().unwrap_or_default()));
            ensure!(!files.contains(&file), "--html, --csv and --state must name different files");
            files.push(file);
        }
        Ok(())
    }

    pub(super) fn write(&self, auditor: &Auditor, report: &Report) -> anyhow::Result<()> {
        if let Some(path) = &self.html {
            write_file(path, |out| auditor.write_html(report, self.period(), Timestamp::now(), out))?;
        }
        if let Some(path) = &self.csv {
            // A list that stops short of the period would read as the whole of it.
            if report.doubts.iter().any(|doubt| doubt.kind == DoubtKind::PeriodNotCovered) {
                let why = "what was read does not cover the period";
                let _ = writeln!(io::stderr(), "warning: this run did not write {}: {why}", path.display());
                return Ok(());
            }
            write_file(path, |out| auditor.write_csv(self.period(), out))?;
            let unlisted = auditor.unlisted_shoes()?;
            if unlisted > 0 {
                let shoes = counted(unlisted, "shoe");
                let advice = "a state of format 1 kept no details; a second audit without --state lists every shoe";
                let _ = writeln!(io::stderr(), "warning: {} leaves out {shoes}: {advice}", path.display());
            }
        }
        Ok(())
    }
}

pub(in crate::cli) fn write_file(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> anyhow::Result<()> {
    let written = File::create(path).map(BufWriter::new).and_then(|mut file| {
        write(&mut file)?;
        file.flush()
    });
    written.with_context(|| format!("cannot write {}", path.display()))
}
