//! Which format a file is in, and its records one by one.

use std::io::Read;

use super::error::{DealsError, Place};
use super::fields::{self, is_padding};
use super::json::Json;
use super::pbn::Pbn;
use super::record::{Body, Gathered, Record};
use super::text::Text;
use crate::english::counted;
use crate::lab::card::unpacked;

/// A file's format is told from this many lines, which is more than two of the largest packs at a card a line.
const LINES_TO_TELL_BY: usize = 2100;

pub(super) enum Records<R> {
    /// A deal a line.
    Lines(Text<R>),
    /// A card a line, and a blank line after each deal.
    Blocks(Text<R>),
    Json(Json<R>),
    Pbn(Pbn<R>),
}

impl<R: Read> Records<R> {
    pub fn open(reader: R) -> Result<Self, DealsError> {
        let (text, head) = Text::open(reader)?;
        let lines = head.trim_matches(is_padding).lines().map(|line| line.trim_matches(is_padding));
        let lines: Vec<_> = lines.take(LINES_TO_TELL_BY).collect();
        Ok(if is_pbn(&lines) {
            Self::Pbn(Pbn::new(text))
        } else if is_json(&lines) {
            Self::Json(Json::new(text))
        } else if is_blocks(&lines) {
            Self::Blocks(text)
        } else {
            Self::Lines(text)
        })
    }

    /// The next record, which may be blank. After an error nothing more can be read.
    pub fn next(&mut self) -> Result<Option<Record>, DealsError> {
        match self {
            Self::Lines(text) => line(text),
            Self::Blocks(text) => block(text),
            Self::Json(json) => json.next(),
            Self::Pbn(pbn) => pbn.next(),
        }
    }

    /// What the format has left out so far, in words.
    pub fn passed_over(&self) -> Vec<String> {
        let counts = match self {
            Self::Lines(_) | Self::Blocks(_) => return Vec::new(),
            Self::Json(json) => {
                [(json.repeats.count, "reveal", "listed again"), (json.unshuffled, "shoe", "never shuffled")]
            }
            Self::Pbn(pbn) => [(pbn.repeats.count, "board", "listed again"), (pbn.undealt, "board", "with no cards")],
        };
        let in_words = |(count, noun, why)| (count > 0).then(|| format!("{} {why}", counted(count, noun)));
        counts.into_iter().filter_map(in_words).collect()
    }
}

fn line(text: &mut Text<impl Read>) -> Result<Option<Record>, DealsError> {
    let Some((number, units)) = text.next_line()? else { return Ok(None) };
    Ok(Some(Record { place: Place::Line(number), body: text.decode(&units).map(Body::Line) }))
}

fn block(text: &mut Text<impl Read>) -> Result<Option<Record>, DealsError> {
    let (place, mut deal) = (Place::From(text.line), Gathered::default());
    while let Some(line) = line(text)? {
        let cells = line.cells(0).map_err(|fault| line.place.has(fault))?;
        if cells.is_empty() {
            return Ok(Some(Record { place, body: Ok(Body::Cells(deal.cells)) }));
        }
        cells.into_iter().try_for_each(|cell| deal.push(cell.into())).map_err(|fault| place.has(fault))?;
    }
    Ok((!deal.cells.is_empty()).then_some(Record { place, body: Ok(Body::Cells(deal.cells)) }))
}

fn is_pbn(lines: &[&str]) -> bool {
    let has_tag =
        |line: &str, tag| line.strip_prefix(tag).is_some_and(|value: &str| value.trim_start().starts_with('"'));
    lines
        .iter()
        .any(|line| line.starts_with("% PBN") || ["[Event", "[Board", "[Deal"].iter().any(|&tag| has_tag(line, tag)))
}

/// Whether this is JSON that cannot be read as an array on each line.
fn is_json(lines: &[&str]) -> bool {
    let mut filled = lines.iter().copied().filter(|line| !line.is_empty());
    let (first, second) = (filled.next().unwrap_or_default(), filled.next().unwrap_or_default());
    let mut marks = first.chars().filter(|character| !character.is_whitespace());
    match (marks.next(), marks.next()) {
        (Some('{'), None | Some('"' | '\'')) | (Some('['), Some('[' | '{')) => true,
        (Some('['), None) => !(second.starts_with('[') && second.trim_end_matches(',').ends_with(']')),
        (Some('['), Some(_)) => !first.contains(']'),
        _ => false,
    }
}

/// Whether nearly every line holds one card, and some are blank.
fn is_blocks(lines: &[&str]) -> bool {
    let (mut blank, mut single, mut fuller) = (0, 0, 0);
    for line in lines {
        match fields::split(line, 0).as_deref() {
            Ok([]) => blank += 1,
            Ok([label]) if unpacked(label).is_none() => single += 1,
            _ => fuller += 1,
        }
    }
    blank > 0 && single > 4 * fuller
}
