//! An audit's report as a dated page to print and file.

use std::collections::BTreeMap;
use std::io::{self, Write};

use serde_json::Value;

use super::endorsed;
use super::page::{self, Heading, Tone, visible, write_paragraph};
use super::text;
use crate::audit::whole_log::auditor::Auditor;
use crate::audit::whole_log::event::{Events, SeenEvent};
use crate::audit::whole_log::period::Period;
use crate::audit::whole_log::report::{Doubt, Report, Tally, name_of};
use crate::audit::whole_log::state::Outcome;
use crate::audit::whole_log::state::register::Registered;
use crate::english::{counted, grouped};
use crate::html::{Escaped, Row, Table};
use crate::log::Timestamp;

/// The most shoes in one list, which is about a hundred printed pages.
const MAX_LISTED: usize = 2500;

/// A list of the shoes that an auditor should ask about.
#[derive(Default)]
struct Listing {
    count: u64,
    rows: Vec<Row>,
}

impl Listing {
    fn add(&mut self, shoe: &Registered) {
        self.count += 1;
        if self.rows.len() == MAX_LISTED {
            return;
        }
        let when = shoe.status.abandoned_when.map(|when| format!(" {}", name_of(when).replace('_', " the ")));
        self.rows.push(Row::of([
            shoe.creation.log_index.to_string(),
            shoe.id.to_string(),
            visible(&shoe.dealer),
            shoe.creation.reference.as_deref().map(visible).unwrap_or_default(),
            shoe.creation.created_at.to_string(),
            name_of(shoe.status.outcome) + &when.unwrap_or_default(),
            shoe.dealt.to_string(),
        ]));
    }

    fn write(self, out: &mut dyn Write, title: &str, meaning: &str) -> io::Result<()> {
        writeln!(out, "<h2>{title}: {}</h2>\n<p>{meaning}</p>", grouped(self.count))?;
        if self.count > self.rows.len() as u64 {
            writeln!(out, "<p>These are the first {MAX_LISTED}. <code>--csv</code> lists them all.</p>")?;
        }
        let headings = &["Entry", "Shoe", "Dealer", "Reference", "Made", "Outcome", "Cards dealt"];
        write!(out, "{}", Table { headings, numbers: &[0, 6], unbroken: &[1, 4, 5], rows: self.rows })
    }
}

impl Auditor {
    /// Writes `report`, which is this auditor's latest, as a page dated `now`. The findings are of the whole log, and
    /// the counts and lists of `period`. If what was read does not cover `period`, the page gives no verdict.
    pub fn write_html(&self, report: &Report, period: Period, now: Timestamp, out: &mut dyn Write) -> io::Result<()> {
        let report = &self.for_period(report, period).map_err(io::Error::other)?;
        self.write_heading(out, report, period, now)?;
        writeln!(out, "<h2>Findings: {}</h2>", grouped(report.finding_count))?;
        if report.finding_count > report.findings.len() as u64 {
            writeln!(out, "<p>These are the first {}.</p>", report.findings.len())?;
        }
        page::write_findings(out, &report.findings)?;
        write_doubts(out, &report.doubts)?;
        if let Some(statistics) = &report.statistics {
            writeln!(out, "<h2>Statistics</h2>\n<pre>{}</pre>", Escaped(statistics.to_string()))?;
        }
        self.write_shoes(out, report, period)?;
        if let Some(events) = &report.events {
            write_events(out, events, period)?;
        }
        if let Some(note) = self.summary().map_err(io::Error::other)?.checkpoint {
            writeln!(out, "<h2>The signed checkpoint that was verified</h2>\n<pre>{}</pre>", Escaped(note))?;
        }
        if let Some(witnessed) = &report.witnessed {
            writeln!(out, "<h2>The witnessed checkpoint</h2>\n<pre>{}</pre>", Escaped(&witnessed.note))?;
        }
        writeln!(out, "{}", page::END)
    }

    fn write_heading(&self, out: &mut dyn Write, report: &Report, period: Period, now: Timestamp) -> io::Result<()> {
        let up_to = report.read.up_to;
        let clean = format!(
            "Up to {up_to}, the log's signature, its root, every shoe's history and every reveal that was read \
             all hold."
        );
        let (tone, meaning) = if report.accuses() {
            (Tone::Bad, "The findings below are wrong with this log.")
        } else if !report.ok {
            (Tone::Open, "Nothing new was found, but what is in doubt below could not be decided.")
        } else if report.finding_count > 0 {
            (Tone::Open, "Every finding below has been acknowledged by the auditor.")
        } else {
            (Tone::Good, clean.as_str())
        };
        let last_logged = self.summary().map_err(io::Error::other)?.last_logged_time();
        let facts = vec![
            ("Audited at", now.to_string()),
            ("Read from", report.read.to_string()),
            ("Period", format!("Shoes {period}. The findings are of the whole log.")),
            page::key(self.key()),
            ("Entries verified", report.size.to_string()),
            ("Latest entry", last_logged.map_or("not known".into(), |time| time.to_string())),
            ("Root", report.root.to_string()),
            page::program(),
        ];
        let title = format!("Audit of {}", visible(&report.origin));
        Heading { title, tone, verdict: report.headline(), meaning, facts }.write(out)?;
        write_paragraph(out, report.not_proved())?;
        if let Some(chain) = &report.endorsement {
            write_paragraph(out, &endorsed::describe(chain))?;
        }
        if let Some(continuity) = report.continuity {
            write_paragraph(out, &continuity.to_string())?;
        }
        if let Some(witnessed) = &report.witnessed {
            write_paragraph(out, &witnessed.to_string())?;
        }
        if let Some(why) = report.unchecked_reveals() {
            writeln!(out, "<p><strong>{why}</strong></p>")?;
        }
        Ok(())
    }

