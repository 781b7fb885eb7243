//! Hands as a dated page to print and file.

use std::io::{self, Write};

use super::hand_text::{COLUMNS, NOT_PROVED};
use super::page::{self, Heading, Tone, visible, write_facts, write_paragraph};
use crate::audit::whole_log::hand::{Hand, Hands};
use crate::html::{Escaped, Row, Table};
use crate::log::{LogKey, Timestamp};

impl Hands {
    /// Writes these hands, which were verified under `key`, as a page dated `now`.
    pub fn write_html(&self, key: &LogKey, now: Timestamp, out: &mut dyn Write) -> io::Result<()> {
        let tone = if !self.ok {
            Tone::Bad
        } else if self.all_cards_shown() && !self.shoes.is_empty() {
            Tone::Good
        } else {
            Tone::Open
        };
        let (verdict, meaning) = self.headline();
        let facts = vec![
            ("Checked at", now.to_string()),
            ("Read from", self.read.to_string()),
            page::key(key),
            page::program(),
        ];
        let endorsed_log = self.shoes.first().and_then(|hand| hand.endorsement.as_ref()).map(|chain| &chain.log);
        let title = format!("Hand history from {}", visible(endorsed_log.unwrap_or(key).name()));
        Heading { title, tone, verdict, meaning, facts }.write(out)?;
        if self.ok {
            write_paragraph(out, NOT_PROVED)?;
        } else {
            writeln!(out, "<h2>Findings: {}</h2>", self.findings.len())?;
            page::write_findings(out, &self.findings)?;
        }
        for hand in &self.shoes {
            self.write_hand(hand, out)?;
        }
        writeln!(out, "{}", page::END)
    }

    fn write_hand(&self, hand: &Hand, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "<h2>Shoe {}</h2>", Escaped(&hand.id))?;
        let facts = [
            ("Dealer", visible(&hand.client)),
            ("Reference", hand.reference.as_deref().map_or("(none)".into(), visible)),
            ("Shoe", hand.description()),
        ];
        write_facts(out, &facts)?;
        for note in self.notes(hand) {
            write_paragraph(out, &note)?;
        }
        let rows = hand.lines().into_iter().map(Row::of).collect();
        write!(out, "{}", Table { headings: &COLUMNS, numbers: &[1], unbroken: &[0, 4], rows })
    }
}
