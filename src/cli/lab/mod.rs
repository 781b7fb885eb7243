//! `croupier lab`.

mod exact;
mod export;
mod options;
mod output;
mod reach;
mod report;
mod submission;
mod test;

use std::process::ExitCode;

/// Statistical evidence that a shuffle is uniform
#[derive(clap::Args)]
#[command(after_help = "Example:\n  croupier lab report --html fairness.html")]
pub(super) struct Lab {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Report(report::Report),
    Test(test::Test),
    Export(export::Export),
    Submission(submission::Submission),
    Exact(exact::Exact),
    Reach(reach::Reach),
}

impl Lab {
    pub(super) fn run(self) -> anyhow::Result<ExitCode> {
        match self.command {
            Command::Report(command) => command.run(),
            Command::Test(command) => command.run(),
            Command::Export(command) => command.run(),
            Command::Submission(command) => command.run(),
            Command::Exact(command) => command.run(),
            Command::Reach(command) => command.run(),
        }
    }
}
