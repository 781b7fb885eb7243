//! `croupier lab report`.

use std::process::ExitCode;

use super::options::{DealingOptions, PackOptions, SourceOptions, shuffle_count};
use super::output::{OutputOptions, progress_bar};
use crate::lab::algorithm::Algorithm;
use crate::lab::report::{self, Plan};

/// Test the service's own shuffle, then show that the same tests catch ten broken ones
#[derive(clap::Args)]
#[command(after_help = "\
The pack is one standard deck unless you name another.
Exits with 0 on a pass, 1 on a fail, and 2 if there is no verdict. A uniform shuffle fails up to one run in a hundred.

Examples:
  croupier lab report --html fairness.html
  croupier lab report --decks 6 --shuffles 200000 --seed audit-1 --json")]
pub(super) struct Report {
    /// How many shuffles to test, and of each broken one
    #[arg(short = 'n', long, value_name = "N", default_value = "1000000", value_parser = shuffle_count)]
    shuffles: u64,
    /// Leave out the broken shuffles
    #[arg(long)]
    no_controls: bool,
    #[command(flatten)]
    source: SourceOptions,
    #[command(flatten)]
    output: OutputOptions,
    #[command(flatten)]
    pack: PackOptions,
    #[command(flatten)]
    dealing: DealingOptions,
}

impl Report {
    pub fn run(self) -> anyhow::Result<ExitCode> {
        let pack = self.pack.or_standard()?;
        let plan = Plan {
            dealing: self.dealing.of(&pack)?,
            algorithm: self.source.algorithm,
            shuffles: self.shuffles,
            lab_seed: self.source.seed.as_deref(),
            controls: if self.no_controls { &[] } else { Algorithm::controls() },
        };
        self.output.show(|binary| {
            let runs = 1 + plan.controls.len() as u64;
            let bar = progress_bar(plan.shuffles * runs)?;
            let advance = |name: &str, made| {
                bar.set_message(name.to_owned());
                bar.inc(made);
            };
            Ok(report::Report::run(&plan, binary, advance)?)
        })
    }
}
