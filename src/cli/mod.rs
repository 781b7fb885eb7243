//! The command line: one file a command.

mod lab;
mod verify;

use std::io::Write;
use std::process::ExitCode;

use clap::Parser;

/// The evidence does not hold.
const EXIT_REFUTED: u8 = 1;
/// The command could not do its work, so there is no verdict.
const EXIT_UNREADABLE: u8 = 2;

/// Deals cards that anyone can check
#[derive(Parser)]
#[command(name = "croupier", version, max_term_width = 120)]
enum Command {
    Verify(verify::Verify),
    Lab(lab::Lab),
}

/// Runs the command in the process's arguments.
pub fn run() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Verify(command) => command.run(),
        Command::Lab(command) => command.run(),
    };
    outcome.unwrap_or_else(|error| {
        // With standard error closed there is nobody to tell, and the exit code still says it.
        let _ = writeln!(std::io::stderr(), "error: {error:#}");
        ExitCode::from(EXIT_UNREADABLE)
    })
}

/// The exit code for a verdict.
fn verdict(holds: bool) -> ExitCode {
    if holds { ExitCode::SUCCESS } else { ExitCode::from(EXIT_REFUTED) }
}

/// Writes to standard output. A reader that has gone away, as `head` does, is no error and must not hide a verdict.
fn print(text: impl std::fmt::Display) -> anyhow::Result<()> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}
