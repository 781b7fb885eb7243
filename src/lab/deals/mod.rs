//! Deals as other programs and spreadsheets write them.

mod advice;
mod columns;
mod columns_option;
mod error;
mod fields;
mod formats;
mod grouped;
mod json;
mod known;
mod learn;
mod open;
mod pack;
pub(crate) mod pack_list;
mod pbn;
mod record;
mod repeats;
mod replacement;
mod sorted;
mod steps;
mod survey;
#[cfg(test)]
mod tests;
mod text;
mod tokens;
mod uneven;

use std::collections::VecDeque;
use std::io::Read;

use self::advice::Advice;
pub use self::error::DealsError;
use self::error::{Fault, Place, Problem};
use self::formats::Records;
use self::pack::Matcher;
use self::record::Record;
use self::repeats::Replays;
use self::replacement::Doubles;
use super::assessment::{Assessment, Verdict};
use super::shape::Shape;
use super::{MAX_SHUFFLES, battery};
use crate::english::counted;
use crate::input::quoted;

const MAX_LINES_REPORTED: usize = 10;
const FEW_LINES: usize = 3;

/// What a file does not say about itself. Each field is an option of `croupier lab test`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DealsOptions {
    /// So many columns at the start of each line are no cards.
    pub skip_columns: usize,
    /// The columns that hold the deal, in place of `skip_columns`: a number from 1, a range such as `3-17`, a name in
    /// the header, several of those split by commas, or a member of JSON objects.
    pub columns: Option<String>,
    /// Each deal is only the first cards of the pack, which must then be given.
    pub partial: bool,
    /// The sizes of the hands in a deal, within which order means nothing. The last size repeats.
    pub hand_sizes: Vec<usize>,
}

/// A stream of deals.
///
/// A deal is a line of labels split by spaces, commas, semicolons, tabs or bars, with or without quotes, or of playing
/// cards joined together. It may also be a run of lines with one card each, a JSON array, a JSON object's `cards`, or a
/// board in PBN. The text is UTF-8 or UTF-16. Letter case, blank lines, columns after the cards, and title or header
/// rows above the first deal make no difference.
///
/// Each item is a deal as indices into [`Self::labels`], or an error that gives the line's number.
pub struct Deals<R> {
    /// Deals that were read to find the shortest. They come first, then the rest of `opening`, then `records`.
    read_ahead: VecDeque<Result<Vec<u16>, DealsError>>,
    opening: VecDeque<Record>,
    records: Records<R>,
    /// Whether the input has ended, or cannot be read any further.
    ended: bool,
    matcher: Matcher,
    replays: Option<Replays>,
    headings: Vec<u64>,
    /// What to suggest if some lines turn out to be no deals.
    advice: Option<Advice>,
    /// If deals differ in length, which of their cards are left out, in words.
    later_cards: Option<String>,
    /// A label that may be a column of the file and no card.
    stuck_label: Option<String>,
    /// For each label, whether it has been in a deal that was tested.
    has_come_up: Vec<bool>,
}

