//! Where the cards of a known pack stand among a file's columns.
//!
//! The survey never chooses what is tested. It words the hint in a refusal, and it objects when the columns that would
//! be tested are plainly not the deal, since they would fail however fair the deals were.

use std::collections::HashSet;
use std::ops::Range;

use super::advice::{Advice, ColumnHint};
use super::columns::{Columns, overlap, within};
use super::learn::MAX_HEADINGS;
use super::record::{MAX_CELLS, Reading, Record};
use super::{fields, sorted};
use crate::lab::card::unpacked;
use crate::lab::shape::Shape;

pub(super) struct Survey {
    shape: Shape,
    /// The records that hold at least one card.
    rows: Vec<Vec<Cell>>,
    columns: Columns,
    /// The JSON member that the user has named, which a hint must name again.
    member: Option<String>,
}

#[derive(Clone, Default)]
struct Cell {
    /// Its cards, if it holds nothing else.
    cards: Vec<u16>,
    /// Its first and its last word, if those are cards.
    first: Option<u16>,
    last: Option<u16>,
}

impl Cell {
    fn read(text: &str, index: &mut impl FnMut(&str) -> Option<u16>) -> Self {
        let mut words = Vec::new();
        if let Some(card) = index(text) {
            words.push(Some(card));
        } else {
            for item in fields::items(text).unwrap_or_default() {
                let joined = unpacked(&item).unwrap_or_else(|| vec![&item]);
                words.extend(joined.into_iter().take(MAX_CELLS).map(&mut *index));
            }
        }
        Self {
            first: words.first().copied().flatten(),
            last: words.last().copied().flatten(),
            cards: words.into_iter().collect::<Option<_>>().unwrap_or_default(),
        }
    }

    fn holds_cards(&self) -> bool {
        !self.cards.is_empty()
    }
}

impl Survey {
    /// `index` gives the number of a label in `shape`.
    pub fn new(
        shape: Shape,
        records: &[Record],
        reading: &Reading,
        member: Option<&str>,
        mut index: impl FnMut(&str) -> Option<u16>,
    ) -> Self {
        let mut rows = Vec::new();
        for record in records {
            let columns = record.all_columns(&reading.known).unwrap_or_default();
            let row: Vec<_> = columns.iter().take(MAX_CELLS).map(|text| Cell::read(text, &mut index)).collect();
            if row.iter().any(Cell::holds_cards) {
                rows.push(row);
            }
        }
        Self { shape, rows, columns: reading.columns.clone(), member: member.map(String::from) }
    }

    /// Why deals of `dealt` cards from the user's columns must not be tested, if they must not.
    pub fn objection(&self, dealt: usize) -> Option<Advice> {
        let tested = self.tested_columns(dealt);
        let deal = self.likeliest_deal();
        if let Some(column) = tested.iter().find_map(|columns| self.rest_of_sorted_hand(columns)) {
            let whole_hand = deal.filter(|deal| self.rest_of_sorted_hand(deal).is_none());
            return Some(Advice::PartOfSortedHand { column, hint: whole_hand.map(|deal| self.hint(deal)) });
        }

        let deal = deal.filter(|deal| !tested.iter().any(|columns| overlap(columns, deal)))?;
        let tested_cards: Vec<_> = tested.iter().flat_map(|columns| self.all_cards(columns)).collect();
        let deal_cards = self.all_cards(&deal);
        let is_skipped = matches!(self.columns, Columns::AfterFirst(skipped) if deal.end <= skipped);
        let is_more_varied = variety(&deal_cards) >= 2 * variety(&tested_cards);
        let is_the_deal = deal_cards.len() > tested_cards.len() && (is_skipped || is_more_varied);
        is_the_deal.then(|| self.point_to(deal))
    }

    /// What may help if the user's columns, which give `dealt` cards, turn out not to hold deals.
    pub fn advice(&self, dealt: usize, partial: bool) -> Option<Advice> {
        let cards = self.runs_of_card_columns().into_iter().max_by_key(|run| self.all_cards(run).len())?;
        let deal = self.likeliest_deal();
        let is_dropping_cards = deal.as_ref().is_none_or(|deal| overlap(deal, &cards) && *deal != cards);
        let columns = if !is_dropping_cards {
            deal?
        } else if self.shape.has_playing_cards() {
            // No multiplier looks like a playing card. One that comes twice is a fault, which no hint may hide.
            cards
        } else if !partial {
            deal.filter(|deal| self.cards_in_a_row(deal) == self.shape.size()).unwrap_or(cards)
        } else {
            match deal {
                Some(deal) if !self.look_like_dice(&cards, &deal) => deal,
                _ => return Some(Advice::Replacement),
            }
        };
        let changes_something =
            self.tested_columns(dealt) != [columns.clone()] || self.reads_too_little(&columns, dealt);
        changes_something.then(|| self.point_to(columns))
    }

