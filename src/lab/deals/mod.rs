//! Deals as other programs and spreadsheets write them.

mod error;
pub(crate) mod fields;
mod formats;
mod json;
mod learn;
mod pack;
mod pbn;
mod record;
mod repeats;
mod sorted;
#[cfg(test)]
mod tests;
mod text;
mod tokens;

use std::collections::VecDeque;
use std::io::Read;

pub use self::error::DealsError;
use self::error::Problem;
use self::formats::Records;
use self::pack::Matcher;
use self::record::Record;
use super::assessment::Assessment;
use super::shape::Shape;
use super::{MAX_SHUFFLES, battery};
use crate::protocol::Pack;

/// The pack is learnt from this many lines, so that one bad line at the top is blamed and not all the others.
const OPENING_LINES: usize = 64;
const MAX_LINES_REPORTED: usize = 10;

/// What a file does not say about itself. Each field is an option of `croupier lab test`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DealsOptions {
    /// So many columns at the start of each line are no cards.
    pub skip_columns: usize,
    /// Each deal is only the first cards of the pack, which must then be given.
    pub partial: bool,
    /// The sizes of the hands in a deal, within which order means nothing. The last size repeats.
    pub hand_sizes: Vec<usize>,
}

/// A stream of deals.
///
/// A deal is a line of labels split by spaces, commas, semicolons or tabs, with or without quotes, or of playing cards
/// joined together. It may also be a run of lines with one card each, a JSON array, a JSON object's `cards`, or a board
/// in PBN. The text is UTF-8 or UTF-16. Letter case, blank lines, columns after the cards, and title or header rows
/// above the first deal make no difference.
///
/// Each item is a deal as indices into [`Self::labels`], or an error that gives the line's number.
pub struct Deals<R> {
    records: Records<R>,
    /// Whether the input has ended, or cannot be read any further.
    ended: bool,
    opening: VecDeque<Record>,
    matcher: Matcher,
    headings: Vec<u64>,
    /// A label that may be a column of the file and no card.
    pub(super) stuck_label: Option<String>,
}

impl<R: Read> Deals<R> {
    /// Reads as far as the first few deals. Without `unshuffled`, the pack is whatever most of them hold.
    pub fn open(reader: R, unshuffled: Option<&Pack>) -> Result<Self, DealsError> {
        Self::open_with(reader, unshuffled, &DealsOptions::default())
    }

    /// As [`Self::open`], for deals that are less than the order of a whole pack, or that have other columns first.
    pub fn open_with(reader: R, unshuffled: Option<&Pack>, options: &DealsOptions) -> Result<Self, DealsError> {
        if options.partial && unshuffled.is_none() {
            Err(Problem::PartialOfWhat)?;
        }
        let (mut records, mut opening) = (Records::open(reader)?, Vec::new());
        while opening.len() < OPENING_LINES
            && let Some(record) = records.next()?
        {
            opening.extend((!record.is_blank()).then_some(record));
        }
        let ended = opening.len() < OPENING_LINES;

        let mut matcher = Matcher::new(unshuffled, &opening, options.skip_columns)?;
        let dealt = if unshuffled.is_some() { matcher.dealt(&opening, options.partial)? } else { matcher.shape.size() };
        let hand_sizes = if matches!(records, Records::Pbn(_)) { &[pbn::HAND] } else { &options.hand_sizes[..] };
        matcher.shape = matcher.shape.dealing(dealt, hand_sizes);

        let has_headings = matches!(records, Records::Lines(_) | Records::Blocks(_));
        let headings = if has_headings { matcher.count_headings(&opening) } else { 0 };
        let headings = opening.drain(..headings).map(|record| record.place.line()).collect();
        if opening.is_empty() {
            Err(Problem::Empty)?;
        }
        let may_be_stuck = unshuffled.is_none() && matcher.shape.is_whole_order();
        let stuck_label = if may_be_stuck { matcher.stuck_label(&opening) } else { None };
        Ok(Self { records, ended, opening: opening.into(), matcher, headings, stuck_label })
    }

    /// The pack's different labels, each in one spelling for all: `Th` for `10H`, `7` for `07`, others in lower case.
    /// A pack that holds both `a` and `A` on every line keeps its own spelling.
    pub fn labels(&self) -> &[String] {
        &self.matcher.shape.labels
    }

    pub(super) fn shape(&self) -> &Shape {
        &self.matcher.shape
    }

    /// The numbers of the lines taken for a title or header.
    pub(super) fn headings(&self) -> &[u64] {
        &self.headings
    }

    /// What else has been read and not tested, in words.
    pub(super) fn passed_over(&self) -> Vec<String> {
        self.matcher.passed_over().into_iter().chain(self.records.passed_over()).collect()
    }

    /// Runs the battery on all remaining deals. If any is not a deal from the pack, or they look sorted, there is no
    /// verdict.
    pub fn assess(mut self) -> Result<Assessment, DealsError> {
        self.run_battery()
    }

    pub(super) fn run_battery(&mut self) -> Result<Assessment, DealsError> {
        let (shape, mut total) = (self.shape().clone(), 0);
        battery::run(&shape, |most| {
            let (mut batch, is_first) = (Vec::new(), total == 0);
            for _ in 0..most {
                let Some(deal) = self.next() else { break };
                batch.extend(deal.map_err(|error| self.with_later_errors(error))?);
                total += 1;
            }
            if is_first {
                sorted::refuse(&shape, &batch)?;
            }
            if total > MAX_SHUFFLES { Err(Problem::TooMany.into()) } else { Ok(batch) }
        })
    }

    fn with_later_errors(&mut self, error: DealsError) -> DealsError {
        if !matches!(error.0, Problem::Line(..)) {
            return error;
        }
        let partial = self.shape().dealt() < self.shape().size();
        let mut errors = std::iter::once(error).chain(self.filter_map(Result::err));
        let first = errors.by_ref().take(MAX_LINES_REPORTED).collect();
        Problem::Lines { partial, first, more: errors.next().is_some() }.into()
    }

    fn next_record(&mut self) -> Option<Result<Record, DealsError>> {
        if let Some(record) = self.opening.pop_front() {
            return Some(Ok(record));
        }
        if self.ended {
            return None;
        }
        let record = self.records.next().transpose();
        self.ended = !matches!(record, Some(Ok(_)));
        record
    }
}

impl<R: Read> Iterator for Deals<R> {
    type Item = Result<Vec<u16>, DealsError>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let record = self.next_record()?;
            let deal = record.and_then(|record| self.matcher.deal(&record).map_err(|fault| record.place.has(fault)));
            if let Some(deal) = deal.transpose() {
                return Some(deal);
            }
        }
    }
}
