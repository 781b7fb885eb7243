//! `croupier backup`.

use std::path::PathBuf;
use std::process::ExitCode;

use super::check::{entries, warn_of};
use super::outcome::{print, verdict};
use super::settings::{Located, Storage};
use crate::files::folder_of;
use crate::service::admin::{self, AdminError, BackedUp, Copied};
use crate::service::keys::KeyError;
use crate::service::records::Location;

/// Copy the log and its shoes to one file, while the service runs or not
///
/// The file holds no keyring, so it shows no seed, and it cannot be restored without one. Back that up separately.
/// Damage is copied as it is, with a warning. Exits 1 if the keyring that it finds could not restore the backup, or if
/// the log has gone on in another database.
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
        let storage = self.located.storage()?;
        let location = storage.existing_log()?.location;
        let BackedUp { copied, has_ended, unrestorable } = admin::backup(&location, &self.file)?;
        let Copied { checkpoint, findings } = copied;
        print(format_args!(
            "Wrote {} of {} to {}, without the keyring.",
            entries(checkpoint.size),
            checkpoint.origin,
            self.file.display()
        ))?;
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
        let unrestorable = unrestorable.filter(|why| match why {
            AdminError::Key(KeyError::Missing(_)) => should_have_keyring(&storage, &location),
            AdminError::Key(KeyError::Denied(_)) => false,
            _ => true,
        });
        if let Some(why) = &unrestorable {
            print(format_args!("This backup could not be restored as things stand: {why}."))?;
        }
        Ok(verdict(!has_ended && unrestorable.is_none()))
    }
}

/// Whether a missing keyring has been lost. It has not if the backup is taken by someone who was never given it, as in a
/// container without that volume.
fn should_have_keyring(storage: &Storage, location: &Location) -> bool {
    let folder_is_in_use = folder_of(&location.keyring).read_dir().is_ok_and(|mut files| files.next().is_some());
    let is_named = storage.keyring.is_some();
    location.checkpoint_file().path().exists() || (is_named && folder_is_in_use)
}