    /// Whether each row lists its cards as one run, and not hand by hand with gaps or in several cells.
    pub fn lists_cards_in_one_run(&self) -> bool {
        self.rows.iter().all(|row| {
            let cells = self.columns.pick(row.clone());
            let with_cards = cells.iter().filter(|cell| cell.holds_cards()).count();
            let single_cards_in_front = cells.iter().take_while(|cell| cell.cards.len() == 1).count();
            with_cards <= 1 || with_cards == single_cards_in_front
        })
    }

    /// Whether a cell that holds a list was taken for no card, as it is when other columns follow it.
    fn reads_too_little(&self, columns: &Range<usize>, dealt: usize) -> bool {
        matches!(self.columns, Columns::AfterFirst(_)) && self.cards_in_a_row(columns) > dealt
    }

    /// So many rows may differ from the rest, as headings and damaged lines do.
    fn tolerance(&self) -> usize {
        3 + self.rows.len() / 128
    }

    /// The columns that the first `dealt` cards come from.
    fn tested_columns(&self, dealt: usize) -> Vec<Range<usize>> {
        let first = match &self.columns {
            Columns::Chosen(ranges) => return ranges.clone(),
            Columns::AfterFirst(skipped) => *skipped,
        };
        let width = self.rows.iter().map(Vec::len).max().unwrap_or(0);
        let mut columns = first..first;
        let mut cards = 0;
        while cards < dealt && columns.end < width {
            cards += self.cards_in_a_row(&(columns.end..columns.end + 1));
            columns.end += 1;
            // Empty columns before the cards are no part of the deal.
            if cards == 0 {
                columns.start = columns.end;
            }
        }
        vec![columns]
    }

    /// Each longest run of neighbouring columns that hold cards in nearly every row.
    fn runs_of_card_columns(&self) -> Vec<Range<usize>> {
        let mut runs: Vec<Range<usize>> = Vec::new();
        if self.rows.len() <= MAX_HEADINGS {
            return runs;
        }
        for column in 0..self.rows.iter().map(Vec::len).max().unwrap_or(0) {
            let without_cards = self.rows.iter().filter(|row| !row.get(column).is_some_and(Cell::holds_cards));
            if without_cards.count() > self.tolerance() {
                continue;
            }
            match runs.last_mut() {
                Some(run) if run.end == column => run.end += 1,
                _ => runs.push(column..column + 1),
            }
        }
        runs
    }

    /// The neighbouring columns with the most cards that the pack could have dealt together in nearly every row.
    fn likeliest_deal(&self) -> Option<Range<usize>> {
        let mut candidates = Vec::new();
        for run in self.runs_of_card_columns() {
            let ends_by_row: Vec<_> = self.rows.iter().map(|row| self.furthest_ends(row, &run)).collect();
            let mut furthest = run.start;
            for start in run.clone() {
                let mut ends: Vec<_> = ends_by_row.iter().map(|ends| ends[start - run.start]).collect();
                ends.sort_unstable();
                let end = ends[self.tolerance()];
                // Any other span lies within the one before it.
                if end > furthest.max(start) {
                    let possible_rows = ends.iter().filter(|&&row_end| row_end >= end).count();
                    candidates.push((start..end, possible_rows));
                    furthest = end;
                }
            }
        }
        let merit = |(columns, possible_rows): &(Range<usize>, usize)| {
            (self.cards_in_a_row(columns), *possible_rows, variety(&self.all_cards(columns)))
        };
        // Of equals, the first.
        candidates.into_iter().rev().max_by_key(merit).map(|(columns, _)| columns)
    }

    /// For each column of `run`, how far a deal that starts there can go in `row` before it has a card too often.
    fn furthest_ends(&self, row: &[Cell], run: &Range<usize>) -> Vec<usize> {
        let cards = |column: usize| row.get(column).map_or(&[][..], |cell| &cell.cards);
        let mut held = vec![0; self.shape.labels.len()];
        let mut ends = vec![run.end; run.len()];
        let mut start = run.start;
        for column in run.clone() {
            for &card in cards(column) {
                held[usize::from(card)] += 1;
            }
            while cards(column).iter().any(|&card| held[usize::from(card)] > self.shape.copies[usize::from(card)]) {
                ends[start - run.start] = column;
                for &card in cards(start) {
                    held[usize::from(card)] -= 1;
                }
                start += 1;
            }
        }
        ends
    }

