//! `croupier move`.

use std::path::PathBuf;
use std::process::ExitCode;

use super::check::{entries, warn_of};
use super::outcome::print;
use super::settings::{Located, Storage};
use crate::service::admin::{self, Copied};

/// Move the log to another database, keeping its origin and live shoes
///
/// Stop the service first. The old database never signs again. If the move is interrupted, run it again.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  croupier move --data-dir data --to-database-url postgres://croupier@localhost/croupier"
)]
pub(super) struct Relocate {
    /// An empty PostgreSQL database
    #[arg(long, env = "CROUPIER_TO_DATABASE_URL", hide_env_values = true, value_name = "URL")]
    #[arg(required_unless_present = "to_data_dir", conflicts_with = "to_data_dir")]
    to_database_url: Option<String>,
    /// Or a folder for a new SQLite database
    #[arg(long, value_name = "DIR")]
    to_data_dir: Option<PathBuf>,
    #[command(flatten)]
    located: Located,
}

impl Relocate {
    pub(super) fn run(self) -> anyhow::Result<ExitCode> {
        let from = self.located.storage()?;
        let source = from.existing_log()?.location;
        let keyring = Some(source.keyring.clone());
        let to = Storage {
            database_url: self.to_database_url,
            database_url_file: None,
            data_dir: self.to_data_dir,
            keyring,
            ..from
        };
        let Copied { checkpoint: head, findings } = admin::relocate(&source, &to.new_location()?.store)?;
        print(format_args!(
            "Moved {} of {} to {}. Start the service on the new database with the same keyring, {}.",
            entries(head.size),
            head.origin,
            to.database_name()?,
            source.keyring.display()
        ))?;
        warn_of(&findings.damage);
        Ok(ExitCode::SUCCESS)
    }
}
