//! `croupier lab exact`.

use std::process::ExitCode;

use anyhow::ensure;

use super::options::labels;
use crate::cli::outcome::{print, verdict};
use crate::input::quoted;
use crate::lab::algorithm::Algorithm;
use crate::lab::exact::Experiment;

const MAX_ITEMS: usize = 64;
const MAX_ROLLS: usize = 4096;

/// Count every path of a shuffle on a short list, or follow one path step by step
#[derive(clap::Args)]
#[command(after_help = "\
A count exits with 0 if the shuffle is uniform on this list, and 1 if it is biased.

Examples:
  croupier lab exact swap-with-any --items 'A B C'
  croupier lab exact durstenfeld --items 8 --rolls 6,2,6,1,3,3,1")]
pub(super) struct Exact {
    /// The shuffle
    algorithm: Algorithm,
    /// The list: its labels, split by spaces or commas, or a number N for 1 to N
    #[arg(long, value_name = "LIST", default_value = "A B C")]
    items: String,
    /// Follow these rolls, each counted from 1
    #[arg(long, value_name = "ROLL", value_delimiter = ',', num_args = 1..)]
    rolls: Option<Vec<usize>>,
    /// How many values a key, an 8-bit number or 16 bits of a seed take here, so that their paths can be counted
    #[arg(long, value_name = "N", default_value_t = 16, value_parser = clap::value_parser!(u32).range(2..=65536))]
    source: u32,
}

impl Exact {
    pub fn run(self) -> anyhow::Result<ExitCode> {
        let experiment = Experiment { algorithm: self.algorithm, labels: self.labels()?, source: self.source as usize };
        if let Some(rolls) = &self.rolls {
            ensure!(rolls.len() <= MAX_ROLLS, "--rolls takes at most {MAX_ROLLS} rolls");
            print(experiment.steps(rolls)?)?;
            return Ok(ExitCode::SUCCESS);
        }
        let census = experiment.census()?;
        print(&census)?;
        Ok(verdict(census.is_uniform()))
    }

    fn labels(&self) -> anyhow::Result<Vec<String>> {
        let labels = match self.items.trim().parse::<usize>() {
            Ok(count) => (1..=count.min(MAX_ITEMS + 1)).map(|item| item.to_string()).collect(),
            Err(_) => labels("--items", &self.items)?,
        };
        ensure!((2..=MAX_ITEMS).contains(&labels.len()), "--items must be 2 to {MAX_ITEMS} labels, such as 'A B C'");
        for (at, label) in labels.iter().enumerate() {
            ensure!(!labels[..at].contains(label), "--items has {} twice, and its labels must differ", quoted(label));
        }
        Ok(labels.into_iter().map(printable).collect())
    }
}

/// `label`, in quotes if it holds a space or anything that a terminal would not show as it is.
fn printable(label: String) -> String {
    let is_plain = label.chars().all(|character| character != ' ' && character.escape_debug().len() == 1);
    if is_plain { label } else { quoted(&label) }
}
