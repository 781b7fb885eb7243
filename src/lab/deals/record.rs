//! One deal as a file holds it, before its labels are matched with a pack.

use std::borrow::Cow;

use super::error::{Fault, Place};
use super::fields;
use super::text::MAX_DEAL_BYTES;
use crate::lab::card::unpacked;
use crate::protocol::MAX_CARDS;

/// The largest pack, with room for the columns around it.
const MAX_CELLS: usize = 2 * MAX_CARDS;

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
#[derive(Clone, Copy, Default)]
pub(super) struct Reading {
    /// So many cells come before the cards.
    pub skip: usize,
    /// A cell may hold several playing cards.
    pub unpack: bool,
}

impl Record {
    /// The cells after the first `skip`. Empty ones are none.
    pub fn cells(&self, skip: usize) -> Result<Vec<Cow<'_, str>>, Fault> {
        match self.body.as_ref().map_err(Fault::clone)? {
            Body::Line(line) => fields::split(line, skip),
            Body::Cells(cells) => Ok(cells.iter().skip(skip).filter(|cell| !cell.is_empty()).map(Cow::from).collect()),
        }
    }

    pub fn is_blank(&self) -> bool {
        self.cells(0).is_ok_and(|cells| cells.is_empty())
    }

    pub fn labels(&self, reading: Reading) -> Result<Vec<Cow<'_, str>>, Fault> {
        let cells = self.cells(reading.skip)?;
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
