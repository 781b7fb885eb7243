//! `croupier lab test`.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, ensure};
use sha2::{Digest, Sha256};

use super::options::{HandOptions, PackOptions};
use super::output::{OutputOptions, progress};
use crate::input::quoted;
use crate::lab::report::Report;
use crate::lab::{Deals, DealsOptions};
use crate::protocol::{Hash, Pack};

/// Test anyone's deals for bias
#[derive(clap::Args)]
#[command(after_help = "\
Each line is one shuffle of the whole pack: labels split by spaces, commas, semicolons or tabs.
JSON, reveals, bridge's PBN, and one card a line with blank lines between deals are read as they are.
Name the pack if you know its order before the shuffle; six of the tests need that.
Exits with 0 on a pass, 1 on a fail, and 2 if a line is bad, the file looks sorted, or there are too few deals for a verdict.

Examples:
  croupier lab test deals.csv
  croupier lab test deals.txt --unshuffled \"$(seq 0 51)\" --html deals.html
  croupier lab test keno.txt --partial --cards \"$(seq 80)\"
  croupier lab test bridge.txt --hand-size 13
  croupier lab export --algorithm swap-with-any -n 20000 | croupier lab test - --deck standard")]
pub(super) struct Test {
    /// The deals, or - for standard input
    file: PathBuf,
    /// Pass over this many columns at the start of each line, such as a row number
    #[arg(long, value_name = "N", default_value_t = 0)]
    skip_columns: usize,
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
        let (pack, name) = (self.pack.given()?, self.file.to_string_lossy());
        let real = |path: &Path| path.canonicalize().ok();
        let page = self.output.html.as_deref().and_then(real);
        ensure!(page.is_none() || page != real(&self.file), "--html would overwrite the deals");
        self.output
            .show(|binary| self.report(pack.as_ref(), binary).with_context(|| format!("cannot test {}", quoted(&name))))
    }

    fn report(&self, pack: Option<&Pack>, binary: Option<Hash>) -> anyhow::Result<Report> {
        let (reader, length): (Box<dyn Read>, _) = if self.file == Path::new("-") {
            (Box::new(std::io::stdin()), None)
        } else {
            let file = File::open(&self.file)?;
            let length = file.metadata()?.len();
            (Box::new(file), (length > 0).then_some(length))
        };
        let mut input =
            Hashed { reader: progress(length)?.with_message("testing").wrap_read(reader), hash: Sha256::new() };
        let (skip_columns, partial, hand_sizes) = (self.skip_columns, self.partial, self.hands.hand_size.clone());
        let deals = Deals::open_with(&mut input, pack, &DealsOptions { skip_columns, partial, hand_sizes })?;
        let mut report = Report::of_deals(&self.file.to_string_lossy(), deals, binary)?;
        // A verdict comes only at the end of the input, so all of it has been hashed.
        report.input_sha256 = Some(Hash(input.hash.finalize().into()));
        Ok(report)
    }
}

/// Hashes what is read through it, as standard input cannot be read twice.
struct Hashed<R> {
    reader: R,
    hash: Sha256,
}

impl<R: Read> Read for Hashed<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let count = self.reader.read(buffer)?;
        self.hash.update(&buffer[..count]);
        Ok(count)
    }
}
