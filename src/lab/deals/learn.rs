//! What the first records of a file say about all of it: how the cards are written, and which pack they make.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};

use super::columns::Columns;
use super::error::{DealsError, Problem};
use super::record::{Reading, Record};
use crate::lab::card::{Card, canonical, is_joker, unpacked};
use crate::lab::shape::Shape;
use crate::protocol::MAX_CARDS;

/// More strange lines than this above the first deal are more likely deals of another pack.
pub(super) const MAX_HEADINGS: usize = 8;
/// How many leading columns are tried, to name the right number in a refusal.
const MAX_LEADING_COLUMNS: usize = 8;
/// A last column is taken for no card once it has been the same in this many deals.
const CONSTANT_AFTER_DEALS: usize = 8;

/// How labels are written before they are compared.
pub(super) type Spelling = fn(&str) -> String;

/// Whether cells are to be taken apart: most records start with one that holds several cards and is no label itself.
pub(super) fn should_unpack(records: &[Record], plain: &Reading, pack_is_given: bool) -> bool {
    let starts_packed = |record: &&Record| {
        let cells = record.cells(plain).unwrap_or_default();
        cells.first().is_some_and(|first| unpacked(first).is_some() && !plain.known.contains(first))
    };
    let most_are_packed = 2 * records.iter().filter(starts_packed).count() > records.len();
    most_are_packed && (pack_is_given || cards_in_front(records, plain).is_none())
}

/// The pack that most of `records` hold, with their number. A tie goes to the fuller pack and then to the later
/// record, since headings come first.
pub(super) fn pack(records: &[Record], reading: &Reading, spell: Spelling) -> Result<(usize, Shape), DealsError> {
    let length = cards_in_front(records, reading).unwrap_or(usize::MAX);
    let pack_of = |record: &Record| {
        let mut labels: Vec<_> = record.labels(reading).ok()?.iter().take(length).map(|label| spell(label)).collect();
        // Only the heat maps show this order. Decks go by suit and rank, and numbers by size.
        labels.sort_by_cached_key(|it| (Card::named(it).map(|card| (card.suit, card.rank)), it.len(), it.clone()));
        (2..=MAX_CARDS).contains(&labels.len()).then_some(labels)
    };
    let packs: Vec<_> = records.iter().filter_map(pack_of).collect();
    let with_votes = |pack: &Vec<String>| {
        let votes = packs.iter().filter(|&other| other == pack).count();
        (votes, Shape::new(pack.clone(), false))
    };
    let Some((votes, shape)) = packs.iter().map(with_votes).max_by_key(|(votes, shape)| (*votes, shape.labels.len()))
    else {
        let fault = |record: &Record| Some(record.place.has(record.labels(reading).err()?));
        return Err(records.iter().find_map(fault).unwrap_or(Problem::Empty.into()));
    };
    let none_agree = votes == 1 && packs.len() > 3;
    // Short hands agree now and then by chance.
    let few_agree = 4 * votes < packs.len() && packs.len() > 2 * MAX_HEADINGS;
    if none_agree || few_agree {
        return Err(why_no_pack(records, reading).into());
    }
    Ok((votes, shape))
}

fn why_no_pack(records: &[Record], reading: &Reading) -> Problem {
    if matches!(reading.columns, Columns::Chosen(_)) {
        return Problem::NoCommonPack;
    }
    let reveals_a_pack = |&skipped: &usize| {
        let reading = Reading { columns: Columns::AfterFirst(skipped), unpack: true, ..reading.clone() };
        cards_in_front(records, &reading).is_some()
    };
    (1..=MAX_LEADING_COLUMNS).find(reveals_a_pack).map_or(Problem::NoCommonPack, Problem::LeadingColumns)
}

/// How many labels at the start of a record are its cards: the most that over half of `records` have in common, less
/// any last ones that never move and are unlike the rest.
fn cards_in_front(records: &[Record], reading: &Reading) -> Option<usize> {
    let spelled = |record: &Record| {
        Some(record.labels(reading).ok()?.iter().take(2 * MAX_CARDS).map(|label| canonical(label)).collect())
    };
    let rows: Vec<Vec<String>> = records.iter().filter_map(spelled).collect();
    // A sum of hashes stands for the labels so far, in whatever order.
    let hasher = RandomState::new();
    let mut sharing = HashMap::<_, Vec<_>>::new();
    for row in &rows {
        let mut sum = 0u64;
        for (length, label) in (1..).zip(row) {
            sum = sum.wrapping_add(hasher.hash_one(label));
            sharing.entry((length, sum)).or_default().push(row);
        }
    }
    let common = sharing.into_iter().filter(|(_, rows)| 2 * rows.len() > records.len());
    let ((mut length, _), rows) = common.max_by_key(|&((length, _), _)| length)?;

    let never_moves = |column: usize| rows.iter().all(|row| row[column] == rows[0][column]);
    if never_moves(0) {
        return None;
    }
    while rows.len() >= CONSTANT_AFTER_DEALS && never_moves(length - 1) && ends_in_a_stranger(&rows[0][..length]) {
        length -= 1;
    }
    (2 * length > rows[0].len()).then_some(length)
}

/// Whether most of `labels` are playing cards, or most are numbers, and the last is neither like them nor a joker.
fn ends_in_a_stranger(labels: &[String]) -> bool {
    let kinds: [fn(&str) -> bool; 2] = [|label| Card::named(label).is_some(), |label| label.parse::<u32>().is_ok()];
    let last = &labels[labels.len() - 1];
    let is_usual = |kind: fn(&str) -> bool| 2 * labels.iter().filter(|label| kind(label)).count() > labels.len();
    !is_joker(last) && kinds.into_iter().any(|kind| is_usual(kind) && !kind(last))
}
