//! Which pack a file holds, and whether a line is an ordering of it.

use std::borrow::Cow;
use std::collections::HashMap;

use super::error::{Fault, Problem};
use super::fields;
use super::lines::Line;
use crate::input::quoted;
use crate::lab::card::{Card, canonical};
use crate::lab::shape::Shape;
use crate::protocol::MAX_CARDS;

/// Spellings are remembered for speed, up to this many of this length.
const MAX_SPELLINGS: usize = 8 * MAX_CARDS;
const MAX_SPELLING_BYTES: usize = 64;
/// From this size on, a first row of 1, 2, 3, … numbers the columns: it is a fair deal once in 3.6 million.
const NUMBERED_HEADER_FROM: usize = 10;

impl Line {
    pub(super) fn labels(&self, skip: usize) -> Result<Vec<Cow<'_, str>>, Fault> {
        fields::split(self.text.as_ref().map_err(Fault::clone)?, skip)
    }
}

/// The pack that most of `lines` hold, the later one on a tie, since headings come first.
pub(super) fn most_common(lines: &[Line], skip: usize) -> Result<Shape, Problem> {
    let pack_of = |line: &Line| {
        let labels = line.labels(skip).ok().filter(|labels| (2..=MAX_CARDS).contains(&labels.len()))?;
        let mut labels: Vec<_> = labels.iter().map(|label| canonical(label)).collect();
        // Only the heat maps show this order. Decks go by suit and rank, and numbers by size.
        labels.sort_by_cached_key(|it| (Card::named(it).map(|card| (card.suit, card.rank)), it.len(), it.clone()));
        Some(labels)
    };
    let packs: Vec<_> = lines.iter().filter_map(pack_of).collect();
    let votes = |pack: &&Vec<String>| packs.iter().filter(|other| other == pack).count();
    match packs.iter().max_by_key(votes) {
        Some(pack) if votes(&pack) == 1 && packs.len() > 3 => Err(Problem::NoCommonPack),
        Some(pack) => Ok(Shape::new(pack.iter().cloned(), false)),
        None => {
            let fault = |line: &Line| Some(Problem::Line(line.number, line.labels(skip).err()?));
            Err(lines.iter().find_map(fault).unwrap_or(Problem::Empty))
        }
    }
}

pub(super) struct Matcher {
    pub shape: Shape,
    skip: usize,
    spellings: HashMap<String, u16>,
}

impl Matcher {
    pub fn new(shape: Shape, skip: usize) -> Self {
        Self { spellings: shape.labels.iter().cloned().zip(0..).collect(), shape, skip }
    }

    fn index(&mut self, spelling: &str) -> Option<u16> {
        if let Some(&index) = self.spellings.get(spelling) {
            return Some(index);
        }
        let index = *self.spellings.get(&canonical(spelling))?;
        if self.spellings.len() < MAX_SPELLINGS && spelling.len() <= MAX_SPELLING_BYTES {
            self.spellings.insert(spelling.into(), index);
        }
        Some(index)
    }

    /// The deal on `line`, unless the line is blank.
    pub fn deal(&mut self, line: &Line) -> Result<Option<Vec<u16>>, Fault> {
        let labels = line.labels(self.skip)?;
        if labels.is_empty() && line.labels(0)?.is_empty() {
            return Ok(None);
        }
        let index = |label: &Cow<str>| self.index(label).ok_or_else(|| Fault::Stranger(quoted(label)));
        let deal: Vec<_> = labels.iter().map(index).collect::<Result<_, _>>()?;
        if deal.len() != self.shape.size() {
            return Err(Fault::Length { found: deal.len(), size: self.shape.size() });
        }
        let mut surplus: Vec<_> = self.shape.copies.iter().map(|&copies| -(copies as isize)).collect();
        deal.iter().for_each(|&label| surplus[usize::from(label)] += 1);
        let first = |sign| surplus.iter().position(|it| it.signum() == sign).map(|at| quoted(&self.shape.labels[at]));
        match first(1).zip(first(-1)) {
            Some((extra, missing)) => Err(Fault::Exchanged { extra, missing }),
            None => Ok(Some(deal)),
        }
    }

    /// How many of the first `lines` are a title or header. One that is mostly cards is a deal, and if it is damaged it
    /// will be reported; so will every line if none is mostly cards.
    pub fn count_headings(&mut self, lines: &[Line]) -> usize {
        let mut numbered_before = false;
        let is_data = |line: &Line| {
            let Ok(labels) = line.labels(self.skip) else { return true };
            if !numbered_before && numbers_columns(&labels) {
                numbered_before = true;
                return false;
            }
            let cards = labels.iter().filter(|label| self.index(label).is_some()).count();
            // "Card 1 Card 2 …" is half cards where the cards are numbers.
            2 * cards > labels.len() || (2 * cards == labels.len() && labels.len() == self.shape.size())
        };
        lines.iter().position(is_data).unwrap_or(0)
    }
}

fn numbers_columns(labels: &[Cow<str>]) -> bool {
    let counts_from = |first: usize| (first..).zip(labels).all(|(number, label)| label.parse() == Ok(number));
    labels.len() >= NUMBERED_HEADER_FROM && (counts_from(0) || counts_from(1))
}
