//! Which format a file is in, and its records one by one.

use std::io::Read;

use super::error::{DealsError, Place, Problem};
use super::fields::is_padding;
use super::json::Json;
use super::known::KnownLabels;
use super::pbn::{self, Pbn};
use super::record::{Body, Gathered, Reading, Record};
use super::text::Text;
use crate::english::counted;
use crate::lab::card::unpacked;

/// A file's format is told from this many lines, which is more than two of the largest packs at a card a line.
const LINES_TO_TELL_BY: usize = 2100;

pub(super) enum Records<R> {
    /// A deal a line.
    Lines(Text<R>),
    /// A card a line, and a blank line after each deal.
    Blocks(Text<R>, Reading),
    Json(Json<R>),
    Pbn(Pbn<R>),
    /// A deal a line, as four hands in the notation of PBN without its tags.
    BareHands {
        text: Text<R>,
        lines_with_more: u64,
    },
}

impl<R: Read> Records<R> {
    /// `partial` says that a deal may be as little as one card.
    pub fn open(reader: R, known: &KnownLabels, partial: bool) -> Result<Self, DealsError> {
        let (text, head) = Text::open(reader)?;
        let lines = head.trim_matches(is_padding).lines().map(|line| line.trim_matches(is_padding));
        let lines: Vec<_> = lines.take(LINES_TO_TELL_BY).collect();
        let reading = Reading { known: known.clone(), ..Reading::default() };
        Ok(if is_pbn(&lines) {
            Self::Pbn(Pbn::new(text))
        } else if is_json(&lines) {
            Self::Json(Json::new(text, known.clone()))
        } else if is_bare_hands(&lines) {
            Self::BareHands { text, lines_with_more: 0 }
        } else if is_lin(&lines) {
            return Err(Problem::Lin.into());
        } else if is_blocks(&lines, &reading, partial) {
            Self::Blocks(text, reading)
        } else {
            Self::Lines(text)
        })
    }

    /// Whether the format itself says which cards are the deal, and that they are four hands of 13.
    pub fn are_bridge(&self) -> bool {
        matches!(self, Self::Pbn(_) | Self::BareHands { .. })
    }

    pub fn may_have_headings(&self) -> bool {
        matches!(self, Self::Lines(_) | Self::Blocks(..) | Self::BareHands { .. })
    }

    /// The next record, which may be blank. After an error nothing more can be read.
    pub fn next(&mut self) -> Result<Option<Record>, DealsError> {
        match self {
            Self::Lines(text) => line(text),
            Self::Blocks(text, reading) => block(text, reading),
            Self::Json(json) => json.next(),
            Self::Pbn(pbn) => pbn.next(),
            Self::BareHands { text, lines_with_more } => bare_hands(text, lines_with_more),
        }
    }

    /// What the format has left out so far, in words.
    pub fn passed_over(&self) -> Vec<String> {
        let counts = match self {
            Self::Lines(_) | Self::Blocks(..) => vec![],
            Self::Json(json) => {
                vec![(json.repeats.count, "reveal", "listed again"), (json.unshuffled, "shoe", "never shuffled")]
            }
            Self::Pbn(pbn) => {
                vec![(pbn.repeats.count, "board", "listed again"), (pbn.undealt, "board", "with no cards")]
            }
            Self::BareHands { lines_with_more: 0, .. } => vec![],
            Self::BareHands { lines_with_more, .. } => {
                return vec![format!("the text beside the four hands, on {}", counted(*lines_with_more, "line"))];
            }
        };
        let in_words = |(count, noun, why)| (count > 0).then(|| format!("{} {why}", counted(count, noun)));
        counts.into_iter().filter_map(in_words).collect()
    }
}

fn line(text: &mut Text<impl Read>) -> Result<Option<Record>, DealsError> {
    let Some((number, units)) = text.next_line()? else { return Ok(None) };
    Ok(Some(Record { place: Place::Line(number), body: text.decode(&units).map(Body::Line) }))
}

