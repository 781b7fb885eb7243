//! What `audit` and `hand` share: where the log is, and how to say that it could not be read.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, ensure};
use serde_json::json;

use crate::audit::whole_log::{AuditError, Server, Source};
use crate::cli::outcome::{EXIT_UNREADABLE, print};
use crate::cli::settings::read_small;
use crate::input::pasted;
use crate::log::LogKey;

#[derive(clap::Args)]
pub(in crate::cli) struct SourceOptions {
    /// The service's URL, a link to its verifier page, or a folder made by `audit --save`
    url: String,
    /// The log's verifier key
    #[arg(long, value_name = "VKEY")]
    pub(in crate::cli) log_key: LogKey,
    /// An auditor's token, to see the reveals that are not public
    #[arg(long, env = "CROUPIER_TOKEN", hide_env_values = true)]
    token: Option<String>,
    /// Times to repeat a failed request, waiting 0.25 s and then twice as long each time
    #[arg(long, value_name = "N", default_value_t = 5)]
    retries: u32,
    /// PEM certificates to trust in place of the public roots or SSL_CERT_FILE
    #[arg(long, value_name = "FILE")]
    ca: Option<PathBuf>,
    /// Print each report as a line of JSON
    #[arg(long)]
    pub(in crate::cli) json: bool,
}

impl SourceOptions {
    pub(in crate::cli) fn open(&self, save: Option<PathBuf>) -> anyhow::Result<Source> {
        let url = pasted(&self.url);
        if !url.starts_with("http://") && !url.starts_with("https://") {
            let folder = PathBuf::from(&self.url);
            ensure!(
                folder.is_dir(),
                "{:?} is neither a folder nor a URL that starts with http:// or https://",
                self.url
            );
            ensure!(save.is_none(), "--save needs a URL to read from");
            return Ok(Source::folder(folder));
        }
        let mut server = Server::new(url);
        server.token.clone_from(&self.token);
        server.retries = self.retries;
        if let Some(ca) = &self.ca {
            server.ca = Some(read_small(ca).with_context(|| format!("cannot read {}", ca.display()))?.into_bytes());
        }
        Ok(Source::server(server, save)?)
    }

    /// With `--json`, an error is a line of JSON too.
    pub(in crate::cli) fn print_error_if_json(&self, outcome: anyhow::Result<ExitCode>) -> anyhow::Result<ExitCode> {
        match outcome {
            Err(error) if self.json => {
                let needs_upgrade = matches!(error.downcast_ref(), Some(AuditError::Upgrade { .. }));
                self.no_verdict(if needs_upgrade { "upgrade" } else { "unreadable" }, format!("{error:#}"))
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
