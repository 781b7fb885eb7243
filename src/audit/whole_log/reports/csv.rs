//! A row for each shoe, for a spreadsheet.

use std::borrow::Cow;
use std::io::{self, Write};

use crate::audit::whole_log::auditor::Auditor;
use crate::audit::whole_log::period::Period;
use crate::audit::whole_log::report::name_of;
use crate::audit::whole_log::state::register::Registered;

const COLUMNS: [&str; 17] = [
    "log_index",
    "id",
    "dealer",
    "reference",
    "pack",
    "protocol",
    "created_at",
    "ended_at",
    "outcome",
    "cards_dealt",
    "abandoned",
    "handed_over_whole",
    "reveal",
    "findings",
    "abandoned_when",
    "void",
    "read_up_to",
];

/// A spreadsheet reads these, and what follows them, as a date or a truth value.
const MISREAD_WORDS: [&str; 14] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
    "true",
    "false",
];

impl Auditor {
    /// Writes the verified shoes of `period` as CSV, in log order. A dealer's name or a reference that a spreadsheet
    /// would take for a formula, a number or a date has an apostrophe put in front of it.
    pub fn write_csv(&self, period: Period, out: &mut dyn Write) -> io::Result<()> {
        // Without this mark Excel does not read the file as UTF-8.
        out.write_all("\u{feff}".as_bytes())?;
        // Quoted, a text stays one cell even where the separator is taken to be a semicolon or a tab.
        let mut csv = csv::WriterBuilder::new().quote_style(csv::QuoteStyle::NonNumeric).from_writer(out);
        csv.write_record(COLUMNS)?;
        let read_up_to = self.read_up_to().map(|time| time.to_string()).unwrap_or_default();
        self.for_each_shoe(period, |shoe| Ok(csv.write_record(cells(&shoe, &read_up_to))?))?;
        csv.flush()
    }
}

fn cells(shoe: &Registered, read_up_to: &str) -> [String; COLUMNS.len()] {
    let yes_or_no = |yes| if yes { "yes" } else { "no" }.to_owned();
    let findings: Vec<_> = shoe.findings.iter().map(name_of).collect();
    [
        shoe.creation.log_index.to_string(),
        shoe.id.to_string(),
        as_text(&shoe.dealer).into(),
        shoe.creation.reference.as_deref().map(as_text).unwrap_or_default().into(),
        shoe.creation.pack.clone(),
        shoe.protocol.to_string(),
        shoe.creation.created_at.to_string(),
        shoe.ended_at.map(|time| time.to_string()).unwrap_or_default(),
        name_of(shoe.status.outcome),
        shoe.dealt.to_string(),
        yes_or_no(shoe.status.abandoned),
        yes_or_no(shoe.status.handed_over_whole),
        name_of(shoe.status.reveal),
        findings.join(" "),
        shoe.status.abandoned_when.map(name_of).unwrap_or_default(),
        yes_or_no(shoe.status.void),
        read_up_to.to_owned(),
    ]
}

/// Only a text that starts with an ordinary word is left as it is. One that starts with an apostrophe gains another,
/// so dropping a first apostrophe always gives the original.
fn as_text(text: &str) -> Cow<'_, str> {
    let word = text.split(|c: char| !c.is_alphabetic()).next().unwrap_or_default().to_lowercase();
    let misread = word.len() >= 3 && MISREAD_WORDS.iter().any(|known| known.starts_with(&word));
    if word.is_empty() || misread { format!("'{text}").into() } else { text.into() }
}