fn block(text: &mut Text<impl Read>, reading: &Reading) -> Result<Option<Record>, DealsError> {
    let place = Place::From(text.line);
    let mut deal = Gathered::default();
    while let Some(line) = line(text)? {
        let cells = line.cells(reading).map_err(|fault| line.place.has(fault))?;
        if cells.is_empty() {
            return Ok(Some(Record { place, body: Ok(Body::Cells(deal.cells)) }));
        }
        for cell in cells {
            deal.push(cell.into()).map_err(|fault| place.has(fault))?;
        }
    }
    Ok((!deal.cells.is_empty()).then_some(Record { place, body: Ok(Body::Cells(deal.cells)) }))
}

/// A line with no hands on it stays as it is, to be taken for a heading or reported.
fn bare_hands(text: &mut Text<impl Read>, lines_with_more: &mut u64) -> Result<Option<Record>, DealsError> {
    let Some(mut record) = line(text)? else { return Ok(None) };
    if let Ok(Body::Line(line)) = &record.body
        && let Some(found) = pbn::bare_deal(line)
    {
        *lines_with_more += u64::from(found.has_other_text);
        record.body = found.cards.map(Body::Cells);
    }
    Ok(Some(record))
}

fn is_pbn(lines: &[&str]) -> bool {
    let has_tag = |line: &str, tag| line.strip_prefix(tag).is_some_and(|value| value.trim_start().starts_with('"'));
    let is_from_pbn = |line: &&str| {
        line.starts_with("% PBN") || ["[Event", "[Board", "[Deal"].into_iter().any(|tag: &str| has_tag(line, tag))
    };
    lines.iter().any(is_from_pbn)
}

fn is_bare_hands(lines: &[&str]) -> bool {
    lines.iter().any(|line| pbn::bare_deal(line).is_some_and(|found| found.cards.is_ok()))
}

/// In LIN, `md` ("make deal") gives the dealer's number and then the hands.
fn is_lin(lines: &[&str]) -> bool {
    let starts_hands = |value: &str| matches!(value.as_bytes(), [b'0'..=b'4', b'S' | b's', ..]);
    lines.iter().any(|line| line.split("md|").skip(1).any(starts_hands))
}

/// Whether this is JSON that cannot be read as an array on each line.
fn is_json(lines: &[&str]) -> bool {
    let mut filled = lines.iter().copied().filter(|line| !line.is_empty());
    let first = filled.next().unwrap_or_default();
    let second = filled.next().unwrap_or_default();
    let mut marks = first.chars().filter(|character| !character.is_whitespace());
    match (marks.next(), marks.next()) {
        (Some('{'), None | Some('"' | '\'')) | (Some('['), Some('[' | '{')) => true,
        (Some('['), None) => !(second.starts_with('[') && second.trim_end_matches(',').ends_with(']')),
        (Some('['), Some(_)) => !first.contains(']'),
        _ => false,
    }
}

/// Whether nearly every line holds one card, and blank lines divide them into deals.
fn is_blocks(lines: &[&str], reading: &Reading, partial: bool) -> bool {
    let mut blocks = Vec::new();
    let mut block = Vec::new();
    let mut fuller_lines = 0;
    for &line in lines {
        let record = Record { place: Place::Line(0), body: Ok(Body::Line(line.into())) };
        match record.cells(reading).as_deref() {
            Ok([]) => blocks.push(std::mem::take(&mut block)),
            Ok([label]) if unpacked(label).is_none() => block.push(label.to_string()),
            _ => fuller_lines += 1,
        }
    }
    let has_blank_line = !blocks.is_empty();
    blocks.push(block);
    let single_cards: usize = blocks.iter().map(Vec::len).sum();
    if !has_blank_line || single_cards <= 4 * fuller_lines {
        return false;
    }
    // Each line may be a deal of its own, such as a spin of a wheel. Then the runs between blank lines are no deals.
    let in_deals: usize = blocks.iter().filter(|block| reading.known.could_deal(block)).map(Vec::len).sum();
    !partial || 2 * in_deals > single_cards
}
