//! The command line: one file a command.

mod audit;
mod backup;
mod backup_routine;
mod check;
mod completions;
mod core_dumps;
mod hand;
mod health;
mod init;
mod keys;
mod keys_transfer;
mod lab;
mod logging;
mod outcome;
mod pause;
mod relocate;
mod restore;
mod roots;
mod serve;
mod server_options;
mod serving_lock;
mod settings;
mod status;
mod storage;
mod token;
mod url_file;
mod verify;
mod witness_policy;

use std::process::ExitCode;

use clap::Parser;

use self::outcome::{EXIT_UNREADABLE, say};

/// Deals cards that anyone can check
#[derive(Parser)]
#[command(name = "croupier", version, max_term_width = 120)]
#[command(after_help = "Example:\n  croupier serve\n  curl -X POST http://127.0.0.1:8052/decks")]
enum Command {
    Serve(Box<serve::Serve>),
    Verify(verify::Verify),
    Audit(Box<audit::Audit>),
    Hand(Box<hand::Hand>),
    Lab(lab::Lab),
    Init(init::Init),
    Token(token::Token),
    Pause(pause::Pause),
    Resume(pause::Resume),
    Check(check::Check),
    Backup(backup::Backup),
    Restore(restore::Restore),
    #[command(name = "move")]
    Relocate(relocate::Relocate),
    #[command(subcommand)]
    Keys(keys::Keys),
    Status(status::Status),
    Health(health::Health),
    Completions(completions::Completions),
}

impl Command {
    /// A new command is taken to, unless it is listed here.
    fn reads_the_keyring(&self) -> bool {
        !matches!(
            self,
            Self::Verify(_)
                | Self::Audit(_)
                | Self::Hand(_)
                | Self::Lab(_)
                | Self::Status(_)
                | Self::Health(_)
                | Self::Completions(_)
        )
    }
}

/// Runs the command in the process's arguments.
pub fn run() -> ExitCode {
    let command = Command::parse();
    if command.reads_the_keyring() {
        core_dumps::turn_off();
    }
    let outcome = match command {
        Command::Verify(command) => command.run(),
        Command::Serve(command) => command.run(),
        Command::Audit(command) => command.run(),
        Command::Hand(command) => command.run(),
        Command::Lab(command) => command.run(),
        Command::Init(command) => command.run(),
        Command::Token(command) => command.run(),
        Command::Pause(command) => command.run(),
        Command::Resume(command) => command.run(),
        Command::Check(command) => command.run(),
        Command::Backup(command) => command.run(),
        Command::Restore(command) => command.run(),
        Command::Relocate(command) => command.run(),
        Command::Keys(command) => command.run(),
        Command::Status(command) => command.run(),
        Command::Health(command) => command.run(),
        Command::Completions(command) => command.run(),
    };
    outcome.unwrap_or_else(|error| {
        say(format_args!("error: {error:#}"));
        ExitCode::from(EXIT_UNREADABLE)
    })
}
