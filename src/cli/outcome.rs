//! How a command ends: what it prints, and its exit code.

use std::io::Write;
use std::process::ExitCode;

/// The evidence does not hold.
const EXIT_REFUTED: u8 = 1;
/// The command could not do its work, so there is no verdict.
pub(super) const EXIT_UNREADABLE: u8 = 2;

/// The exit code for a verdict.
pub(super) fn verdict(holds: bool) -> ExitCode {
    if holds { ExitCode::SUCCESS } else { ExitCode::from(EXIT_REFUTED) }
}

/// Writes to standard output. A reader that has gone away, as `head` does, is no error and must not hide a verdict.
pub(super) fn print(text: impl std::fmt::Display) -> anyhow::Result<()> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

/// Writes to standard error, where it does not disturb a script that reads the output. With that closed there is nobody
/// to tell, which is no error.
pub(super) fn say(text: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "{text}");
}
