//! `croupier backup`.

use std::path::PathBuf;
use std::process::ExitCode;

use super::print;
use super::settings::Located;
use crate::admin;

/// Copy the log and its shoes to one file, while the service runs or not
///
/// The file holds no keyring, so it shows no seed, and it cannot be restored without one. Back that up separately.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  croupier backup monday.db --config casino/croupier.toml")]
pub(super) struct Backup {
    /// The file to write; it must not exist
    file: PathBuf,
    #[command(flatten)]
    located: Located,
}

impl Backup {
    pub(super) fn run(self) -> anyhow::Result<ExitCode> {
        let head = admin::backup(&self.located.storage()?.existing_site()?.store, &self.file)?;
        print(format_args!(
            "Wrote {} entries of {} to {}, without the keyring.",
            head.size,
            head.origin,
            self.file.display()
        ))?;
        Ok(ExitCode::SUCCESS)
    }
}
