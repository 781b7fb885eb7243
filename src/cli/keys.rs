//! `croupier keys`.

use std::process::ExitCode;

use super::check::warn_of;
use super::outcome::print;
use super::settings::Located;
use crate::service::admin::{self, Retired};
use crate::service::keys::{KeyId, Keyring};

/// Rotate the key that seals seeds
///
/// The service reads the keyring at start and on SIGHUP. Send that to every replica after `add` and again after `use`.
#[derive(clap::Subcommand)]
#[command(after_help = "Example:\n  croupier keys add\n  croupier keys use NEW_ID\n  croupier keys retire OLD_ID")]
pub(super) enum Keys {
    /// Show the ids of the sealing keys
    #[command(after_help = "Example:\n  croupier keys list --keyring casino/keyring")]
    List(Located),
    /// Add a key that opens seeds but does not yet seal them, and print its id
    #[command(after_help = "Example:\n  croupier keys add --keyring casino/keyring")]
    Add(Located),
    /// Seal new seeds with this key
    #[command(after_help = "Example:\n  croupier keys use 5e1f09c2 --keyring casino/keyring")]
    Use(Named),
    /// Seal this key's seeds again with the current one, then drop it; older backups still need it
    #[command(after_help = "Example:\n  croupier keys retire a07b33d4 --config casino/croupier.toml")]
    Retire(Named),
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
        print(match self {
            Self::List(located) => {
                let ids = Keyring::require(&located.storage()?.keyring())?.key_ids();
                let line = |(place, id)| format!("{id} {}", if place == 0 { "seals and opens" } else { "opens" });
                ids.iter().enumerate().map(line).collect::<Vec<_>>().join("\n")
            }
            Self::Add(located) => admin::add_key(&located.storage()?.keyring())?.to_string(),
            Self::Use(Named { id, located }) => {
                admin::use_key(&located.storage()?.keyring(), id)?;
                format!("Key {id} seals new seeds from the service's next start or SIGHUP.")
            }
            Self::Retire(Named { id, located }) => {
                let Retired { resealed, damage } = admin::retire_key(&located.storage()?.existing_location()?, id)?;
                warn_of(&damage);
                format!(
                    "Sealed {resealed} seeds again and dropped key {id}. Take a new backup: older ones need that key."
                )
            }
        })?;
        Ok(ExitCode::SUCCESS)
    }
}
