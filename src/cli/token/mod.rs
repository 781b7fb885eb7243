//! `croupier token`.

mod clients_file;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, ensure};

use self::clients_file::ClientsFile;
use super::outcome::{print, say};
use super::settings::read_clients;
use crate::entropy::Entropy;
use crate::input::quoted;
use crate::service::http::{Client, Role, token_hash};

const WHEN: &str = "The service reads the change on SIGHUP, or at its next start.";

/// Mint, list or revoke tokens
///
/// Only a token's hash goes into the configuration, and the token itself is shown once. Without --add, the token goes to
/// standard error and its entry to standard output.
// The actions are flags because a subcommand's name could also be a client's.
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("action").required(true).args(["name", "list", "revoke"]))]
#[command(after_help = "Examples:\n  croupier token casino-b --role dealer --add --config croupier.toml\n  \
                        croupier token --list --config croupier.toml\n  \
                        croupier token --revoke casino-b --config croupier.toml\n  \
                        croupier token casino-b --role dealer >> croupier.toml")]
pub(super) struct Token {
    /// The client's name, which its shoes carry in the public log
    #[arg(requires = "role", value_parser = |name: &str| Client::check_name(name).map(|()| name.to_owned()))]
    name: Option<String>,
    /// What the token may do
    #[arg(long, conflicts_with_all = ["list", "revoke"])]
    role: Option<Role>,
    /// Put the entry into the configuration, and print only the token
    #[arg(long, conflicts_with_all = ["list", "revoke"])]
    add: bool,
    /// Show the id, role and name of each token in the configuration
    #[arg(long)]
    list: bool,
    /// Take out of the configuration the token with this id, or every token with this name
    #[arg(long, value_name = "ID|NAME")]
    revoke: Option<String>,
    /// The configuration, for --add, --list and --revoke
    #[arg(long, env = "CROUPIER_CONFIG", value_name = "FILE")]
    config: Option<PathBuf>,
}

impl Token {
    pub(super) fn run(self) -> anyhow::Result<ExitCode> {
        let config = || self.config.as_deref().context("name the configuration with --config");
        match (self.name.as_deref().zip(self.role), &self.revoke) {
            (Some((name, role)), _) if self.add => add(config()?, name, role)?,
            (Some((name, role)), _) => print_entry(name, role)?,
            (None, Some(which)) => revoke(config()?, which)?,
            (None, None) => read_clients(config()?)?.iter().map(describe).try_for_each(print)?,
        }
        Ok(ExitCode::SUCCESS)
    }
}

fn print_entry(name: &str, role: Role) -> anyhow::Result<()> {
    let (token, client) = mint(name, role)?;
    eprintln!("Token (shown only now; the service reads its entry on SIGHUP or at its next start):\n{token}");
    print(entry(&client))
}

fn add(config: &Path, name: &str, role: Role) -> anyhow::Result<()> {
    let (token, client) = mint(name, role)?;
    let mut file = ClientsFile::open(config)?;
    file.add(&client);
    file.save()?;
    say(format_args!("Added {} to {}. {WHEN}", describe(&client), config.display()));
    print(token)
}

fn revoke(config: &Path, which: &str) -> anyhow::Result<()> {
    let mut file = ClientsFile::open(config)?;
    let revoked = file.remove(|client| client.name == which || id(client) == which);
    // It is not quoted back, as someone may have given the token itself.
    ensure!(!revoked.is_empty(), "no token in {} has that id or name; --list shows them", config.display());
    ensure!(!file.is_empty(), "with no tokens the service would let anyone on its machine deal; add another first");
    file.save()?;
    revoked.iter().try_for_each(|client| print(format_args!("Revoked {}.", describe(client))))?;
    say(format_args!("Changed {}.", config.display()));
    print(WHEN)
}

/// The start of the token's hash, which tells apart the tokens that share a name.
fn id(client: &Client) -> String {
    const_hex::encode(&client.token_sha256.0[..6])
}

fn describe(client: &Client) -> String {
    format!("{} {} {}", id(client), client.role.name(), quoted(&client.name))
}

/// A token of 256 random bits. The prefix lets secret scanners spot one.
pub(super) fn mint(name: &str, role: Role) -> anyhow::Result<(String, Client)> {
    let mut secret = [0; 32];
    Entropy::new()?.fill(&mut secret)?;
    let token = format!("croupier_{}", const_hex::encode(secret));
    let client = Client { name: name.to_owned(), role, token_sha256: token_hash(token.as_bytes()) };
    Ok((token, client))
}

/// The text to append to a configuration.
pub(super) fn entry(client: &Client) -> String {
    format!("\n[[clients]]\n{}", clients_file::table(client).to_string().trim_end())
}
