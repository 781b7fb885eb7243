//! `croupier pause` and `croupier resume`.

use std::process::ExitCode;

use anyhow::ensure;

use super::outcome::print;
use super::settings::{Located, Serving};
use crate::input::quoted;
use crate::log::Timestamp;
use crate::service::admin::{self, Pauses};
use crate::service::http::Role;
use crate::service::records;

const MAX_REASON_BYTES: usize = 256;

/// Stop new shoes being made, on every replica and across restarts
///
/// Open hands, retries and reveals go on. New shoes get 503 `paused` with the reason, until `croupier resume`.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  croupier pause --reason \"inspection\" --config casino/croupier.toml")]
pub(super) struct Pause {
    /// Why, in up to 256 bytes. Dealers and auditors see it
    #[arg(long, value_name = "TEXT")]
    reason: String,
    /// Pause only this dealer
    #[arg(long, value_name = "NAME")]
    client: Option<String>,
    #[command(flatten)]
    located: Located,
}

/// Lift a pause
#[derive(clap::Args)]
#[command(after_help = "Example:\n  croupier resume --config casino/croupier.toml")]
pub(super) struct Resume {
    /// Lift this dealer's pause. Without it, the pause of all dealers is lifted, and each one's own stays
    #[arg(long, value_name = "NAME")]
    client: Option<String>,
    #[command(flatten)]
    located: Located,
}

impl Pause {
    pub(super) fn run(self) -> anyhow::Result<ExitCode> {
        let fits = !self.reason.trim().is_empty() && self.reason.len() <= MAX_REASON_BYTES;
        ensure!(fits, "--reason must be 1 to {MAX_REASON_BYTES} bytes, and more than spaces");
        let settings = self.located.settings(Serving::default())?;
        // A mistyped name would pause nobody, and seem to have worked.
        if let Some(name) = self.client.as_ref().filter(|_| !settings.clients.is_empty()) {
            let is_dealer = settings.clients.iter().any(|client| client.name == *name && client.role == Role::Dealer);
            ensure!(
                is_dealer,
                "the configuration has no dealer called {}; `croupier token --list`, with the same --config, shows them",
                quoted(name)
            );
        }
        let location = settings.storage.existing_log()?.location;
        report(&admin::pause(&location, self.client, self.reason, Timestamp::now())?)
    }
}

impl Resume {
    pub(super) fn run(self) -> anyhow::Result<ExitCode> {
        let location = self.located.storage()?.existing_log()?.location;
        let pauses = admin::resume(&location, self.client, Timestamp::now())?;
        print(if pauses.was_paused { "Resumed." } else { "There was no such pause." })?;
        report(&pauses)
    }
}

fn report(pauses: &Pauses) -> anyhow::Result<ExitCode> {
    for records::Pause { client, reason, .. } in &pauses.in_force {
        let who = client.as_deref().map_or("all dealers".into(), |name| format!("dealer {}", quoted(name)));
        print(format_args!("New shoes are paused for {who}: {}", quoted(reason)))?;
    }
    Ok(ExitCode::SUCCESS)
}
