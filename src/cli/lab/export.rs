//! `croupier lab export`.

use std::io::{ErrorKind, IsTerminal};
use std::process::ExitCode;

use anyhow::ensure;
use indicatif::ProgressBar;

use super::options::{DealingOptions, PackOptions, SourceOptions, shuffle_count};
use super::output::progress_bar;
use crate::lab::export::{self, ExportError, Layout};
use crate::lab::sampler::Sampler;

const DEFAULT_SHUFFLES: u64 = 1000;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// Labels split by spaces
    Text,
    /// Labels split by commas, with no header
    Csv,
    /// A JSON array a line
    Jsonl,
    /// The bytes of the generator that seeds are drawn from
    Raw,
}

/// Write shuffles or raw generator bytes to standard output, from the functions that the service runs
#[derive(clap::Args)]
#[command(after_help = "\
The pack is one standard deck unless you name another.

Examples:
  croupier lab export --decks 8 --shuffles 100000 --format csv > shoes.csv
  croupier lab export --cards \"$(seq 80)\" --partial 20 --hand-size 20 > keno.txt
  croupier lab export --format raw | dieharder -g 200 -d 0")]
pub(super) struct Export {
    /// What to write
    #[arg(long, default_value = "text")]
    format: Format,
    /// How many shuffles [default: 1000]
    #[arg(short = 'n', long, value_name = "N", value_parser = shuffle_count)]
    shuffles: Option<u64>,
    /// How many raw bytes [default: until the reader stops]
    #[arg(long, value_name = "N")]
    bytes: Option<u64>,
    #[command(flatten)]
    source: SourceOptions,
    #[command(flatten)]
    pack: PackOptions,
    #[command(flatten)]
    dealing: DealingOptions,
}

impl Export {
    pub fn run(self) -> anyhow::Result<ExitCode> {
        let written = match self.format {
            Format::Text => self.shuffles(Layout::Text),
            Format::Csv => self.shuffles(Layout::Csv),
            Format::Jsonl => self.shuffles(Layout::JsonLines),
            Format::Raw => self.raw(),
        };
        match written {
            Err(error) if !reader_has_left(&error) => Err(error),
            _ => Ok(ExitCode::SUCCESS),
        }
    }

    fn shuffles(&self, layout: Layout) -> anyhow::Result<()> {
        ensure!(self.bytes.is_none(), "--bytes goes with --format raw; count shuffles with --shuffles");
        let pack = self.pack.or_standard()?;
        let sampler = Sampler::new(self.dealing.of(&pack)?, self.source.algorithm, self.source.seed.as_deref())?;
        let count = self.shuffles.unwrap_or(DEFAULT_SHUFFLES);
        let mut out = std::io::stdout().lock();
        let bar = if out.is_terminal() { ProgressBar::hidden() } else { progress_bar(count)? };
        bar.set_message("exporting");
        Ok(export::shuffles(&sampler, count, layout, &mut out, |made| bar.inc(made))?)
    }

    fn raw(&self) -> anyhow::Result<()> {
        let has_shuffle_options = self.shuffles.is_some()
            || self.source.seed.is_some()
            || self.source.algorithm.is_some()
            || self.pack.given()?.is_some()
            || self.dealing.are_given();
        ensure!(
            !has_shuffle_options,
            "--format raw takes only --bytes: it is the service's own generator, which has no pack and cannot be seeded"
        );
        let mut out = std::io::stdout().lock();
        ensure!(!out.is_terminal(), "raw bytes would garble this terminal; send them to a pipe or a file");
        Ok(export::raw(self.bytes.unwrap_or(u64::MAX), &mut out)?)
    }
}

/// Test suites close the pipe when they have had enough, which is no error.
fn reader_has_left(error: &anyhow::Error) -> bool {
    matches!(error.downcast_ref(), Some(ExportError::Write(error)) if error.kind() == ErrorKind::BrokenPipe)
}
