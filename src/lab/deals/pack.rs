//! Whether a record is a deal from the file's pack.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

use super::columns::in_words;
use super::error::{DealsError, Fault, Place};
use super::learn::{self, MAX_HEADINGS, Spelling};
use super::record::{Reading, Record};
use super::survey::Survey;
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
    /// Whether deals may have any number of cards, whatever `shape` says.
    pub allows_any_length: bool,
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

/// How the cards of a known pack stand in most of a file's first records.
pub(super) struct Usual {
    /// How many other labels come before the cards.
    pub labels_before: usize,
    pub cards: usize,
    /// The first record that is like this, and how many are.
    pub example: Place,
    pub records: usize,
    /// How many records start with a card, and how many of those hold less than the pack.
    pub starting_with_card: usize,
    pub short: usize,
}

impl Matcher {
    /// For the `given` pack, or else the one in `records`. Spelling counts only where the pack itself tells cards apart
    /// by it, as one of `a` to `z` and `A` to `Z` does.
    pub fn new(given: Option<&Pack>, records: &[Record], mut reading: Reading) -> Result<Self, DealsError> {
        reading.unpack = learn::should_unpack(records, &reading, given.is_some());
        let pack_and_votes = |spell| match given {
            Some(pack) => Ok((1, Shape::of(pack, spell))),
            None => learn::pack(records, &reading, spell),
        };
        let (votes, loose) = pack_and_votes(canonical)?;
        let (shape, spell): (_, Spelling) = match pack_and_votes(verbatim) {
            Ok((agreed, exact)) if agreed == votes && exact.labels.len() > loose.labels.len() => (exact, verbatim),
            _ => (loose, canonical),
        };
        let spellings = shape.labels.iter().cloned().zip(0..).collect();
        Ok(Self { shape, allows_any_length: false, reading, spell, spellings, trailing: None })
    }

    /// `None` if no record holds a card.
    pub fn usual(&mut self, records: &[Record]) -> Option<Usual> {
        let size = self.shape.size();
        let mut alike = BTreeMap::<_, Vec<_>>::new();
        let mut starting_with_card = 0;
        let mut short = 0;
        for record in records {
            let labels = record.labels(&self.reading).unwrap_or_default();
            let Some(start) = labels.iter().position(|label| self.index(label).is_some()) else { continue };
            let cards = self.cards_in_front(&labels[start..]).min(size);
            alike.entry((Reverse(start), cards)).or_default().push(record.place);
            starting_with_card += usize::from(start == 0);
            short += usize::from(start == 0 && cards < size);
        }
        // A tie goes to the earlier start, and then to the longer deal.
        let ((Reverse(labels_before), cards), places) = alike.into_iter().max_by_key(|(_, places)| places.len())?;
        Some(Usual { labels_before, cards, example: places[0], records: places.len(), starting_with_card, short })
    }

    /// Where the cards stand among all the columns of `records`. `member` is the JSON member that they came from.
    pub fn survey(&mut self, records: &[Record], member: Option<&str>) -> Survey {
        let reading = self.reading.clone();
        Survey::new(self.shape.clone(), records, &reading, member, |label| self.index(label))
    }

    fn cards_in_front(&mut self, labels: &[Cow<str>]) -> usize {
        labels.iter().take_while(|label| self.index(label).is_some()).count()
    }

    /// The number of the label that is written `spelling`.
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
        let labels = record.labels(&self.reading)?;
        if labels.is_empty() {
            return if record.is_blank() { Ok(None) } else { Err(Fault::NoCards) };
        }
        let expected = if self.allows_any_length { self.cards_in_front(&labels).max(1) } else { self.shape.dealt() };
        let ends_in_time = labels.iter().skip(expected).all(|label| self.index(label).is_none());
        let length = if ends_in_time { expected.min(labels.len()) } else { labels.len() };
        let (cards, others) = labels.split_at(length);

