//! What the pages have in common. Each is one file of HTML to print, which loads nothing and runs nothing.

use std::io::{self, Write};

use crate::audit::whole_log::report::{Finding, name_of};
use crate::html::{Escaped, Row, Table};
use crate::input::quoted;
use crate::log::LogKey;

pub(super) const END: &str = "</body>\n</html>";

/// The colour of a verdict.
#[derive(Clone, Copy)]
pub(super) enum Tone {
    Good,
    Bad,
    Open,
}

/// The top of a page.
pub(super) struct Heading<'a> {
    pub(super) title: String,
    pub(super) tone: Tone,
    pub(super) verdict: &'a str,
    pub(super) meaning: &'a str,
    pub(super) facts: Vec<(&'a str, String)>,
}

impl Heading<'_> {
    pub(super) fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let class = match self.tone {
            Tone::Good => "good",
            Tone::Bad => "bad",
            Tone::Open => "open",
        };
        writeln!(
            out,
            "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
             <title>{title}</title>\n<style>\n{style}</style>\n</head>\n<body>\n\
             <h1>{title}</h1>\n<p class=\"verdict {class}\"><strong>{verdict}</strong> {meaning}</p>",
            title = Escaped(&self.title),
            style = include_str!("report.css"),
            verdict = Escaped(self.verdict),
            meaning = Escaped(self.meaning),
        )?;
        write_facts(out, &self.facts)
    }
}

/// The fact that names the program that wrote a page.
pub(super) fn program() -> (&'static str, String) {
    ("Program", format!("croupier {}", env!("CARGO_PKG_VERSION")))
}

/// The fact that names the key which a page was checked with.
pub(super) fn key(key: &LogKey) -> (&'static str, String) {
    (if key.is_root() { "Root key" } else { "Log key" }, key.to_string())
}

pub(super) fn write_facts(out: &mut dyn Write, facts: &[(&str, String)]) -> io::Result<()> {
    writeln!(out, "<dl>")?;
    for (name, value) in facts {
        writeln!(out, "<dt>{name}</dt><dd>{}</dd>", Escaped(value))?;
    }
    writeln!(out, "</dl>")
}

pub(super) fn write_paragraph(out: &mut dyn Write, text: &str) -> io::Result<()> {
    writeln!(out, "<p>{}</p>", Escaped(text))
}

/// A table of the findings, and the signed checkpoints that are their evidence.
pub(super) fn write_findings(out: &mut dyn Write, findings: &[Finding]) -> io::Result<()> {
    let row = |finding: &Finding| {
        Row::of([
            name_of(finding.kind),
            finding.log_index.map(|index| index.to_string()).unwrap_or_default(),
            finding.id.clone().unwrap_or_default(),
            finding.detail.clone(),
            finding.acknowledged.as_ref().map_or("no".into(), |by| format!("{}: {}", by.time, visible(&by.note))),
        ])
    };
    let table = Table {
        headings: &["Finding", "Entry", "Shoe", "Detail", "Acknowledged"],
        numbers: &[1],
        unbroken: &[0, 2],
        rows: findings.iter().map(row).collect(),
    };
    write!(out, "{table}")?;
    for note in findings.iter().flat_map(|finding| &finding.checkpoints) {
        writeln!(out, "<pre>{}</pre>", Escaped(note))?;
    }
    Ok(())
}

/// A name as it is, or quoted and escaped if paper would not show all of it.
pub(super) fn visible(name: &str) -> String {
    let escaped = quoted(name);
    if escaped == format!("\"{}\"", name.trim()) { name.to_owned() } else { escaped }
}
