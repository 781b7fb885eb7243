//! `croupier lab test`.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, ensure};
use sha2::{Digest, Sha256};

use super::options::{HandOptions, PackOptions};
use super::output::{OutputOptions, byte_counter, progress_bar};
use crate::input::{pasted, quoted};
use crate::lab::report::Report;
use crate::lab::{Deals, DealsOptions};
use crate::protocol::{Hash, Pack};

/// Test anyone's deals for bias
#[derive(clap::Args)]
// A hint's option can then be added to the end of a command that has it already.
#[command(args_override_self = true)]
#[command(after_help = "\
Each line is one shuffle of the whole pack: labels split by spaces, commas, semicolons or tabs.
JSON, reveals, bridge's PBN, and one card a line with blank lines between deals are read as they are.
Name the pack if you know its order before the shuffle; six of the tests need that.
Exits with 0 on a pass, 1 on a fail, and 2 if a line is bad, the file looks sorted, or there are too few deals for a verdict.

Examples:
  croupier lab test deals.csv
  croupier lab test deals.txt --unshuffled \"$(seq 0 51)\" --html deals.html
  croupier lab test keno.txt --partial --cards \"$(seq 80)\"
  croupier lab test lotto.csv --partial --cards \"$(seq 49)\" --columns 3-8 --hand-size 6
  croupier lab test bridge.txt --hand-size 13
  croupier lab export --algorithm swap-with-any -n 20000 | croupier lab test - --deck standard")]
pub(super) struct Test {
    /// The deals, or - for standard input
    file: PathBuf,
    /// Pass over this many columns at the start of each line, such as a row number
    #[arg(long, value_name = "N", default_value_t = 0)]
    skip_columns: usize,
    /// Where the deal is, in place of --skip-columns: a number from 1, a range such as 3-17, a name in the header, a list
    /// of those, or a JSON member
    #[arg(long, value_name = "COLUMNS")]
    columns: Option<String>,
    /// Each deal is only the first cards of the pack, which you name
    #[arg(long)]
    partial: bool,
    #[command(flatten)]
    hands: HandOptions,
    #[command(flatten)]
    output: OutputOptions,
    #[command(flatten)]
    pack: PackOptions,
}

impl Test {
    pub fn run(self) -> anyhow::Result<ExitCode> {
        let pack = self.pack.given()?;
        if let Some(page) = &self.output.html {
            ensure!(!is_same_file(page, &self.file), "--html would overwrite the deals");
        }
        let cannot_test = || format!("cannot test {}", quoted(&self.file.to_string_lossy()));
        self.output.show(|binary| self.report(pack.as_ref(), binary).with_context(cannot_test))
    }

    fn report(&self, pack: Option<&Pack>, binary: Option<Hash>) -> anyhow::Result<Report> {
        let options = DealsOptions {
            skip_columns: self.skip_columns,
            columns: self.columns.as_deref().map(|columns| pasted(columns).to_owned()),
            partial: self.partial,
            hand_sizes: self.hands.hand_size.clone(),
        };
        let mut input = HashingReader { reader: self.open_with_progress()?, hash: Sha256::new() };
        let deals = Deals::open_with(&mut input, pack, &options)?;
        let mut report = Report::of_deals(&self.file.to_string_lossy(), deals, binary)?;
        // A verdict comes only at the end of the input, so all of it has been hashed.
        report.input_sha256 = Some(Hash(input.hash.finalize().into()));
        Ok(report)
    }

    fn open_with_progress(&self) -> anyhow::Result<impl Read> {
        let mut length = 0;
        let reader: Box<dyn Read> = if self.file == Path::new("-") {
            Box::new(std::io::stdin())
        } else {
            let file = File::open(&self.file)?;
            // A named pipe gives 0.
            length = file.metadata()?.len();
            Box::new(file)
        };
        let bar = if length > 0 { progress_bar(length)? } else { byte_counter()? };
        Ok(bar.with_message("testing").wrap_read(reader))
    }
}

fn is_same_file(one: &Path, other: &Path) -> bool {
    matches!((one.canonicalize(), other.canonicalize()), (Ok(one), Ok(other)) if one == other)
}

/// Hashes what is read through it, as standard input cannot be read twice.
struct HashingReader<R> {
    reader: R,
    hash: Sha256,
}

impl<R: Read> Read for HashingReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let count = self.reader.read(buffer)?;
        self.hash.update(&buffer[..count]);
        Ok(count)
    }
}
