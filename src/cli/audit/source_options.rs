//! What `audit` and `hand` share: where the log is, and how to say that it could not be read.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::ensure;
use serde_json::json;

use crate::audit::whole_log::{AuditError, Source};
use crate::cli::outcome::{EXIT_UNREADABLE, print};
use crate::cli::server_options::{ServerOptions, is_url};
use crate::input::pasted;
use crate::log::LogKey;

#[derive(clap::Args)]
pub(in crate::cli) struct SourceOptions {
    /// The service's URL, a link to its verifier page, or a folder made by `audit --save`
    url: String,
    /// The log's verifier key, or the key of a root that endorsed it
    #[arg(long, value_name = "VKEY")]
    pub(in crate::cli) log_key: LogKey,
    #[command(flatten)]
    server: ServerOptions,
    /// Print each report as a line of JSON
    #[arg(long)]
    pub(in crate::cli) json: bool,
}

impl SourceOptions {
    pub(in crate::cli) fn open(&self, save: Option<PathBuf>) -> anyhow::Result<Source> {
        let url = pasted(&self.url);
        if !is_url(url) {
            let folder = PathBuf::from(&self.url);
            ensure!(
                folder.is_dir(),
                "{:?} is neither a folder nor a URL that starts with http:// or https://",
                self.url
            );
            ensure!(save.is_none(), "--save needs a URL to read from");
            return Ok(Source::folder(folder));
        }
        Ok(Source::server(self.server.server(url)?, save)?)
    }

    /// With `--json`, an error is a line of JSON too.
    pub(in crate::cli) fn print_error_if_json(&self, outcome: anyhow::Result<ExitCode>) -> anyhow::Result<ExitCode> {
        match outcome {
            Err(error) if self.json => {
                let code = match error.downcast_ref() {
                    Some(AuditError::Upgrade { .. }) => "upgrade",
                    Some(AuditError::WrongLog(_)) => "wrong_log",
                    _ => "unreadable",
                };
                self.no_verdict(code, format!("{error:#}"))
            }
            outcome => outcome,
        }
    }

    pub(in crate::cli) fn no_verdict(&self, code: &str, detail: String) -> anyhow::Result<ExitCode> {
        ensure!(self.json, detail);
        print(json!({"ok": null, "code": code, "detail": detail}))?;
        Ok(ExitCode::from(EXIT_UNREADABLE))
    }
}
