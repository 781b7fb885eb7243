//! Which pack a file holds, and whether a line is an ordering of it.

use std::borrow::Cow;
use std::collections::HashMap;

use super::error::{Fault, Problem};
use super::fields;
use super::lines::Line;
use crate::input::quoted;
use crate::lab::card::{Card, canonical, verbatim};
use crate::lab::shape::Shape;
use crate::protocol::{MAX_CARDS, Pack};

/// Spellings are remembered for speed, up to this many of this length.
const MAX_SPELLINGS: usize = 8 * MAX_CARDS;
const MAX_SPELLING_BYTES: usize = 64;
/// More strange lines than this above the first deal are more likely deals of another pack.
const MAX_HEADINGS: usize = 8;
/// A card stays put through this many fair deals less than once in a billion times.
const STUCK_AFTER_DEALS: usize = 32;
/// From this size on, a first row of 1, 2, 3, … numbers the columns: it is a fair deal once in 3.6 million.
const NUMBERED_HEADER_FROM: usize = 10;

impl Line {
    pub(super) fn labels(&self, skip: usize) -> Result<Vec<Cow<'_, str>>, Fault> {
        fields::split(self.text.as_ref().map_err(Fault::clone)?, skip)
    }
}

/// How labels are written before they are compared.
type Spelling = fn(&str) -> String;

/// The pack that most of `lines` hold, with their number. A tie goes to the fuller pack and then to the later line,
/// since headings come first.
fn most_common(lines: &[Line], skip: usize, spell: Spelling) -> Result<(usize, Shape), Problem> {
    let pack_of = |line: &Line| {
        let labels = line.labels(skip).ok().filter(|labels| (2..=MAX_CARDS).contains(&labels.len()))?;
        let mut labels: Vec<_> = labels.iter().map(|label| spell(label)).collect();
        // Only the heat maps show this order. Decks go by suit and rank, and numbers by size.
        labels.sort_by_cached_key(|it| (Card::named(it).map(|card| (card.suit, card.rank)), it.len(), it.clone()));
        Some(labels)
    };
    let packs: Vec<_> = lines.iter().filter_map(pack_of).collect();
    let voted = |pack: &Vec<String>| (packs.iter().filter(|&it| it == pack).count(), Shape::new(pack.clone(), false));
    match packs.iter().map(voted).max_by_key(|(votes, shape)| (*votes, shape.labels.len())) {
        Some((1, _)) if packs.len() > 3 => Err(Problem::NoCommonPack),
        Some(winner) => Ok(winner),
        None => {
            let fault = |line: &Line| Some(Problem::Line(line.number, line.labels(skip).err()?));
            Err(lines.iter().find_map(fault).unwrap_or(Problem::Empty))
        }
    }
}

pub(super) struct Matcher {
    pub shape: Shape,
    skip: usize,
    spell: Spelling,
    spellings: HashMap<String, u16>,
}

impl Matcher {
    /// For the `given` pack, or else the one in `lines`. Spelling counts only where the pack itself tells cards apart
    /// by it, as one of `a` to `z` and `A` to `Z` does.
    pub fn new(given: Option<&Pack>, lines: &[Line], skip: usize) -> Result<Self, Problem> {
        let pack =
            |spell| given.map_or_else(|| most_common(lines, skip, spell), |pack| Ok((1, Shape::of(pack, spell))));
        let (votes, loose) = pack(canonical)?;
        let (shape, spell): (_, Spelling) = match pack(verbatim) {
            Ok((agreed, exact)) if agreed == votes && exact.labels.len() > loose.labels.len() => (exact, verbatim),
            _ => (loose, canonical),
        };
        Ok(Self { spellings: shape.labels.iter().cloned().zip(0..).collect(), shape, skip, spell })
    }

    fn index(&mut self, spelling: &str) -> Option<u16> {
        if let Some(&index) = self.spellings.get(spelling) {
            return Some(index);
        }
        let index = *self.spellings.get(&(self.spell)(spelling))?;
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

    /// A label that opens or closes every one of many `lines`: a card that never moves, or a column that is no card.
    pub fn stuck_label(&mut self, lines: &[Line]) -> Option<String> {
        let deals: Vec<_> = lines.iter().filter_map(|line| self.deal(line).ok()?).collect();
        let first = deals.first().filter(|_| deals.len() >= STUCK_AFTER_DEALS)?;
        let stuck = |&at: &usize| deals.iter().all(|deal| deal[at] == first[at]);
        let label = usize::from(first[[0, first.len() - 1].into_iter().find(stuck)?]);
        (self.shape.copies[label] == 1).then(|| self.shape.labels[label].clone())
    }

    /// How many of the first `lines` are a title or header. One that is mostly cards, or holds half the pack, is a
    /// deal, and if it is damaged it will be reported; so will every line if no deal comes soon.
    pub fn count_headings(&mut self, lines: &[Line]) -> usize {
        let mut numbered_before = false;
        let is_data = |line: &Line| {
            let Ok(labels) = line.labels(self.skip) else { return true };
            if !numbered_before && numbers_columns(&labels) {
                numbered_before = true;
                return false;
            }
            let cards = labels.iter().filter(|label| self.index(label).is_some()).count();
            // A stray comma joins the cards of a spaced line into long cells, so words count too. A header may hold a
            // whole pack of numbers, but then in a cell or two words for each: "Card 1 Card 2 …".
            let words = labels.iter().flat_map(|label| label.split_whitespace());
            let among_words = words.filter(|word| self.index(word).is_some()).count();
            let (size, cells) = (self.shape.size(), labels.len());
            let held = if cells == size { cards } else { cards.max(among_words) };
            2 * cards > cells || (2 * held >= size && cells != 2 * size)
        };
        lines.iter().take(MAX_HEADINGS + 1).position(is_data).unwrap_or(0)
    }
}

fn numbers_columns(labels: &[Cow<str>]) -> bool {
    let counts_from = |first: usize| (first..).zip(labels).all(|(number, label)| label.parse() == Ok(number));
    labels.len() >= NUMBERED_HEADER_FROM && (counts_from(0) || counts_from(1))
}
