//! `croupier keys export`, `import` and `log`: what it takes to bring a log back on another machine.

use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};

use super::outcome::{print, say};
use super::settings::Located;
use super::storage::{private_folder, shown_whole};
use crate::files::folder_of;
use crate::input::quoted;
use crate::service::admin;
use crate::service::keys::{Installed, Keyring};

#[derive(clap::Subcommand)]
pub(super) enum Transfer {
    /// Copy the keyring to a new file, or into a pipe
    ///
    /// The copy is a secret: it signs for the log, and with a backup it opens every shoe. Keep it apart from the backups.
    #[command(after_help = "Examples:\n  \
        croupier keys export saved.keyring --config casino/croupier.toml\n  \
        croupier keys export --config casino/croupier.toml | gpg --symmetric --output keyring.gpg")]
    Export {
        /// The file to make, which only its owner can read [default: standard output]
        file: Option<PathBuf>,
        #[command(flatten)]
        located: Located,
    },
    /// Put an exported keyring in place, from a file or a pipe
    ///
    /// A keyring that is there already is never changed. That is an error unless it has all that the exported one has.
    #[command(after_help = "Example:\n  croupier keys import saved.keyring --config casino/croupier.toml")]
    Import {
        /// The exported keyring [default: standard input]
        file: Option<PathBuf>,
        #[command(flatten)]
        located: Located,
    },
    /// Print the database's log key, as /log/key answers it, whether or not the service runs
    #[command(after_help = "Example:\n  croupier keys log --config casino/croupier.toml")]
    Log(Located),
}

impl Transfer {
    pub(super) fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Export { file, located } => export(&keyring_path(&located)?, named(file.as_deref())),
            Self::Import { file, located } => import(named(file.as_deref()), &keyring_path(&located)?),
            Self::Log(located) => print(admin::current_key(&located.storage()?.existing_log()?.location)?),
        }
    }
}

/// By custom, `-` is no file.
fn named(file: Option<&Path>) -> Option<&Path> {
    file.filter(|file| *file != Path::new("-"))
}

fn keyring_path(located: &Located) -> anyhow::Result<PathBuf> {
    let storage = located.storage()?;
    let data_dir_is_idle = storage.keyring.is_some() && located.has_flag(|storage| &storage.data_dir);
    ensure!(!data_dir_is_idle, "--data-dir would have no effect, because `keyring` names the keyring");
    Ok(storage.keyring())
}

fn export(path: &Path, file: Option<&Path>) -> anyhow::Result<()> {
    let keyring = Keyring::require(path)?;
    match file {
        Some(file) => {
            keyring.install(file)?;
        }
        None => write_to_standard_output(&keyring)?,
    }
    say(format_args!("Exported the keyring of {}. Keep it secret, and apart from the backups.", log_of(&keyring)));
    Ok(())
}

/// Unlike other output, a keyring that its reader did not take is an error.
fn write_to_standard_output(keyring: &Keyring) -> anyhow::Result<()> {
    let mut output = std::io::stdout().lock();
    ensure!(
        !output.is_terminal(),
        "a keyring is a secret, and is not shown on a terminal; name a file, or use a pipe (in a container, with -T)"
    );
    #[cfg(unix)]
    {
        use rustix::fs::{FileType, Mode, fchmod, fstat};
        // A shell's `>` makes a file that others can read.
        if FileType::from_raw_mode(fstat(&output)?.st_mode) == FileType::RegularFile {
            fchmod(&output, Mode::RUSR | Mode::WUSR).context("cannot keep other users from reading the output")?;
        }
    }
    keyring.write_to(&mut output).and_then(|()| output.flush()).context("cannot write the keyring to the output")
}

fn import(file: Option<&Path>, path: &Path) -> anyhow::Result<()> {
    let keyring = match file {
        Some(file) => {
            ensure!(file.exists(), "there is no exported keyring at {}", file.display());
            Keyring::require(file)?
        }
        None => {
            let input = std::io::stdin().lock();
            ensure!(!input.is_terminal(), "name the exported keyring's file, or pipe it in (in a container, with -T)");
            Keyring::read_from(input, Path::new("on standard input"))?
        }
    };
    private_folder(folder_of(path))?;
    let place = shown_whole(path);
    match keyring.install(path)? {
        Installed::Now => {
            #[cfg(unix)]
            give_to_the_folders_owner(path).with_context(|| format!("cannot give {place} to its folder's owner"))?;
            print(format_args!("Imported the keyring of {} as {place}.", log_of(&keyring)))
        }
        Installed::Already => print(format_args!("The keyring {place} has all of this one, and is left as it is.")),
    }
}

/// Root importing a keyring must not lock the service's own user out.
#[cfg(unix)]
fn give_to_the_folders_owner(path: &Path) -> std::io::Result<()> {
    use std::os::unix::fs::{MetadataExt, lchown};
    if !rustix::process::geteuid().is_root() {
        return Ok(());
    }
    lchown(path, Some(folder_of(path).metadata()?.uid()), None)
}

fn log_of(keyring: &Keyring) -> String {
    keyring.current_log().map_or("a log that is yet to start".into(), |origin| format!("the log {}", quoted(origin)))
}
