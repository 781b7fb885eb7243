//! `croupier lab test`.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, ensure};

use super::options::PackOptions;
use super::output::{OutputOptions, progress};
use crate::input::quoted;
use crate::lab::Deals;
use crate::lab::report::Report;
use crate::protocol::{Hash, Pack};

/// Test anyone's deals for bias
#[derive(clap::Args)]
#[command(after_help = "\
Each line is one shuffle of the whole pack: labels split by spaces, commas, semicolons or tabs, or a JSON array.
Name the pack if you know its order before the shuffle; six of the tests need that.
Exits with 0 on a pass, 1 on a fail, and 2 if a line is bad or there are too few deals for a verdict.

Examples:
  croupier lab test deals.csv
  croupier lab test deals.txt --unshuffled \"$(seq 0 51)\" --html deals.html
  croupier lab export --algorithm swap-with-any -n 20000 | croupier lab test - --deck standard")]
pub(super) struct Test {
    /// The deals, or - for standard input
    file: PathBuf,
    /// Pass over this many columns at the start of each line, such as a row number
    #[arg(long, value_name = "N", default_value_t = 0)]
    skip_columns: usize,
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
        let reader = progress(length)?.with_message("testing").wrap_read(reader);
        let deals = Deals::open_skipping(reader, pack, self.skip_columns)?;
        Ok(Report::of_deals(&self.file.to_string_lossy(), deals, binary)?)
    }
}
