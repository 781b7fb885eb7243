//! Reading `--columns`, whose names are those of the file's own header.

use std::ops::Range;

use super::columns::{Columns, overlap};
use super::error::Problem;
use super::fields::is_padding;
use super::known::KnownLabels;
use super::learn::MAX_HEADINGS;
use super::record::Record;
use crate::input::quoted;

/// A header's names are listed in a refusal up to this many.
const MAX_NAMES_LISTED: usize = 40;

impl Columns {
    /// Reads `--columns`: numbers, names from the header among `records`, or ranges of either, split by commas.
    pub fn chosen(option: &str, records: &[Record]) -> Result<Self, Problem> {
        if let Some(columns) = Self::numbered(option)? {
            return Ok(columns);
        }
        let headers: Vec<_> = records.iter().take(MAX_HEADINGS + 1).map(names).collect();
        for header in &headers {
            let ranges = match named(header, option) {
                // The name may hold a comma of its own.
                Some(range) => Some(vec![range]),
                None => option.split(',').map(|part| numbers(part).or_else(|| named(header, part))).collect(),
            };
            if let Some(ranges) = ranges {
                return Self::checked(ranges);
            }
        }
        Err(Problem::NoSuchColumn { option: quoted(option), header: likeliest_header(&headers) })
    }

    /// Reads `--columns`, if it has nothing but numbers and ranges of them.
    pub fn numbered(option: &str) -> Result<Option<Self>, Problem> {
        let ranges: Option<Vec<_>> = option.split(',').map(numbers).collect();
        ranges.map(Self::checked).transpose()
    }

    fn checked(ranges: Vec<Range<usize>>) -> Result<Self, Problem> {
        for (at, range) in ranges.iter().enumerate() {
            if range.is_empty() || ranges[..at].iter().any(|earlier| overlap(earlier, range)) {
                return Err(Problem::BadColumns);
            }
        }
        Ok(Self::Chosen(ranges))
    }
}

/// Reads "2" or "3-17". Column 0 gives an empty range, which is refused later.
fn numbers(text: &str) -> Option<Range<usize>> {
    let number = |text: &str| text.trim_matches(is_padding).parse::<usize>().ok();
    let (first, last) = text.split_once(['-', '–']).unwrap_or((text, text));
    let first = number(first)?;
    let last = number(last)?;
    Some(if first == 0 { 0..0 } else { first - 1..last })
}

/// Reads "balls" or "B1-B15". A name that stands over several columns means all from its first to its last.
fn named(header: &[String], text: &str) -> Option<Range<usize>> {
    let find = |name: &str| {
        let name = name.trim_matches(is_padding).to_lowercase();
        let matches = |cell: &String| !name.is_empty() && cell.to_lowercase() == name;
        Some(header.iter().position(matches)?..header.iter().rposition(matches)? + 1)
    };
    let from_to = |(dash, _)| Some(find(&text[..dash])?.start..find(&text[dash + 1..])?.end);
    find(text).or_else(|| text.match_indices('-').find_map(from_to))
}

/// The cells of `record`, as the names that they would be in a header.
fn names(record: &Record) -> Vec<String> {
    let cells = record.all_columns(&KnownLabels::default()).unwrap_or_default();
    cells.iter().map(|cell| cell.trim_matches(is_padding).to_owned()).collect()
}

/// The first row that is as wide as the last, which is past any title.
fn likeliest_header(rows: &[Vec<String>]) -> String {
    let width = rows.last().map_or(0, Vec::len);
    let header = rows.iter().find(|row| row.len() == width).map_or(&[][..], Vec::as_slice);
    let names: Vec<_> = header.iter().take(MAX_NAMES_LISTED).map(|name| quoted(name)).collect();
    names.join(", ")
}
