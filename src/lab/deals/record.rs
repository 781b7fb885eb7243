//! One deal as a file holds it, before its labels are matched with a pack.

use std::borrow::Cow;

use super::columns::Columns;
use super::error::{Fault, Place};
use super::fields::{self, is_padding};
use super::known::KnownLabels;
use super::text::MAX_DEAL_BYTES;
use crate::lab::card::unpacked;
use crate::protocol::MAX_CARDS;

/// The largest pack, with room for the columns around it.
pub(super) const MAX_CELLS: usize = 2 * MAX_CARDS;

pub(super) struct Record {
    pub place: Place,
    pub body: Result<Body, Fault>,
}

pub(super) enum Body {
    /// To be split into cells.
    Line(String),
    Cells(Vec<String>),
}

/// How the records of one file give their labels.
#[derive(Clone, Default)]
pub(super) struct Reading {
    pub known: KnownLabels,
    pub columns: Columns,
    /// A cell may hold several playing cards.
    pub unpack: bool,
}

impl Record {
    /// Every column, even the empty ones.
    pub fn all_columns(&self, known: &KnownLabels) -> Result<Vec<Cow<'_, str>>, Fault> {
        match self.body.as_ref().map_err(Fault::clone)? {
            Body::Line(line) if known.is_one_label(line) => Ok(vec![line.trim_matches(is_padding).into()]),
            Body::Line(line) => fields::columns(line),
            Body::Cells(cells) => Ok(cells.iter().map(Cow::from).collect()),
        }
    }

    pub fn is_blank(&self) -> bool {
        let columns = self.all_columns(&KnownLabels::default());
        columns.is_ok_and(|columns| columns.iter().all(|cell| cell.trim_matches(is_padding).is_empty()))
    }

    /// The filled cells in the deal's columns. A cell that holds a list gives way to its items.
    pub fn cells(&self, reading: &Reading) -> Result<Vec<Cow<'_, str>>, Fault> {
        let known = &reading.known;
        let mut cells = reading.columns.pick(self.all_columns(known)?);
        // A bar that stands alone marks off the hands of a deal.
        cells.retain(|cell| !cell.is_empty() && (cell != "|" || known.contains(cell)));

        // A spreadsheet may hold the whole deal in one cell.
        if let (Ok(Body::Line(_)), [cell]) = (&self.body, &cells[..])
            && !known.is_one_label(cell)
        {
            return Ok(fields::items(cell)?.into_iter().map(Cow::Owned).collect());
        }
        if matches!(reading.columns, Columns::Chosen(_)) {
            return Ok(cells.into_iter().flat_map(|cell| listed_cards(cell, known)).collect());
        }
        Ok(cells)
    }

    pub fn labels(&self, reading: &Reading) -> Result<Vec<Cow<'_, str>>, Fault> {
        let cells = self.cells(reading)?;
        if !reading.unpack {
            return Ok(cells);
        }
        let mut labels = Vec::new();
        for cell in cells {
            match unpacked(&cell) {
                Some(cards) => labels.extend(cards.into_iter().map(|card| Cow::Owned(card.into()))),
                None => labels.push(cell),
            }
        }
        Ok(labels)
    }
}

/// The items of `cell` if it is a list of known labels, and otherwise the cell itself.
fn listed_cards<'a>(cell: Cow<'a, str>, known: &KnownLabels) -> Vec<Cow<'a, str>> {
    let may_be_list = !cell.chars().all(char::is_alphanumeric) && !known.is_one_label(&cell);
    if may_be_list
        && let Ok(items) = fields::items(&cell)
        && items.iter().all(|item| known.contains(item))
    {
        return items.into_iter().map(Cow::Owned).collect();
    }
    vec![cell]
}

/// The cells of a deal that spans lines, held to the bounds of one line.
#[derive(Default)]
pub(super) struct Gathered {
    pub cells: Vec<String>,
    bytes: usize,
}

impl Gathered {
    pub fn push(&mut self, cell: String) -> Result<(), Fault> {
        self.bytes += cell.len();
        if self.cells.len() == MAX_CELLS || self.bytes > MAX_DEAL_BYTES {
            return Err(Fault::NoEnd);
        }
        self.cells.push(cell);
        Ok(())
    }
}
