//! How a run of the battery is shown, while it lasts and when it is over.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Context;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::cli::outcome::{EXIT_UNREADABLE, print, verdict};
use crate::input::quoted;
use crate::lab::Verdict;
use crate::lab::report::Report;
use crate::protocol::Hash;

#[derive(clap::Args)]
pub(super) struct OutputOptions {
    /// Print JSON in place of the tables
    #[arg(long)]
    json: bool,
    /// Also write the report, with heat maps, as one printable page
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
}

impl OutputOptions {
    /// Shows the report that `run` makes, given this program's checksum.
    pub fn show(&self, run: impl FnOnce(Option<Hash>) -> anyhow::Result<Report>) -> anyhow::Result<ExitCode> {
        // The page is tried first, so that a bad path does not cost a long run. It is written last, so that a run that
        // fails changes nothing.
        if let Some(path) = &self.html {
            try_writing(path).with_context(|| cannot_write(path))?;
        }
        let report = run(program_sha256())?;
        if self.json {
            print(serde_json::to_string_pretty(&report)?)?;
        } else {
            print(&report)?;
        }
        if let Some(path) = &self.html {
            std::fs::write(path, report.html()).with_context(|| cannot_write(path))?;
        }
        Ok(exit_code(report.verdict()))
    }
}

/// Finds out whether `path` can be written, and leaves it as it was.
fn try_writing(path: &Path) -> std::io::Result<()> {
    match File::create_new(path) {
        Ok(_) => std::fs::remove_file(path),
        Err(_) => File::options().create(true).append(true).open(path).map(drop),
    }
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", quoted(&path.to_string_lossy()))
}

/// The checksum of this program's file, unless that cannot be read.
pub(super) fn program_sha256() -> Option<Hash> {
    let program = std::env::current_exe().and_then(std::fs::read).ok()?;
    Some(Hash::of(&[&program]))
}

pub(super) fn exit_code(result: Verdict) -> ExitCode {
    match result {
        Verdict::Pass => verdict(true),
        Verdict::Fail => verdict(false),
        Verdict::Inconclusive => ExitCode::from(EXIT_UNREADABLE),
    }
}

/// A bar on standard error, if that is a terminal, which clears itself.
pub(super) fn progress_bar(length: u64) -> anyhow::Result<ProgressBar> {
    styled(ProgressBar::new(length), "{msg:16} {wide_bar} {percent:>3}%, {eta} left")
}

/// As [`progress_bar`], for input of unknown length: it counts the bytes so far.
pub(super) fn byte_counter() -> anyhow::Result<ProgressBar> {
    styled(ProgressBar::no_length(), "{msg:16} {spinner} {bytes}")
}

fn styled(bar: ProgressBar, template: &str) -> anyhow::Result<ProgressBar> {
    Ok(bar.with_style(ProgressStyle::with_template(template)?).with_finish(ProgressFinish::AndClear))
}
