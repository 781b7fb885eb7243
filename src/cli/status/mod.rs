//! `croupier status`.

mod terminal;
mod words;

use std::process::ExitCode;

use anyhow::{anyhow, ensure};
use serde::Deserialize;
use serde_json::{Value, json};

use self::terminal::ascii_json;
use self::words::in_words;
use super::outcome::{EXIT_UNREADABLE, print, verdict};
use super::server_options::{ServerOptions, is_url};
use crate::audit::whole_log::StatusUnread;
use crate::input::{pasted, quoted};
use crate::service::http::ServiceStatus;

/// Ask a running service whether all is well
///
/// Exits 0 if it can deal and nothing needs attention, 1 if it cannot deal or gives a warning, and 2 if it gave no
/// status. Behind a balancer, the answer is that of one replica.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  croupier status http://127.0.0.1:8052 --token $(cat casino/auditor.token)")]
pub(super) struct Status {
    /// The service's URL
    url: String,
    #[command(flatten)]
    server: ServerOptions,
    /// Print the status as a line of JSON
    #[arg(long)]
    json: bool,
}

impl Status {
    pub(super) fn run(self) -> anyhow::Result<ExitCode> {
        match self.report() {
            Err(error) if self.json => {
                let is_not_served = matches!(error.downcast_ref(), Some(StatusUnread::NotServed));
                let code = if is_not_served { "not_served" } else { "unreadable" };
                print(ascii_json(&json!({"ok": null, "code": code, "detail": format!("{error:#}")})))?;
                Ok(ExitCode::from(EXIT_UNREADABLE))
            }
            outcome => outcome,
        }
    }

    fn report(&self) -> anyhow::Result<ExitCode> {
        let url = pasted(&self.url);
        ensure!(is_url(url), "{} is not a URL that starts with http:// or https://", quoted(url));
        let answer: Value = self.server.server(url)?.status()?;
        let status = ServiceStatus::deserialize(&answer).map_err(|error| {
            anyhow!(
                "the answer is not a status ({}); check that the URL is the service's root",
                quoted(&error.to_string())
            )
        })?;
        // The JSON is the service's own, so it keeps any members that a later release has added.
        print(if self.json { ascii_json(&answer) } else { in_words(&status) })?;
        Ok(verdict(status.ok))
    }
}
