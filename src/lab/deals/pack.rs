//! Whether a record is a deal from the file's pack.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

use super::error::{DealsError, Fault, Problem};
use super::learn::{self, MAX_HEADINGS, Spelling};
use super::record::{Reading, Record};
use crate::input::quoted;
use crate::lab::card::{canonical, verbatim};
use crate::lab::shape::Shape;
use crate::protocol::{MAX_CARDS, Pack};

/// Spellings are remembered for speed, up to this many of this length.
const MAX_SPELLINGS: usize = 8 * MAX_CARDS;
const MAX_SPELLING_BYTES: usize = 64;
/// A card stays put through this many fair deals less than once in a billion times.
const STUCK_AFTER_DEALS: usize = 32;
/// From this size on, a first row of 1, 2, 3, … numbers the columns: it is a fair deal once in 3.6 million.
const NUMBERED_HEADER_FROM: usize = 10;

pub(super) struct Matcher {
    pub shape: Shape,
    reading: Reading,
    spell: Spelling,
    spellings: HashMap<String, u16>,
    /// The columns after the cards, in the deal that had most of them.
    trailing: Option<Trailing>,
}

struct Trailing {
    columns: usize,
    description: String,
}

impl Matcher {
    /// For the `given` pack, or else the one in `records`. Spelling counts only where the pack itself tells cards apart
    /// by it, as one of `a` to `z` and `A` to `Z` does.
    pub fn new(given: Option<&Pack>, records: &[Record], skip: usize) -> Result<Self, DealsError> {
        let reading = learn::reading(given, records, skip);
        let pack =
            |spell| given.map_or_else(|| learn::pack(records, reading, spell), |pack| Ok((1, Shape::of(pack, spell))));
        let (votes, loose) = pack(canonical)?;
        let (shape, spell): (_, Spelling) = match pack(verbatim) {
            Ok((agreed, exact)) if agreed == votes && exact.labels.len() > loose.labels.len() => (exact, verbatim),
            _ => (loose, canonical),
        };
        Ok(Self { spellings: shape.labels.iter().cloned().zip(0..).collect(), shape, reading, spell, trailing: None })
    }

