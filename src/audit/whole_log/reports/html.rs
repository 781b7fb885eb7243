//! A dated report to print and file: one page of HTML that loads nothing and runs nothing.

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::text::{NEEDS_TOKEN, NOT_PROVED};
use crate::audit::whole_log::auditor::Auditor;
use crate::audit::whole_log::period::Period;
use crate::audit::whole_log::report::{Report, Tally, name_of};
use crate::audit::whole_log::state::Outcome;
use crate::audit::whole_log::state::register::Registered;
use crate::html::{Escaped, Row, Table};
use crate::input::quoted;
use crate::log::Timestamp;

/// About a hundred printed pages.
const MAX_LISTED: usize = 2500;

/// What the page says of a period's shoes.
#[derive(Default)]
struct Digest {
    dealers: BTreeMap<String, Tally>,
    abandoned: Listing,
    expired: Listing,
}

#[derive(Default)]
struct Listing {
    count: u64,
    rows: Vec<[String; 7]>,
}

impl Listing {
    const COLUMNS: [&str; 7] = ["Entry", "Shoe", "Dealer", "Reference", "Made", "Outcome", "Cards dealt"];

    fn add(&mut self, shoe: &Registered) {
        self.count += 1;
        if self.rows.len() < MAX_LISTED {
            self.rows.push([
                shoe.creation.log_index.to_string(),
                shoe.id.to_string(),
                visible(&shoe.dealer),
                shoe.creation.reference.as_deref().map(visible).unwrap_or_default(),
                shoe.creation.created_at.to_string(),
                name_of(shoe.status.outcome),
                shoe.dealt.to_string(),
            ]);
        }
    }

    fn write(&self, out: &mut dyn Write, title: &str, meaning: &str) -> io::Result<()> {
        writeln!(out, "<h2>{title}: {}</h2>\n<p>{meaning}</p>", self.count)?;
        if self.count > self.rows.len() as u64 {
            writeln!(out, "<p>These are the first {MAX_LISTED}. <code>--csv</code> lists them all.</p>")?;
        }
        table(out, Self::COLUMNS, &[0, 1, 4, 5], &self.rows)
    }
}

impl Auditor {
    /// Writes `report`, which is this auditor's latest, as a page dated `now`. The verdict and the findings are of the
    /// whole log, and the counts and lists of `period`.
    pub fn write_html(&self, report: &Report, period: Period, now: Timestamp, out: &mut dyn Write) -> io::Result<()> {
        let mut digest = Digest::default();
        self.for_each_shoe(period, |shoe| {
            digest.dealers.entry(shoe.dealer.clone()).or_default().count(shoe.status, 1);
            if shoe.status.abandoned {
                digest.abandoned.add(&shoe);
            }
            if matches!(shoe.status.outcome, Outcome::Expired | Outcome::Restored) {
                digest.expired.add(&shoe);
            }
            Ok(())
        })?;

        self.write_heading(out, report, period, now)?;
        write_findings(out, report)?;
        if let Some(statistics) = &report.statistics {
            writeln!(out, "<h2>Statistics</h2>\n<pre>{}</pre>", Escaped(statistics.to_string()))?;
        }
        writeln!(out, "<h2>Shoes {period}</h2>")?;
        let unlisted = self.unlisted_shoes().map_err(io::Error::other)?;
        if unlisted > 0 {
            let why = "were audited by an earlier release, which kept no details, and are in no table below";
            writeln!(out, "<p><strong>{unlisted} shoes {why}.</strong> An audit with a new state lists them.</p>")?;
        }
        write_dealers(out, &digest.dealers)?;
        let abandoned = "They ended with no card dealt but burnt ones. Making many shoes and playing the one it likes \
                         is how a house can cheat without breaking a hash.";
        digest.abandoned.write(out, "Abandoned shoes", abandoned)?;
        let expired = "Their time ran out, or a restore from backup ended them. Players do not see such a shoe's \
                       reveal unless its dealer closes it.";
        digest.expired.write(out, "Expired shoes", expired)?;
        if let Some(note) = self.summary().map_err(io::Error::other)?.checkpoint {
            writeln!(out, "<h2>The signed checkpoint that was verified</h2>\n<pre>{}</pre>", Escaped(note))?;
        }
        writeln!(out, "</body>\n</html>")
    }

