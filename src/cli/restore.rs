//! `croupier restore`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, ensure};

use super::check::{entries, plain_count, warn_of};
use super::outcome::{print, say};
use super::serving_lock::ServingLock;
use super::settings::{Located, Storage};
use crate::log::Timestamp;
use crate::service::admin::{self, AdminError, Restored};
use crate::service::keys::Keyring;
use crate::service::records::Location;

const BEING_SERVED: &str = "this log is being served, and a restore would end it and later reveal its live shoes. For a \
    drill or a staging system, add --rehearse. For a real restore, stop every replica first";

/// Fill an empty database from a backup, under a new origin
///
/// A backup may be stale, so every live shoe in it is ended and nothing more is signed under the old origin. Old reveals
/// and receipts stay readable under the old key. Stop the service first. For a drill or a staging system, use --rehearse.
/// To carry on a log that is whole, use `croupier move`.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  \
    croupier restore monday.db --rehearse --data-dir drill --keyring casino/keyring\n  \
    croupier restore monday.db --data-dir restored --keyring casino/keyring")]
pub(super) struct Restore {
    /// The backup
    file: PathBuf,
    /// Make a copy that cannot end the real log, and has no card of a shoe that was live. The keyring is only read
    #[arg(long)]
    rehearse: bool,
    /// Have the ended log vouch for the new one, so that apps which hold its key, or its root's, go on working
    #[arg(long, conflicts_with_all = ["rehearse", "no_endorse"])]
    endorse: bool,
    /// Restore an endorsed log without that, so that those apps refuse its new shoes
    #[arg(long)]
    no_endorse: bool,
    #[command(flatten)]
    located: Located,
}

impl Restore {
    pub(super) fn run(self) -> anyhow::Result<ExitCode> {
        ensure!(self.file.is_file(), "there is no backup at {}", self.file.display());
        let storage = self.located.storage()?;
        self.require_choice_on_endorsing(&storage)?;
        let _lock = if self.rehearse { None } else { Some(self.keep_services_out(&storage.location()?)?) };
        let location = storage.new_location()?;
        say(format_args!("Restoring into {}.", storage.database_name()?));
        let restore = if self.rehearse {
            admin::rehearse
        } else if self.endorse {
            admin::restore_and_endorse
        } else {
            admin::restore
        };
        let Restored { old, key, ended_shoes, repaired } = restore(&self.file, &location, Timestamp::now())?;

        for damage in &repaired.mended {
            print(format_args!("Repaired {damage}"))?;
        }
        warn_of(&repaired.left.damage);
        let ended = plain_count(ended_shoes as u64, "live shoe", "live shoes");
        print(format_args!("Restored {} of {} and ended {ended}.", entries(old.size), old.origin))?;
        if location.log_key.is_some() {
            print("`log_key` is set, so give the key below as that setting to serve this database.")?;
        }
        if !self.rehearse {
            print(
                "Witnesses know a log by its origin, so if you have any, this log must be enrolled with them again.",
            )?;
        }
        print(if self.rehearse {
            "This is a rehearsal: the real log goes on, and no card of a shoe that was live is here. Its own log key is:"
        } else if self.endorse {
            "Stop any process still serving the old database; with this keyring none will start again.\n\
             The old log has endorsed this one, so its key and its root's go on working. Auditors need a new state.\n\
             The new log key is:"
        } else {
            "Stop any process still serving the old database; with this keyring none will start again.\n\
             Give auditors and players the new log key:"
        })?;
        print(key)?;
        Ok(ExitCode::SUCCESS)
    }

    /// Forgetting `--endorse` would show only when apps began to refuse hands. A backup may be older than its log's
    /// endorsement, so the setting counts too.
    fn require_choice_on_endorsing(&self, storage: &Storage) -> anyhow::Result<()> {
        if self.rehearse || self.endorse || self.no_endorse {
            return Ok(());
        }
        let keyring = Keyring::require(&storage.keyring())?;
        ensure!(
            storage.endorsements.is_none() && !admin::is_endorsed(&self.file, &keyring)?,
            "this log is endorsed, and nothing has been changed. Add --endorse, so that the keys in players' apps go on \
             working, or --no-endorse to have them refuse the restored log. For a drill, add --rehearse"
        );
        Ok(())
    }

    /// Fails if the log is being served, as far as can be told. Otherwise no service starts until the result is dropped.
    fn keep_services_out(&self, target: &Location) -> anyhow::Result<ServingLock> {
        // These mistakes are named first, so that nobody stops a service for a restore that would fail anyway.
        let keyring = Keyring::require(&target.keyring)?;
        admin::open_backup(&self.file, &keyring)?;
        ensure!(!admin::holds_a_log(&target.store), AdminError::Occupied);

        // The flags may name a copy of the keyring, while the service runs on what the configuration names.
        let usual = self.located.usual_storage()?.location().ok();
        let mut locations = vec![target];
        if let Some(usual) = &usual {
            // A replica on another machine, or of an older release, shows only in its database.
            ensure!(!admin::is_being_served(&usual.store, &keyring), BEING_SERVED);
            if self.is_backup_of(&usual.keyring) {
                locations.push(usual);
            }
        }
        let lock = ServingLock::for_restoring(&locations).context(BEING_SERVED)?;
        for other in locations {
            if other.keyring.canonicalize().ok() != target.keyring.canonicalize().ok() {
                say(format_args!(
                    "warning: {} is not written, so it would still start the old log, whose live shoes the restored one \
                     reveals. For a drill, use --rehearse",
                    other.keyring.display()
                ));
            }
        }
        Ok(lock)
    }

    fn is_backup_of(&self, keyring: &Path) -> bool {
        Keyring::require(keyring).is_ok_and(|keyring| admin::open_backup(&self.file, &keyring).is_ok())
    }
}
