//! Deals as other programs and spreadsheets write them.

mod error;
pub(crate) mod fields;
mod lines;
mod pack;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::io::Read;

pub use self::error::DealsError;
use self::error::Problem;
use self::lines::{Line, Lines};
use self::pack::Matcher;
use super::assessment::Assessment;
use super::shape::Shape;
use super::{MAX_SHUFFLES, battery};
use crate::protocol::Pack;

/// The pack is learnt from this many lines, so that one bad line at the top is blamed and not all the others.
const OPENING_LINES: usize = 64;
const MAX_LINES_REPORTED: usize = 10;

/// A stream of deals, one a line.
///
/// Labels are split by spaces, commas, semicolons or tabs, with or without quotes, or a line is a JSON array. The text
/// is UTF-8 or UTF-16. Letter case, blank lines, and title or header rows above the first deal make no difference.
///
/// Each item is a deal as indices into [`Self::labels`], or an error that gives the line's number.
pub struct Deals<R> {
    /// `None` once the input has ended or cannot be read any further.
    lines: Option<Lines<R>>,
    opening: VecDeque<Line>,
    matcher: Matcher,
    headings: Vec<u64>,
    /// A label that may be a column of the file and no card.
    pub(super) stuck_label: Option<String>,
}

impl<R: Read> Deals<R> {
    /// Reads as far as the first few deals. Without `unshuffled`, the pack is whatever most of them hold.
    pub fn open(reader: R, unshuffled: Option<&Pack>) -> Result<Self, DealsError> {
        Self::open_skipping(reader, unshuffled, 0)
    }

    /// As `open`, passing over the first `columns` of every line.
    pub(crate) fn open_skipping(reader: R, unshuffled: Option<&Pack>, columns: usize) -> Result<Self, DealsError> {
        let (mut lines, mut opening) = (Lines::new(reader)?, VecDeque::new());
        while opening.len() < OPENING_LINES
            && let Some(line) = lines.next()?
        {
            if !line.labels(0).is_ok_and(|labels| labels.is_empty()) {
                opening.push_back(line);
            }
        }
        let mut matcher = Matcher::new(unshuffled, opening.make_contiguous(), columns)?;
        let headings = matcher.count_headings(opening.make_contiguous());
        let headings = opening.drain(..headings).map(|line| line.number).collect();
        if opening.is_empty() {
            Err(Problem::Empty)?;
        }
        let stuck_label = matcher.stuck_label(opening.make_contiguous()).filter(|_| unshuffled.is_none());
        Ok(Self { lines: Some(lines), opening, matcher, headings, stuck_label })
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

    /// Runs the battery on all remaining deals. If any line is not an ordering of the pack, there is no verdict.
    pub fn assess(mut self) -> Result<Assessment, DealsError> {
        let (shape, mut total) = (self.shape().clone(), 0);
        battery::run(&shape, |most| {
            let mut batch = Vec::new();
            for _ in 0..most {
                let Some(deal) = self.next() else { break };
                batch.extend(deal.map_err(|error| self.with_later_errors(error))?);
                total += 1;
            }
            if total > MAX_SHUFFLES { Err(Problem::TooMany.into()) } else { Ok(batch) }
        })
    }

    fn with_later_errors(&mut self, error: DealsError) -> DealsError {
        if !matches!(error.0, Problem::Line(..)) {
            return error;
        }
        let mut errors = std::iter::once(error).chain(self.filter_map(Result::err));
        let first = errors.by_ref().take(MAX_LINES_REPORTED).collect();
        Problem::Lines { first, more: errors.next().is_some() }.into()
    }

    fn next_line(&mut self) -> Option<Result<Line, DealsError>> {
        if let Some(line) = self.opening.pop_front() {
            return Some(Ok(line));
        }
        let line = self.lines.as_mut()?.next().transpose();
        if !matches!(line, Some(Ok(_))) {
            self.lines = None;
        }
        line
    }
}

impl<R: Read> Iterator for Deals<R> {
    type Item = Result<Vec<u16>, DealsError>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let deal = self
                .next_line()?
                .and_then(|line| self.matcher.deal(&line).map_err(|fault| Problem::Line(line.number, fault).into()));
            if let Some(deal) = deal.transpose() {
                return Some(deal);
            }
        }
    }
}