    /// How many cards a deal has: the whole pack, or if `partial`, as many as most of `records` hold.
    pub fn dealt(&mut self, records: &[Record], partial: bool) -> Result<usize, Problem> {
        let (size, mut alike) = (self.shape.size(), BTreeMap::<_, Vec<_>>::new());
        for record in records {
            let labels = record.labels(self.reading).unwrap_or_default();
            let Some(start) = labels.iter().position(|label| self.index(label).is_some()) else { continue };
            let cards = labels[start..].iter().take(size).take_while(|label| self.index(label).is_some()).count();
            alike.entry((Reverse(start), cards)).or_default().push(record.place);
        }
        let Some(((Reverse(start), found), places)) = alike.into_iter().max_by_key(|(_, places)| places.len()) else {
            return Ok(size);
        };
        // Fewer could be headings.
        let is_the_rule = 2 * places.len() > records.len() && places.len() > MAX_HEADINGS;
        if is_the_rule && start > 0 {
            return Err(Problem::LeadingColumns(self.reading.skip + start));
        }
        if is_the_rule && found < size && !partial {
            return Err(Problem::Partial { place: places[0], found, size });
        }
        Ok(if partial { found } else { size })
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

    /// The deal in `record`, unless that is blank. What follows the cards is passed over, if none of it is a card.
    pub fn deal(&mut self, record: &Record) -> Result<Option<Vec<u16>>, Fault> {
        let (labels, dealt) = (record.labels(self.reading)?, self.shape.dealt());
        if labels.is_empty() && record.is_blank() {
            return Ok(None);
        }
        let ends_in_time = labels.iter().skip(dealt).all(|label| self.index(label).is_none());
        let (cards, others) = labels.split_at(if ends_in_time { dealt.min(labels.len()) } else { labels.len() });
        let index = |label: &Cow<str>| self.index(label).ok_or_else(|| Fault::Stranger(quoted(label)));
        let deal: Vec<_> = cards.iter().map(index).collect::<Result<_, _>>()?;
        self.check(&deal)?;
        if others.len() > self.trailing.as_ref().map_or(0, |trailing| trailing.columns) {
            let last = self.reading.skip + record.cells(self.reading.skip)?.len();
            let columns = match others.len() {
                1 => format!("column {last}"),
                count => format!("columns {} to {last}", (last + 1).saturating_sub(count)),
            };
            let example = quoted(&others.join(", "));
            let description = format!("{columns}, after the cards: {} has {example}", record.place);
            self.trailing = Some(Trailing { columns: others.len(), description });
        }
        Ok(Some(deal))
    }

    /// Whether the pack could have given `deal`.
    fn check(&self, deal: &[u16]) -> Result<(), Fault> {
        let (found, dealt, size) = (deal.len(), self.shape.dealt(), self.shape.size());
        if found != dealt {
            return Err(if dealt == size {
                Fault::Length { found, size }
            } else {
                Fault::Uneven { found, usual: dealt }
            });
        }
        let mut surplus: Vec<_> = self.shape.copies.iter().map(|&copies| -(copies as isize)).collect();
        deal.iter().for_each(|&label| surplus[usize::from(label)] += 1);
        let first = |sign| surplus.iter().position(|it| it.signum() == sign).map(|at| quoted(&self.shape.labels[at]));
        let Some(extra) = first(1) else { return Ok(()) };
        Err(match first(-1).filter(|_| dealt == size) {
            Some(missing) => Fault::Exchanged { extra, missing },
            None => Fault::Surplus(extra),
        })
    }

    /// The columns after the cards that were passed over, in words.
    pub fn passed_over(&self) -> Option<String> {
        self.trailing.as_ref().map(|trailing| trailing.description.clone())
    }

    /// A label that opens or closes every one of many `lines`: a card that never moves, or a column that is no card.
    pub fn stuck_label(&mut self, lines: &[Record]) -> Option<String> {
        let deals: Vec<_> = lines.iter().filter_map(|line| self.deal(line).ok()?).collect();
        let first = deals.first().filter(|_| deals.len() >= STUCK_AFTER_DEALS)?;
        let stuck = |&at: &usize| deals.iter().all(|deal| deal[at] == first[at]);
        let label = usize::from(first[[0, first.len() - 1].into_iter().find(stuck)?]);
        (self.shape.copies[label] == 1).then(|| self.shape.labels[label].clone())
    }

    /// How many of the first `lines` are a title or header. One that is mostly cards, or holds half the pack, is a
    /// deal, and if it is damaged it will be reported; so will every line if no deal comes soon.
    pub fn count_headings(&mut self, lines: &[Record]) -> usize {
        let mut numbered_before = false;
        let is_data = |line: &Record| {
            let Ok(labels) = line.labels(self.reading) else { return true };
            if !numbered_before && self.numbers_columns(&labels) {
                numbered_before = true;
                return false;
            }
            let cards = labels.iter().filter(|label| self.index(label).is_some()).count();
            // A stray comma joins the cards of a spaced line into long cells, so words count too. A header may hold a
            // whole pack of numbers, but then in a cell or two words for each: "Card 1 Card 2 …".
            let words = labels.iter().flat_map(|label| label.split_whitespace());
            let among_words = words.filter(|word| self.index(word).is_some()).count();
            let (size, cells) = (self.shape.dealt(), labels.len());
            let held = if cells == size { cards } else { cards.max(among_words) };
            2 * cards > cells || (2 * held >= size && cells != 2 * size)
        };
        lines.iter().take(MAX_HEADINGS + 1).position(is_data).unwrap_or(0)
    }

    /// Whether `labels` count the columns of the cards, as `1, 2, 3` or `c1, c2, c3` do.
    fn numbers_columns(&mut self, labels: &[Cow<str>]) -> bool {
        let counts = |labels: &[Cow<str>], prefix: &str| {
            let number = |label: &str| label.strip_prefix(prefix)?.parse::<usize>().ok();
            [0, 1].into_iter().any(|first| (first..).zip(labels).all(|(at, label)| number(label) == Some(at)))
        };
        let over_cards = &labels[..labels.len().min(self.shape.dealt())];
        let Some(first) = over_cards.first() else { return false };
        // Fewer than a deal, or a row that starts with a card, may be a deal that is damaged or merely lucky.
        let is_named = over_cards.len() == self.shape.dealt().max(2) && self.index(first).is_none();
        (over_cards.len() >= NUMBERED_HEADER_FROM && counts(over_cards, ""))
            || (is_named && counts(over_cards, first.trim_end_matches(['0', '1'])))
    }
}
