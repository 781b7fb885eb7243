//! `croupier lab`.

use std::process::ExitCode;

/// Statistical evidence that a shuffle is uniform
#[derive(clap::Args)]
pub(super) struct Lab {}

impl Lab {
    pub(super) fn run(self) -> anyhow::Result<ExitCode> {
        anyhow::bail!("the lab has no commands")
    }
}