    fn write_shoes(&self, out: &mut dyn Write, report: &Report, period: Period) -> io::Result<()> {
        let mut dealers = BTreeMap::<String, Tally>::new();
        let mut abandoned = Listing::default();
        let mut void = Listing::default();
        let mut expired = Listing::default();
        self.for_each_shoe(period, |shoe| {
            dealers.entry(shoe.dealer.clone()).or_default().count(shoe.status, 1);
            if shoe.status.abandoned {
                abandoned.add(&shoe);
            }
            if shoe.status.void {
                void.add(&shoe);
            }
            if matches!(shoe.status.outcome, Outcome::Expired | Outcome::Restored) {
                expired.add(&shoe);
            }
            Ok(())
        })?;

        writeln!(out, "<h2>Shoes {period}</h2>")?;
        let unlisted = self.unlisted_shoes().map_err(io::Error::other)?;
        if unlisted > 0 {
            writeln!(out, "<p><strong>{}</strong></p>", text::unlisted(unlisted))?;
        }
        if dealers.is_empty() {
            return write_paragraph(out, &report.no_shoes());
        }
        write_dealers(out, &dealers)?;
        let meaning = "They ended with no card dealt but burnt ones. Dropping the shoes that it dislikes is how a \
                       house can cheat without breaking a hash. One that ended before the seeds was never shuffled, \
                       as happens when a player leaves.";
        abandoned.write(out, "Abandoned shoes", meaning)?;
        let meaning = "They had a draw with <code>play</code>, and then expired or were closed with none, which calls \
                       the hand off. A void is worth the pot to a house that has seen the result. It is no finding.";
        void.write(out, "Void shoes", meaning)?;
        let meaning = "Their time ran out, or a restore from backup ended them. Players do not see such a shoe's \
                       reveal unless its dealer closes it.";
        expired.write(out, "Expired shoes", meaning)
    }
}

fn write_doubts(out: &mut dyn Write, doubts: &[Doubt]) -> io::Result<()> {
    if doubts.is_empty() {
        return Ok(());
    }
    let rows = doubts.iter().map(|doubt| Row::of([name_of(doubt.kind), doubt.detail.clone()])).collect();
    let table = Table { headings: &["Doubt", "Detail"], numbers: &[], unbroken: &[0], rows };
    write!(out, "<h2>In doubt</h2>\n{table}")
}

fn write_dealers(out: &mut dyn Write, dealers: &BTreeMap<String, Tally>) -> io::Result<()> {
    let headings = &[
        "Dealer",
        "Shoes",
        "Closed",
        "Expired",
        "Open",
        "Abandoned before the seeds",
        "Abandoned after the shuffle",
        "Void",
        "Handed over whole",
        "Reveals verified",
        "Not allowed to see",
        "Not yet due",
    ];
    let row = |(name, tally): (&String, &Tally)| {
        let counts = [
            tally.shoes,
            tally.closed,
            tally.expired,
            tally.open,
            tally.abandoned_before_seeds,
            tally.abandoned_after_shuffle,
            tally.void,
            tally.handed_over_whole,
            tally.reveals_verified,
            tally.reveals_not_allowed,
            tally.reveals_not_due,
        ];
        Row::of([visible(name)].into_iter().chain(counts.map(grouped)).collect::<Vec<_>>())
    };
    let numbers: Vec<_> = (1..headings.len()).collect();
    write!(out, "{}", Table { headings, numbers: &numbers, unbroken: &[], rows: dealers.iter().map(row).collect() })?;
    let unsorted = dealers.values().map(text::abandoned_unsorted).fold(0, u64::saturating_add);
    if unsorted > 0 {
        let shoes = counted(unsorted, "abandoned shoe");
        write_paragraph(out, &format!("Neither column has the {shoes} that an earlier release did not tell apart."))?;
    }
    Ok(())
}

fn write_events(out: &mut dyn Write, events: &Events, period: Period) -> io::Result<()> {
    writeln!(out, "<h2>Events{}</h2>", if period.is_limited() { " in the period" } else { "" })?;
    write_paragraph(out, &format!("They are the service's own record, and are not in the signed log: {events}."))?;
    if events.counts.values().sum::<u64>() > events.latest.len() as u64 {
        writeln!(out, "<p>These are the latest {}. A saved folder has them all.</p>", events.latest.len())?;
    }
    let row = |seen: &SeenEvent| {
        let time = seen.time().map(|time| time.to_string()).unwrap_or_default();
        let kind = seen.kind() + if seen.gone { " (gone)" } else { "" };
        Row { alarm: seen.gone, ..Row::of([seen.seq().to_string(), time, kind, details(&seen.event)]) }
    };
    let rows = events.latest.iter().map(row).collect();
    write!(
        out,
        "{}",
        Table { headings: &["Number", "Time", "Event", "Details"], numbers: &[0], unbroken: &[1, 2], rows }
    )
}

/// An event's own members. Of the settings, only those that changed are given.
fn details(event: &Value) -> String {
    let changed = event["changed"].as_array().into_iter().flatten().filter_map(Value::as_str);
    let settings = changed.map(|name| (name, &event["settings"][name]));
    let members = event.as_object().into_iter().flatten().map(|(name, value)| (name.as_str(), value));
    let members = members.filter(|(name, _)| !["seq", "time", "event", "settings", "changed"].contains(name));
    let in_words = |(name, value): (&str, &Value)| {
        let value = match value {
            Value::String(text) => text.clone(),
            Value::Null => "(not set)".into(),
            other => other.to_string(),
        };
        format!("{}: {}", visible(name), visible(&value))
    };
    members.chain(settings).map(in_words).collect::<Vec<_>>().join("; ")
}
