//! How a run of the battery is shown, while it lasts and when it is over.

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;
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
        let cannot_write = |path: &PathBuf| format!("cannot write {}", quoted(&path.to_string_lossy()));
        // Tried first, so that a bad path does not cost a long run; written last, so that a bad run changes nothing.
        if let Some(path) = &self.html {
            let tried = match File::create_new(path) {
                Ok(_) => std::fs::remove_file(path),
                Err(_) => File::options().create(true).append(true).open(path).map(drop),
            };
            tried.with_context(|| cannot_write(path))?;
        }
        let binary = std::env::current_exe().and_then(std::fs::read).ok().map(|bytes| Hash::of(&[&bytes]));
        let report = run(binary)?;
        print(if self.json { serde_json::to_string_pretty(&report)? } else { report.to_string() })?;
        if let Some(path) = &self.html {
            let written = File::create(path).and_then(|mut file| file.write_all(report.html().as_bytes()));
            written.with_context(|| cannot_write(path))?;
        }
        Ok(match report.verdict() {
            Verdict::Inconclusive => ExitCode::from(EXIT_UNREADABLE),
            decided => verdict(decided == Verdict::Pass),
        })
    }
}

/// A bar on standard error, if that is a terminal, which clears itself. Without a `length` it counts bytes.
pub(super) fn progress(length: Option<u64>) -> anyhow::Result<ProgressBar> {
    let (bar, template) = match length {
        Some(length) => (ProgressBar::new(length), "{msg:16} {wide_bar} {percent:>3}%, {eta} left"),
        None => (ProgressBar::no_length(), "{msg:16} {spinner} {bytes}"),
    };
    Ok(bar.with_style(ProgressStyle::with_template(template)?).with_finish(ProgressFinish::AndClear))
}