impl<R: Read> Deals<R> {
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
        let mut notes: Vec<_> = self.matcher.passed_over().collect();
        notes.extend(self.later_cards.clone());
        notes.extend(self.records.passed_over());
        if let Some(replays) = self.replays.as_ref().filter(|replays| replays.count > 0) {
            let boards = counted(replays.count, "board");
            notes.push(format!("{boards} played again with the seats turned, so that each deal counts once"));
        }
        notes
    }

    /// What about the file could have caused `verdict`, and cannot be told from the file itself.
    pub(super) fn warning(&self, verdict: Verdict) -> Option<String> {
        if let Some(label) = self.stuck_label.as_deref().map(quoted) {
            return Some(format!(
                "{label} never moves in the first deals; if it is no card, remove its column and test again"
            ));
        }
        if verdict != Verdict::Fail {
            return None;
        }
        if let Some(absent) = self.has_come_up.iter().position(|&has| !has) {
            let label = quoted(&self.labels()[absent]);
            return Some(format!("{label} is in the pack and never comes up; check that this is the game's pack"));
        }
        self.later_cards
            .is_some()
            .then(|| "the verdict holds only if each line is in the order dealt, not hand by hand".into())
    }

    /// Runs the battery on all remaining deals. If any is not a deal from the pack, or they look sorted or like throws
    /// of dice, there is no verdict.
    pub fn assess(mut self) -> Result<Assessment, DealsError> {
        self.run_battery()
    }

    pub(super) fn run_battery(&mut self) -> Result<Assessment, DealsError> {
        let shape = self.shape().clone();
        let mut doubles = Doubles::for_shape(&shape);
        let mut total = 0;
        let assessment = battery::run(&shape, |most| -> Result<_, DealsError> {
            let batch = self.next_batch(most)?;
            if total == 0 {
                sorted::refuse(&shape, &batch)?;
            }
            if let Some(doubles) = &mut doubles {
                doubles.observe(&batch);
            }
            total += (batch.len() / shape.dealt()) as u64;
            if total > MAX_SHUFFLES { Err(Problem::TooMany.into()) } else { Ok(batch) }
        })?;
        if assessment.verdict() == Verdict::Fail && doubles.is_some_and(|doubles| doubles.look_like_dice()) {
            return Err(Problem::Layout(Advice::Replacement).into());
        }
        Ok(assessment)
    }

    /// At most `most` deals, end to end.
    fn next_batch(&mut self, most: u64) -> Result<Vec<u16>, DealsError> {
        let mut batch = Vec::new();
        for _ in 0..most {
            let Some(deal) = self.next() else { break };
            batch.extend(deal.map_err(|error| self.with_later_errors(error))?);
        }
        for &label in &batch {
            self.has_come_up[usize::from(label)] = true;
        }
        Ok(batch)
    }

    fn with_later_errors(&mut self, error: DealsError) -> DealsError {
        if !matches!(error.0, Problem::Line(..)) {
            return error;
        }
        let partial = self.shape().dealt() < self.shape().size();
        let advice = self.advice.take();
        let mut errors = std::iter::once(error).chain(self.filter_map(Result::err));
        let first: Vec<_> = errors.by_ref().take(MAX_LINES_REPORTED).collect();
        // A few bad lines are damage and not layout, and a hint could only help to hide them.
        let advice = advice.filter(|_| first.len() > FEW_LINES);
        Problem::Lines { partial, first, more: errors.next().is_some(), advice }.into()
    }

    /// The next deal in the file, at its full length.
    fn read_deal(&mut self) -> Result<Option<(Place, Vec<u16>)>, DealsError> {
        while let Some(record) = self.next_record()? {
            if let Some(deal) = self.matcher.deal(&record).map_err(|fault| record.place.has(fault))? {
                return Ok(Some((record.place, deal)));
            }
        }
        Ok(None)
    }

    fn next_record(&mut self) -> Result<Option<Record>, DealsError> {
        if let Some(record) = self.opening.pop_front() {
            return Ok(Some(record));
        }
        if self.ended {
            return Ok(None);
        }
        let record = self.records.next();
        self.ended = !matches!(record, Ok(Some(_)));
        record
    }

    /// The next deal that is to be tested, cut to the length of the shortest.
    fn next_deal(&mut self) -> Result<Option<Vec<u16>>, DealsError> {
        let dealt = self.shape().dealt();
        loop {
            let mut deal = match self.read_ahead.pop_front() {
                Some(deal) => deal?,
                None => match self.read_deal()? {
                    Some((_, deal)) if deal.len() >= dealt => deal,
                    Some((place, deal)) => return Err(place.has(Fault::Shorter { found: deal.len(), tested: dealt })),
                    None => return Ok(None),
                },
            };
            deal.truncate(dealt);
            if !self.replays.as_mut().is_some_and(|replays| replays.is_replay(&deal)) {
                return Ok(Some(deal));
            }
        }
    }
}

impl<R: Read> Iterator for Deals<R> {
    type Item = Result<Vec<u16>, DealsError>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_deal().transpose()
    }
}
