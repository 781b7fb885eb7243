//! `croupier init`.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, ensure};

use super::outcome::print;
use super::storage::private_folder;
use super::token;
use crate::files::{folder_of, lock_folder, persist};
use crate::service::http::Role;

const EXAMPLE: &str = include_str!("../../config/croupier.toml");

const ROLES: [Role; 2] = [Role::Dealer, Role::Auditor];

/// Write a ready configuration, with a dealer's token and an auditor's
#[derive(clap::Args)]
#[command(after_help = "Example:\n  croupier init casino\n  croupier serve --config casino/croupier.toml")]
pub(super) struct Init {
    /// The folder to write into; it is made if need be
    dir: PathBuf,
}

impl Init {
    pub(super) fn run(self) -> anyhow::Result<ExitCode> {
        let config = self.dir.join("croupier.toml");
        ensure!(write_if_missing(&config)?, "{} exists, and is never overwritten", config.display());
        print(format_args!(
            "Wrote {config}, which holds only the hashes of two new tokens.\n\
             Give {dealer} to the game server and {auditor} to the auditor, then delete both.\n\
             Start with: croupier serve --config {config}",
            config = config.display(),
            dealer = token_file(&self.dir, Role::Dealer).display(),
            auditor = token_file(&self.dir, Role::Auditor).display(),
        ))?;
        Ok(ExitCode::SUCCESS)
    }
}

/// Whether it wrote anything. The configuration comes last, so no service starts with tokens that nobody has.
pub(super) fn write_if_missing(config: &Path) -> anyhow::Result<bool> {
    if config.exists() {
        return Ok(false);
    }
    let folder = folder_of(config);
    private_folder(folder)?;
    // Replicas may start together on one volume.
    let _lock = lock_folder(folder)?;
    if config.exists() {
        return Ok(false);
    }
    for role in ROLES {
        let file = token_file(folder, role);
        ensure!(
            !file.exists(),
            "there is no {}, but there is {}, which is never overwritten. Check the configuration's name; to start \
             over with new tokens, move the token files away",
            config.display(),
            file.display()
        );
    }
    let mut text = EXAMPLE.replace("#data_dir =", "data_dir =").replace("#keyring =", "keyring =");
    text.truncate(text.find("#[[clients]]").unwrap_or(text.len()));
    for role in ROLES {
        let (token, client) = token::mint(role.name(), role)?;
        write_new(&token_file(folder, role), &format!("{token}\n"))?;
        text.push_str(&token::entry(&client));
        text.push('\n');
    }
    write_new(config, &text)?;
    Ok(true)
}

fn token_file(folder: &Path, role: Role) -> PathBuf {
    folder.join(format!("{}.token", role.name()))
}

/// Writes a file that only its owner can read, and never replaces one.
pub(super) fn write_new(path: &Path, text: &str) -> anyhow::Result<()> {
    let write = || {
        let mut file = tempfile::NamedTempFile::new_in(folder_of(path))?;
        file.write_all(text.as_bytes())?;
        persist(file, path, false)
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}
