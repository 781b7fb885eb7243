//! `croupier verify`.

mod words;

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Context;
use serde_json::json;

use super::outcome::{EXIT_UNREADABLE, print, verdict};
use crate::audit::{self, Held, HeldSeed};
use crate::input::{ReadError, pasted, quoted};
use crate::log::LogKey;
use crate::protocol::{Document, Hash, MAX_DOCUMENT_BYTES, mistaken};

/// Check a reveal, card proof, receipt or hand record offline
///
/// Exits 0 when the evidence holds, 1 when it does not, and 2 when it could not be read, needs a later release,
/// or is of a shoe that the root does not vouch for.
#[derive(clap::Args)]
#[command(after_help = "Example:
  croupier verify reveal.json --commitment \"$COMMITMENT\" --log-key \"$LOG_KEY\"
  croupier verify hand.json --log-key \"$LOG_KEY\"
  croupier verify proof.json --seed-commitment \"$SEED_COMMITMENT\" --client-seed \"$MY_SEED\"")]
pub(super) struct Verify {
    /// The document, or - for standard input
    file: PathBuf,
    /// The commitment you held before play; except on a protocol 1 card proof it may be the seed commitment
    #[arg(long, value_name = "HEX", value_parser = pasted_hash)]
    commitment: Option<Hash>,
    /// The seed commitment you held before disclosing your seed
    #[arg(long, value_name = "HEX", value_parser = pasted_hash)]
    seed_commitment: Option<Hash>,
    /// Your own seed, exactly as sent; with --seed-commitment it can show that the house could not choose the order
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    client_seed: Option<String>,
    /// The log's verifier key, as /log/key gives it, or the key of a root that endorsed it
    #[arg(long, value_name = "VKEY")]
    log_key: Option<LogKey>,
    /// Print the verdict as JSON
    #[arg(long)]
    json: bool,
}

fn pasted_hash(text: &str) -> Result<Hash, ReadError> {
    pasted(text).parse()
}

impl Verify {
    pub(super) fn run(self) -> anyhow::Result<ExitCode> {
        let document = match read(&self.file) {
            Ok(document) => document,
            Err(error) if self.json => {
                let code = error.downcast_ref::<ReadError>().map_or("unreadable", |error| error.kind().code());
                print(json!({"ok": false, "code": code, "detail": format!("{error:#}")}))?;
                return Ok(ExitCode::from(EXIT_UNREADABLE));
            }
            Err(error) => return Err(error),
        };
        let held = Held { commitment: self.commitment, log_key: self.log_key };
        let own = HeldSeed { seed_commitment: self.seed_commitment, client_seed: self.client_seed };
        let outcome = audit::verify_with_seed(&document, &held, &own);
        if self.json {
            let mut report = match &outcome {
                Ok(verdict) => serde_json::to_value(verdict)?,
                Err(failure) => serde_json::to_value(failure)?,
            };
            report["ok"] = outcome.is_ok().into();
            print(report)?;
        } else {
            print(match &outcome {
                Ok(verdict) => words::of_verdict(verdict),
                Err(failure) => words::of_failure(failure),
            })?;
        }
        Ok(match outcome {
            Err(failure) if words::is_no_verdict(&failure) => ExitCode::from(EXIT_UNREADABLE),
            outcome => verdict(outcome.is_ok()),
        })
    }
}

fn read(path: &Path) -> anyhow::Result<Document> {
    let context = || format!("cannot read {}", quoted(&path.to_string_lossy()));
    let source: Box<dyn Read> =
        if path == Path::new("-") { Box::new(std::io::stdin()) } else { Box::new(open(path).with_context(context)?) };
    let mut bytes = Vec::new();
    // One byte more than the limit is enough to refuse the file.
    source.take(MAX_DOCUMENT_BYTES as u64 + 1).read_to_end(&mut bytes).with_context(context)?;
    Document::parse(&bytes).with_context(context)
}

/// A link, a commitment or an id in place of the file's name is told what it is. A name that starts like a path or has
/// an extension is taken for a file that is missing.
fn open(path: &Path) -> anyhow::Result<File> {
    File::open(path).map_err(|error| {
        let name = path.to_string_lossy();
        let is_like_a_path = name.starts_with(['/', '.']) || (path.extension().is_some() && !name.contains("://"));
        let may_be_no_path = error.kind() == ErrorKind::NotFound && !is_like_a_path;
        match mistaken::describe_text(&name).filter(|_| may_be_no_path) {
            Some(what) => anyhow::anyhow!("there is no such file, and the name {what}"),
            None => error.into(),
        }
    })
}
