//! `croupier backup`.

use std::path::PathBuf;
use std::process::ExitCode;

use super::check::warn_of;
use super::outcome::{print, verdict};
use super::settings::Located;
use crate::service::admin::{self, BackedUp, Copied};

/// Copy the log and its shoes to one file, while the service runs or not
///
/// The file holds no keyring, so it shows no seed, and it cannot be restored without one. Back that up separately.
/// Damage is copied as it is, with a warning. Exits 1 if the log has gone on in another database.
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
        let BackedUp { copied: Copied { checkpoint, findings }, has_ended } =
            admin::backup(&self.located.storage()?.existing_location()?, &self.file)?;
        let size = checkpoint.size;
        let origin = checkpoint.origin;
        let file = self.file.display();
        print(format_args!("Wrote {size} entries of {origin} to {file}, without the keyring."))?;
        if findings.shoes.is_none() {
            print("Its shoes were not checked, as that needs this log's keyring.")?;
        }
        warn_of(&findings.damage);
        if has_ended {
            print(
                "This log has ended: a restore or a move has carried it on in another database, so this backup has \
                 nothing dealt since. Point `data_dir` or `database_url` at that database, and back that up.",
            )?;
        }
        Ok(verdict(!has_ended))
    }
}
