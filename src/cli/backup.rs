//! `croupier backup`.

use std::num::{NonZeroU32, NonZeroUsize};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::ensure;

use super::backup_routine::Routine;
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
///
/// With --keep it needs the keyring. It names the backup itself, reads it back, records it in the database for
/// `croupier status`, and deletes the oldest ones that it made of this log. A damaged backup never replaces a whole one.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  \
    croupier backup monday.db --config casino/croupier.toml\n  \
    croupier backup backups --keep 7 --config casino/croupier.toml")]
pub(super) struct Backup {
    /// The file to write, which must not exist; with --keep, the folder to write in
    file: PathBuf,
    /// Back up into a folder, and keep this many of the log's backups there
    #[arg(long, value_name = "N")]
    keep: Option<NonZeroUsize>,
    /// Go on running, and back up whenever the last backup is this old
    #[arg(long, value_name = "SECONDS", requires = "keep")]
    every_seconds: Option<NonZeroU32>,
    #[command(flatten)]
    located: Located,
}

impl Backup {
    pub(super) fn run(self) -> anyhow::Result<ExitCode> {
        let Some(keep) = self.keep else { return self.write_one_file() };
        let routine = Routine { located: self.located, folder: self.file, keep };
        match self.every_seconds {
            Some(seconds) => routine.repeat(seconds.get()),
            None => routine.run_once().map(|()| ExitCode::SUCCESS),
        }
    }

    fn write_one_file(self) -> anyhow::Result<ExitCode> {
        ensure!(!self.file.is_dir(), "{} is a folder; name a new file, or add --keep", self.file.display());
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
