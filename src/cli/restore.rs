//! `croupier restore`.

use std::path::PathBuf;
use std::process::ExitCode;

use super::check::warn_of;
use super::outcome::print;
use super::settings::Located;
use crate::log::Timestamp;
use crate::service::admin::{self, Restored};

/// Fill an empty database from a backup, under a new origin
///
/// A backup may be stale, so every live shoe in it is ended and nothing more is signed under the old origin. Old reveals
/// and receipts stay readable under the old key. To carry on a log that is whole, use `croupier move`. To
/// rehearse a restore, give it a copy of the keyring, as the keyring records that the old origin has ended.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  croupier restore monday.db --data-dir restored --keyring casino/keyring")]
pub(super) struct Restore {
    /// The backup
    file: PathBuf,
    #[command(flatten)]
    located: Located,
}

impl Restore {
    pub(super) fn run(self) -> anyhow::Result<ExitCode> {
        anyhow::ensure!(self.file.is_file(), "there is no backup at {}", self.file.display());
        let location = self.located.storage()?.new_location()?;
        let Restored { old, key, ended_shoes, repaired } = admin::restore(&self.file, &location, Timestamp::now())?;
        repaired.mended.iter().try_for_each(|damage| print(format_args!("Repaired {damage}")))?;
        warn_of(&repaired.left.damage);
        print(format_args!(
            "Restored {} entries of {} and ended {ended_shoes} live shoes.\n\
             Stop any process still serving the old database; with this keyring none will start again.\n\
             Give auditors and players the new log key:\n{key}",
            old.size, old.origin
        ))?;
        Ok(ExitCode::SUCCESS)
    }
}
