//! `croupier init`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, ensure};

use super::outcome::print;
use super::storage::{lock_folder, private_folder};
use super::token;
use crate::files::{folder_of, replace};
use crate::service::http::Role;

const EXAMPLE: &str = include_str!("../../config/croupier.toml");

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
        let [config, dealer, auditor] =
            ["croupier.toml", "dealer.token", "auditor.token"].map(|name| self.dir.join(name));
        let config = config.display();
        let dealer = dealer.display();
        let auditor = auditor.display();
        print(format_args!(
            "Wrote {config}, which holds only the hashes of two new tokens.\n\
             Give {dealer} to the game server and {auditor} to the auditor, then delete both.\n\
             Start with: croupier serve --config {config}"
        ))?;
        Ok(ExitCode::SUCCESS)
    }
}

/// Whether it wrote anything. The configuration comes last, so after a crash the next run starts over.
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
    let mut text = EXAMPLE.replace("#data_dir =", "data_dir =").replace("#keyring =", "keyring =");
    text.truncate(text.find("#[[clients]]").unwrap_or(text.len()));
    for role in [Role::Dealer, Role::Auditor] {
        let (token, client) = token::mint(role.name(), role)?;
        write(&folder.join(format!("{}.token", role.name())), &format!("{token}\n"))?;
        text.extend([&token::entry(&client), "\n"]);
    }
    write(config, &text).map(|()| true)
}

fn write(path: &Path, text: &str) -> anyhow::Result<()> {
    let written = replace(path, |file| file.write_all(text.as_bytes()));
    written.with_context(|| format!("cannot write {}", path.display()))
}