        let index = |label: &Cow<str>| self.index(label).ok_or_else(|| Fault::Stranger(quoted(label)));
        let deal: Vec<_> = cards.iter().map(index).collect::<Result<_, _>>()?;
        self.check(&deal)?;
        self.note_trailing(record, others)?;
        Ok(Some(deal))
    }

    /// Remembers the `labels` after the cards of `record`, if no deal has had as many.
    fn note_trailing(&mut self, record: &Record, labels: &[Cow<str>]) -> Result<(), Fault> {
        if labels.len() > self.trailing.as_ref().map_or(0, |trailing| trailing.columns) {
            let end = self.reading.columns.first() + record.cells(&self.reading)?.len();
            let columns = in_words(&(end.saturating_sub(labels.len())..end));
            let example = quoted(&labels.join(", "));
            let description = format!("{columns}, after the cards: {} has {example}", record.place);
            self.trailing = Some(Trailing { columns: labels.len(), description });
        }
        Ok(())
    }

    /// Whether the pack could have given `deal`.
    fn check(&self, deal: &[u16]) -> Result<(), Fault> {
        let found = deal.len();
        let size = self.shape.size();
        let is_whole_pack = self.shape.dealt() == size && !self.allows_any_length;
        if is_whole_pack && found != size {
            return Err(Fault::Length { found, size });
        }
        if !self.allows_any_length && found != self.shape.dealt() {
            return Err(Fault::Uneven { found, usual: self.shape.dealt() });
        }

        let mut surplus: Vec<_> = self.shape.copies.iter().map(|&copies| -(copies as isize)).collect();
        for &label in deal {
            surplus[usize::from(label)] += 1;
        }
        let name = |label: usize| quoted(&self.shape.labels[label]);
        let Some(extra) = surplus.iter().position(|&cards| cards > 0).map(name) else { return Ok(()) };
        match surplus.iter().position(|&cards| cards < 0).map(name) {
            Some(missing) if is_whole_pack => Err(Fault::Exchanged { extra, missing }),
            _ => Err(Fault::Surplus(extra)),
        }
    }

    /// The columns that were passed over, in words.
    pub fn passed_over(&self) -> impl Iterator<Item = String> {
        let trailing = self.trailing.as_ref().map(|trailing| trailing.description.clone());
        self.reading.columns.passed_over().into_iter().chain(trailing)
    }

    /// A label that opens or closes every one of many `lines`: a card that never moves, or a column that is no card.
    pub fn stuck_label(&mut self, lines: &[Record]) -> Option<String> {
        let deals: Vec<_> = lines.iter().filter_map(|line| self.deal(line).ok()?).collect();
        let first = deals.first().filter(|_| deals.len() >= STUCK_AFTER_DEALS)?;
        let is_stuck = |&place: &usize| deals.iter().all(|deal| deal[place] == first[place]);
        let place = [0, first.len() - 1].into_iter().find(is_stuck)?;
        let label = usize::from(first[place]);
        (self.shape.copies[label] == 1).then(|| self.shape.labels[label].clone())
    }

    /// How many of the first `lines` are a title or header. One that is mostly cards, or holds half the pack, is a
    /// deal, and if it is damaged it will be reported; so will every line if no deal comes soon.
    pub fn count_headings(&mut self, lines: &[Record]) -> usize {
        let mut numbered_before = false;
        let is_data = |line: &Record| {
            let Ok(labels) = line.labels(&self.reading) else { return true };
            if !numbered_before && self.numbers_columns(&labels) {
                numbered_before = true;
                return false;
            }
            let cards = labels.iter().filter(|label| self.index(label).is_some()).count();
            // A stray comma joins the cards of a spaced line into long cells, so words count too. A header may hold a
            // whole pack of numbers, but then in a cell or two words for each: "Card 1 Card 2 …".
            let words = labels.iter().flat_map(|label| label.split_whitespace());
            let among_words = words.filter(|word| self.index(word).is_some()).count();
            let size = self.shape.dealt();
            let cells = labels.len();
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
