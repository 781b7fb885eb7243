//! `croupier verify`.

use std::fmt::Write;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Context;
use serde_json::json;

use super::{EXIT_UNREADABLE, print, verdict};
use crate::audit::{self, Held, Verdict};
use crate::input::{ReadError, quoted};
use crate::log::LogKey;
use crate::protocol::{Document, Hash, MAX_DOCUMENT_BYTES};

/// Check a reveal, card proof or receipt offline
///
/// Exits 0 when the evidence holds, 1 when it does not, and 2 when it could not be read.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  croupier verify reveal.json --commitment \"$COMMITMENT\" --log-key \"$LOG_KEY\"")]
pub(super) struct Verify {
    /// The document, or - for standard input
    file: PathBuf,
    /// The commitment you held before play; for a reveal it may be the seed commitment
    #[arg(long, value_name = "HEX", value_parser = |text: &str| text.trim().parse::<Hash>())]
    commitment: Option<Hash>,
    /// The log's verifier key, as /log/key gives it
    #[arg(long, value_name = "VKEY")]
    log_key: Option<LogKey>,
    /// Print the verdict as JSON
    #[arg(long)]
    json: bool,
}

impl Verify {
    pub(super) fn run(self) -> anyhow::Result<ExitCode> {
        let document = match read(&self.file) {
            Err(error) if self.json => {
                let code = error.downcast_ref::<ReadError>().map_or("unreadable", |error| error.kind().code());
                print(json!({"ok": false, "code": code, "detail": format!("{error:#}")}))?;
                return Ok(ExitCode::from(EXIT_UNREADABLE));
            }
            document => document?,
        };
        let outcome = audit::verify(&document, &Held { commitment: self.commitment, log_key: self.log_key });
        if self.json {
            let mut report = outcome.as_ref().map_or_else(serde_json::to_value, serde_json::to_value)?;
            report["ok"] = outcome.is_ok().into();
            print(report)?;
        } else {
            print(outcome.as_ref().map_or_else(|failure| Ok(format!("FAILED: {failure}")), in_words)?)?;
        }
        Ok(verdict(outcome.is_ok()))
    }
}

fn read(path: &Path) -> anyhow::Result<Document> {
    let context = || format!("cannot read {}", quoted(&path.to_string_lossy()));
    let source: Box<dyn Read> = if path == Path::new("-") {
        Box::new(std::io::stdin())
    } else {
        Box::new(File::open(path).with_context(context)?)
    };
    let mut bytes = Vec::new();
    source.take(MAX_DOCUMENT_BYTES as u64 + 1).read_to_end(&mut bytes).with_context(context)?;
    Document::parse(&bytes).with_context(context)
}

fn in_words(verdict: &Verdict) -> Result<String, std::fmt::Error> {
    let headline = if verdict.anchors.is_empty() { "SELF-CONSISTENT ONLY" } else { "VERIFIED" };
    let document = verdict.document.replace('_', " ");
    let mut text = format!("{headline}: {document} of shoe {}\nPack: {}", quoted(&verdict.id), verdict.pack);
    let seeds: Vec<_> = verdict.client_seeds.iter().map(|seed| quoted(seed)).collect();
    let cards: Vec<_> =
        verdict.cards.iter().map(|c| format!("{} at position {}", quoted(&c.card), c.position)).collect();
    let sections = [
        ("Cards", &cards),
        ("Client seeds", &seeds),
        ("History", &verdict.history),
        ("Proved", &verdict.proved),
        ("Not proved", &verdict.not_proved),
    ];
    for (title, lines) in sections.into_iter().filter(|(_, lines)| !lines.is_empty()) {
        write!(text, "\n{title}:")?;
        lines.iter().try_for_each(|line| write!(text, "\n  - {line}"))?;
    }
    if verdict.anchors.is_empty() {
        let hint = match verdict.document {
            "card_proof" => "--commitment with the one you held before play",
            "receipt" => "--log-key",
            _ => "--commitment with the one you held before play, or --log-key",
        };
        write!(text, "\nTo prove more, pass {hint}.")?;
    }
    Ok(text)
}