    fn write_heading(&self, out: &mut dyn Write, report: &Report, period: Period, now: Timestamp) -> io::Result<()> {
        let (class, meaning) = if report.accuses() {
            ("bad", "The findings below are wrong with this log.")
        } else if !report.ok {
            ("open", "Nothing new was found, but what is in doubt below could not be decided.")
        } else if report.finding_count > 0 {
            ("open", "Every finding below has been acknowledged by the auditor.")
        } else {
            ("good", "The log's signature, its root, every shoe's history and every reveal that was read all hold.")
        };
        writeln!(
            out,
            "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
             <title>Audit of {origin}, {now}</title>\n<style>\n{style}</style>\n</head>\n<body>\n\
             <h1>Audit of {origin}</h1>\n<p class=\"verdict {class}\"><strong>{headline}</strong> {meaning}</p>\n<dl>",
            origin = Escaped(visible(&report.origin)),
            style = include_str!("report.css"),
            headline = report.headline(),
        )?;
        let last_logged = self.summary().map_err(io::Error::other)?.last_logged;
        let facts = [
            ("Audited at", now.to_string()),
            ("Period", format!("Shoes {period}. The verdict and the findings are of the whole log.")),
            ("Log key", self.key().to_string()),
            ("Entries verified", report.size.to_string()),
            ("Latest entry", last_logged.map_or("not known".into(), |(time, _)| time.to_string())),
            ("Root", report.root.to_string()),
            ("Program", format!("croupier {}", env!("CARGO_PKG_VERSION"))),
        ];
        facts.iter().try_for_each(|(name, value)| writeln!(out, "<dt>{name}</dt><dd>{}</dd>", Escaped(value)))?;
        writeln!(out, "</dl>\n<p>{NOT_PROVED}</p>")?;
        if report.lacks_reveals() { writeln!(out, "<p><strong>{NEEDS_TOKEN}</strong></p>") } else { Ok(()) }
    }
}

fn write_findings(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    writeln!(out, "<h2>Findings: {}</h2>", report.finding_count)?;
    if report.finding_count > report.findings.len() as u64 {
        writeln!(out, "<p>These are the first {}.</p>", report.findings.len())?;
    }
    let mut rows = Vec::new();
    for finding in &report.findings {
        rows.push([
            name_of(finding.kind),
            finding.log_index.map(|index| index.to_string()).unwrap_or_default(),
            finding.id.clone().unwrap_or_default(),
            finding.detail.clone(),
            finding.acknowledged.as_ref().map_or("no".into(), |by| format!("{}: {}", by.time, visible(&by.note))),
        ]);
    }
    table(out, ["Finding", "Entry", "Shoe", "Detail", "Acknowledged"], &[0, 1, 2], &rows)?;
    for note in report.findings.iter().flat_map(|finding| &finding.checkpoints) {
        writeln!(out, "<pre>{}</pre>", Escaped(note))?;
    }
    if !report.doubts.is_empty() {
        writeln!(out, "<h2>In doubt</h2>")?;
    }
    let doubts: Vec<_> = report.doubts.iter().map(|doubt| [name_of(doubt.kind), doubt.detail.clone()]).collect();
    table(out, ["Doubt", "Detail"], &[0], &doubts)
}

fn write_dealers(out: &mut dyn Write, dealers: &BTreeMap<String, Tally>) -> io::Result<()> {
    if dealers.is_empty() {
        return writeln!(out, "<p>There are none.</p>");
    }
    let row = |(name, t): (&String, &Tally)| {
        [
            visible(name),
            t.shoes.to_string(),
            t.closed.to_string(),
            t.expired.to_string(),
            t.open.to_string(),
            t.abandoned.to_string(),
            t.handed_over_whole.to_string(),
            t.reveals_verified.to_string(),
            t.reveals_not_allowed.to_string(),
            t.reveals_not_due.to_string(),
        ]
    };
    let columns = [
        "Dealer",
        "Shoes",
        "Closed",
        "Expired",
        "Open",
        "Abandoned",
        "Handed over whole",
        "RevealReader verified",
        "Not allowed to see",
        "Not yet due",
    ];
    table(out, columns, &[], &dealers.iter().map(row).collect::<Vec<_>>())
}

fn table<const N: usize>(
    out: &mut dyn Write,
    headings: [&str; N],
    unbroken: &[usize],
    rows: &[[String; N]],
) -> io::Result<()> {
    let rows = rows.iter().cloned().map(Row::of).collect();
    write!(out, "{}", Table { headings: &headings, unbroken, rows, ..Table::default() })
}

/// A name as it is, or quoted and escaped if paper would not show all of it.
fn visible(name: &str) -> String {
    let escaped = quoted(name);
    if escaped == format!("\"{}\"", name.trim()) { name.to_owned() } else { escaped }
}