    /// Whether the `possible` deal is only a small part of `cards`, whose other columns are just like it.
    fn look_like_dice(&self, cards: &Range<usize>, possible: &Range<usize>) -> bool {
        let before = self.all_cards(&(cards.start..possible.start));
        let after = self.all_cards(&(possible.end..cards.end));
        let others = [before, after].concat();
        let deal = self.all_cards(possible);
        deal.len() <= others.len() + self.tolerance() && 2 * variety(&others) > variety(&deal)
    }

    /// A column beside `columns` that holds more of the same sorted hand, counted from 1.
    fn rest_of_sorted_hand(&self, columns: &Range<usize>) -> Option<usize> {
        let mut leftwards = Vec::new();
        let mut rightwards = Vec::new();
        for row in &self.rows {
            let mut inside = cards_of(within(row, columns));
            let after = within(row, &(columns.end..MAX_CELLS)).iter().map(|cell| (cell.first, cell.cards.get(1)));
            rightwards.extend(self.across_edge(&inside, after));
            inside.reverse();
            let before = within(row, &(0..columns.start)).iter().rev();
            leftwards.extend(self.across_edge(&inside, before.map(|cell| (cell.last, cell.cards.iter().nth_back(1)))));
        }
        let continues = |edges: &[Edge]| {
            let triples: Vec<_> = edges.iter().map(|edge| &edge.cards[..]).collect();
            let impossible = edges.iter().filter(|edge| !edge.is_possible).count();
            impossible <= self.tolerance() && sorted::are_in_order(&self.shape, &triples)
        };
        if continues(&leftwards) {
            return Some(columns.start);
        }
        continues(&rightwards).then(|| columns.end + 1)
    }

    /// The three cards around the end of `inside`. `outside` gives the two nearest cards of each cell beyond it.
    fn across_edge<'a>(
        &self,
        inside: &[u16],
        mut outside: impl Iterator<Item = (Option<u16>, Option<&'a u16>)>,
    ) -> Option<Edge> {
        let (next, next_but_one) = outside.next()?;
        let next = next?;
        let cards = match *inside {
            [] => return None,
            [only] => [only, next, next_but_one.copied().or_else(|| outside.next()?.0)?],
            [.., last_but_one, last] => [last_but_one, last, next],
        };
        let times_inside = inside.iter().filter(|&&card| card == next).count();
        Some(Edge { cards, is_possible: times_inside < self.shape.copies[usize::from(next)] })
    }

    /// The advice to test `columns`, unless they too are only part of a sorted hand.
    fn point_to(&self, columns: Range<usize>) -> Advice {
        match self.rest_of_sorted_hand(&columns) {
            Some(column) => Advice::PartOfSortedHand { column, hint: None },
            None => Advice::OtherColumns(self.hint(columns)),
        }
    }

    fn hint(&self, columns: Range<usize>) -> ColumnHint {
        let has_cards_after = |row: &Vec<Cell>| within(row, &(columns.end..MAX_CELLS)).iter().any(Cell::holds_cards);
        let skipping_is_enough = matches!(self.columns, Columns::AfterFirst(_))
            && columns.start > 0
            && self.cards_in_a_row(&columns) == columns.len()
            && !self.rows.iter().any(has_cards_after);
        ColumnHint { columns, member: self.member.clone(), skipping_is_enough }
    }

    /// The cards in `columns` of every row.
    fn all_cards(&self, columns: &Range<usize>) -> Vec<u16> {
        self.rows.iter().flat_map(|row| cards_of(within(row, columns))).collect()
    }

    /// How many cards the middling row has in `columns`.
    fn cards_in_a_row(&self, columns: &Range<usize>) -> usize {
        let count = |row: &Vec<Cell>| within(row, columns).iter().map(|cell| cell.cards.len()).sum();
        let mut counts: Vec<usize> = self.rows.iter().map(count).collect();
        counts.sort_unstable();
        counts.get(counts.len() / 2).copied().unwrap_or(0)
    }
}

/// Three neighbouring cards of one row, among which the tested columns end.
struct Edge {
    cards: [u16; 3],
    /// Whether the pack could have dealt the first card outside together with all those inside.
    is_possible: bool,
}

fn cards_of(cells: &[Cell]) -> Vec<u16> {
    cells.iter().flat_map(|cell| &cell.cards).copied().collect()
}

/// How many different labels are among `cards`.
fn variety(cards: &[u16]) -> usize {
    cards.iter().collect::<HashSet<_>>().len()
}
