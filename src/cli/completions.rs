//! `croupier completions`.

use std::process::ExitCode;

use clap::CommandFactory;

/// Print a shell completion script
#[derive(clap::Args)]
#[command(after_help = "Example:\n  croupier completions bash > ~/.local/share/bash-completion/completions/croupier")]
pub(super) struct Completions {
    /// The shell
    shell: clap_complete::Shell,
}

impl Completions {
    pub(super) fn run(self) -> anyhow::Result<ExitCode> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut super::Command::command(), "croupier", &mut script);
        super::outcome::print(String::from_utf8(script)?)?;
        Ok(ExitCode::SUCCESS)
    }
}
