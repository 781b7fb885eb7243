//! `croupier audit`.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use anyhow::{Context, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::json;

use super::settings::read_small;
use super::{EXIT_UNREADABLE, print, verdict};
use crate::audit::whole_log::{Auditor, Server, Source};
use crate::log::LogKey;

/// Check a whole log, and every reveal you may read
///
/// Exits 0 when the log is clean, 1 when it is not, and 2 when it could not be read.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  \
    croupier audit https://cards.example.com --log-key \"$LOG_KEY\" --state audit.json --save copy\n  \
    croupier audit copy --log-key \"$LOG_KEY\"")]
pub(super) struct Audit {
    /// The service's URL, or a folder made by --save
    url: String,
    /// The log's verifier key
    #[arg(long, value_name = "VKEY")]
    log_key: LogKey,
    /// An auditor's token, to see the reveals that are not public
    #[arg(long, env = "CROUPIER_TOKEN", hide_env_values = true)]
    token: Option<String>,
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
    /// Times to repeat a failed request, waiting 0.25 s and then twice as long each time
    #[arg(long, value_name = "N", default_value_t = 5)]
    retries: u32,
    /// PEM certificates to trust in place of the public roots
    #[arg(long, value_name = "FILE")]
    ca: Option<PathBuf>,
    /// Print each report as a line of JSON
    #[arg(long)]
    json: bool,
}

impl Audit {
    pub(super) fn run(self) -> anyhow::Result<ExitCode> {
        match self.audit() {
            Err(error) if self.json => {
                print(json!({"ok": null, "code": "unreadable", "detail": format!("{error:#}")}))?;
                Ok(ExitCode::from(EXIT_UNREADABLE))
            }
            ok => ok.map(verdict),
        }
    }

    fn audit(&self) -> anyhow::Result<bool> {
        let (source, key) = (self.source()?, self.log_key.clone());
        let mut auditor = match &self.state {
            Some(path) => Auditor::resume(key, path)?,
            None => Auditor::new(key),
        };
        let (mut shown, mut saved, mut save_after) = (None, None, Instant::now());
        loop {
            let bar = ProgressBar::no_length()
                .with_style(ProgressStyle::with_template("{wide_bar} {human_pos}/{human_len} entries, {eta} left")?);
            let report =
                auditor.catch_up(&source, &|done, total| bar.update(|bar| (bar.set_len(total), bar.set_pos(done)).1));
            bar.finish_and_clear();
            let report = report?;
            let (seen, last) = (Some(json!(report)), !report.ok || !self.follow);
            if seen != shown {
                print(if self.json { serde_json::to_string(&report)? } else { report.to_string() })?;
                shown.clone_from(&seen);
            }
            // A large state takes a while to write, so following spends at most a tenth of its time on that.
            if let Some(path) = self.state.as_ref().filter(|_| seen != saved && (last || Instant::now() >= save_after))
            {
                let started = Instant::now();
                auditor.save(path)?;
                (saved, save_after) = (seen, Instant::now() + 9 * started.elapsed());
            }
            if last {
                return Ok(report.ok);
            }
            std::thread::sleep(Duration::from_secs(self.interval.into()));
        }
    }

    fn source(&self) -> anyhow::Result<Source> {
        if !self.url.starts_with("http://") && !self.url.starts_with("https://") {
            let folder = PathBuf::from(&self.url);
            ensure!(
                folder.is_dir(),
                "{:?} is neither a folder nor a URL that starts with http:// or https://",
                self.url
            );
            ensure!(self.save.is_none(), "--save needs a URL to read from");
            return Ok(Source::folder(folder));
        }
        let mut server = Server::new(&self.url);
        server.token = self.token.as_ref().map(|token| token.trim().to_owned());
        server.retries = self.retries;
        if let Some(ca) = &self.ca {
            server.ca = Some(read_small(ca).with_context(|| format!("cannot read {}", ca.display()))?.into_bytes());
        }
        Ok(Source::server(server, self.save.clone())?)
    }
}
