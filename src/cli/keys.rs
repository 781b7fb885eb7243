//! `croupier keys`.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, ensure};

use super::check::{plain_count, warn_of};
use super::keys_transfer::Transfer;
use super::outcome::{print, say};
use super::roots::{Endorse, MakeRoot};
use super::settings::Located;
use super::storage::shown_whole;
use crate::input::quoted;
use crate::service::admin::{self, Retired};
use crate::service::keys::{KeyId, Keyring};

/// Rotate the key that seals seeds, or make a root and endorse logs with it
///
/// The service reads the keyring at start and on SIGHUP. Send that to every replica after `add` and again after `use`.
#[derive(clap::Subcommand)]
#[command(after_help = "Example:\n  croupier keys add\n  croupier keys use NEW_ID\n  croupier keys retire OLD_ID")]
pub(super) enum Keys {
    /// Show the ids of the sealing keys
    #[command(after_help = "Example:\n  croupier keys list --keyring casino/keyring")]
    List {
        /// Show the retired keys instead, which only older backups need
        #[arg(long)]
        retired: bool,
        #[command(flatten)]
        located: Located,
    },
    /// Add a key that opens seeds but does not yet seal them, and print its id
    #[command(after_help = "Example:\n  croupier keys add --keyring casino/keyring")]
    Add(Located),
    /// Seal new seeds with this key
    #[command(after_help = "Example:\n  croupier keys use 5e1f09c2 --keyring casino/keyring")]
    Use(Named),
    /// Seal this key's seeds again with the current one, then set it aside for older backups
    #[command(after_help = "Example:\n  croupier keys retire a07b33d4 --config casino/croupier.toml")]
    Retire(Named),
    /// Take a retired key out of the keyring for ever
    #[command(
        after_help = "Example:\n  croupier keys destroy a07b33d4 --abandon-older-backups --config casino/croupier.toml"
    )]
    Destroy {
        /// Confirm that no backup from before the key was retired need ever be restored
        #[arg(long, required = true)]
        abandon_older_backups: bool,
        #[command(flatten)]
        named: Named,
    },
    /// Make a root, the one key that apps need for all your logs, and print its verifier key
    #[command(after_help = "Example:\n  croupier keys root root.key --name casino.example > root.txt")]
    Root(MakeRoot),
    /// Print a root's endorsement of a log, for the `endorsements` setting. It cannot be taken back
    #[command(
        after_help = "Example:\n  croupier keys endorse \"$LOG_KEY\" --root root.key --prefix 2027-01/ > endorsement.txt"
    )]
    Endorse(Endorse),
    #[command(flatten)]
    Transfer(Transfer),
}

#[derive(clap::Args)]
pub(super) struct Named {
    /// The key's id
    id: KeyId,
    #[command(flatten)]
    located: Located,
}

impl Keys {
    pub(super) fn run(self) -> anyhow::Result<ExitCode> {
        match self {
            Self::List { retired, located } => list(&located, retired)?,
            Self::Add(located) => print(admin::add_key(&keyring_to_change(&located)?)?)?,
            Self::Use(Named { id, located }) => {
                admin::use_key(&keyring_to_change(&located)?, id)?;
                print(format_args!("Key {id} seals new seeds from the service's next start or SIGHUP."))?;
            }
            Self::Root(command) => command.run()?,
            Self::Endorse(command) => command.run()?,
            Self::Transfer(command) => command.run()?,
            Self::Retire(Named { id, located }) => retire(&located, id)?,
            Self::Destroy { named: Named { id, located }, .. } => {
                admin::destroy_key(&located.storage()?.existing_log()?.location, id)?;
                print(format_args!("Destroyed key {id}. Any copy of the keyring that you have kept still holds it."))?;
            }
        }
        Ok(ExitCode::SUCCESS)
    }
}

fn list(located: &Located, retired: bool) -> anyhow::Result<()> {
    let storage = located.storage()?;
    if storage.keyring.is_some() && located.has_flag(|storage| &storage.data_dir) {
        storage.require_database().context("--data-dir would have no effect")?;
    }
    let keyring = Keyring::require(&storage.keyring())?;
    if retired {
        for id in keyring.retired_key_ids() {
            print(format_args!("{id} is retired, and opens older backups"))?;
        }
        return Ok(());
    }
    for (place, id) in keyring.key_ids().iter().enumerate() {
        print(format_args!("{id} {}", if place == 0 { "seals and opens" } else { "opens" }))?;
    }
    Ok(())
}

/// The keyring for a command that needs no database. It says whose keyring that is, before the command changes it.
fn keyring_to_change(located: &Located) -> anyhow::Result<PathBuf> {
    let storage = located.storage()?;
    // `--data-dir drill` looks as if it kept the command away from the configuration's keyring, and it does not.
    if storage.keyring.is_some() && located.has_flag(|storage| &storage.data_dir) {
        let log = storage.existing_log().context("--data-dir would have no effect")?;
        ensure!(
            !log.is_rehearsal || located.has_flag(|storage| &storage.keyring),
            "that database is a rehearsal, but this would change the real log's keyring. To rehearse a rotation, copy \
             the keyring and name the copy with --keyring"
        );
    }
    let path = storage.keyring();
    let log = Keyring::require(&path)?.current_log().map_or("that is yet to start".into(), quoted);
    say(format_args!("Using the keyring {} of the log {log}.", shown_whole(&path)));
    Ok(path)
}

fn retire(located: &Located, id: KeyId) -> anyhow::Result<()> {
    let location = located.storage()?.existing_log()?.location;
    let Retired { resealed, damage, is_set_aside } = admin::retire_key(&location, id)?;
    warn_of(&damage);
    let seeds = plain_count(resealed as u64, "seed", "seeds");
    if is_set_aside {
        print(format_args!("Sealed {seeds} again and retired key {id}. The keyring keeps it for older backups."))
    } else {
        print(format_args!(
            "Sealed {seeds} again. The keyring is left as it is, because it signs for another log, which may need key {id}."
        ))
    }
}
