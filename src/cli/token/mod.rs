//! `croupier token`.

use std::process::ExitCode;

use super::print;
use crate::entropy::Entropy;
use crate::http::{Client, Role, token_hash};

/// Mint a token, and print the entry that lets it in
///
/// Only the token's hash goes into the configuration. The token itself is shown once, on standard error.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  croupier token casino-b --role dealer >> croupier.toml")]
pub(super) struct Token {
    /// The client's name, which its shoes carry in the public log
    #[arg(value_parser = |name: &str| Client::check_name(name).map(|()| name.to_owned()))]
    name: String,
    /// What the token may do
    #[arg(long)]
    role: Role,
}

impl Token {
    pub(super) fn run(self) -> anyhow::Result<ExitCode> {
        let (token, entry) = mint(&self.name, self.role)?;
        eprintln!("Token (shown only now; the service reads its entry at the next start):\n{token}");
        print(entry)?;
        Ok(ExitCode::SUCCESS)
    }
}

/// A token of 256 random bits, and its `[[clients]]` entry. The prefix lets secret scanners spot one.
pub(super) fn mint(name: &str, role: Role) -> anyhow::Result<(String, String)> {
    let mut secret = [0; 32];
    Entropy::new()?.fill(&mut secret)?;
    let token = format!("croupier_{}", const_hex::encode(secret));
    let (name, role, hash) = (toml::Value::from(name), role.name(), token_hash(token.as_bytes()));
    Ok((token, format!("\n[[clients]]\nname = {name}\nrole = \"{role}\"\ntoken_sha256 = \"{hash}\"")))
}
