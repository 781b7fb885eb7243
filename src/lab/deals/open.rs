//! Opening a file of deals: its first records settle its columns, its pack and the length of a deal.

use std::collections::VecDeque;
use std::io::Read;

use super::advice::Advice;
use super::columns::Columns;
use super::error::{DealsError, Fault, Problem};
use super::formats::Records;
use super::known::KnownLabels;
use super::learn::MAX_HEADINGS;
use super::pack::Matcher;
use super::record::{Reading, Record};
use super::repeats::Replays;
use super::uneven::ReadAhead;
use super::{Deals, DealsOptions};
use crate::lab::card::BRIDGE_HAND;
use crate::protocol::Pack;

/// The pack is learnt from this many records, so that one bad line at the top is blamed and not all the others.
const RECORDS_TO_LEARN_FROM: usize = 64;
/// The columns are surveyed in this many, since a multiplier equals one of the balls only now and then.
const RECORDS_TO_SURVEY: usize = 256;

/// How many cards the deals from a known pack have.
struct Length {
    usual: usize,
    varies: bool,
    /// What to suggest if some lines turn out to be no deals.
    advice: Option<Advice>,
}

impl<R: Read> Deals<R> {
    /// Reads as far as the first few deals. Without `unshuffled`, the pack is whatever most of them hold.
    pub fn open(reader: R, unshuffled: Option<&Pack>) -> Result<Self, DealsError> {
        Self::open_with(reader, unshuffled, &DealsOptions::default())
    }

    /// As [`Self::open`], for deals that are less than the order of a whole pack, or that stand among other columns.
    ///
    /// If partial deals differ in length, it reads up to 500,000 of them, and each is cut to the shortest of those.
    pub fn open_with(reader: R, unshuffled: Option<&Pack>, options: &DealsOptions) -> Result<Self, DealsError> {
        if options.partial && unshuffled.is_none() {
            return Err(Problem::PartialOfWhat.into());
        }
        let known = KnownLabels::of(unshuffled);
        let mut records = Records::open(reader, &known, options.partial)?;
        let mut chosen_columns = options.columns.as_deref();
        let mut member = None;
        if let (Records::Json(json), Some(option)) = (&mut records, chosen_columns) {
            (member, chosen_columns) = member_and_columns(option)?;
            json.member = member.map(String::from);
        }

        let mut opening = first_records(&mut records)?;
        let ended = opening.len() < RECORDS_TO_SURVEY;
        let columns = match chosen_columns {
            _ if records.are_bridge() => Columns::default(),
            Some(option) => Columns::chosen(option, &opening)?,
            None => Columns::AfterFirst(options.skip_columns),
        };
        let mut matcher = Matcher::new(unshuffled, to_learn_from(&opening), Reading { known, columns, unpack: false })?;

        let length = match unshuffled {
            Some(_) => length_of_deals(&mut matcher, &opening, options.partial, member)?,
            None => Length { usual: matcher.shape.size(), varies: false, advice: None },
        };
        let hand_sizes = if records.are_bridge() { &[BRIDGE_HAND] } else { &options.hand_sizes[..] };
        matcher.shape = matcher.shape.dealing(length.usual, hand_sizes);

        let headings = if records.may_have_headings() { matcher.count_headings(&opening) } else { 0 };
        let headings = opening.drain(..headings).map(|record| record.place.line()).collect();
        if opening.is_empty() {
            return Err(Problem::Empty.into());
        }
        let may_be_stuck = unshuffled.is_none() && matcher.shape.is_whole_order();
        let stuck_label = if may_be_stuck { matcher.stuck_label(to_learn_from(&opening)) } else { None };

        let mut deals = Self {
            read_ahead: VecDeque::new(),
            opening: opening.into(),
            records,
            ended,
            has_come_up: vec![false; matcher.shape.labels.len()],
            matcher,
            replays: None,
            headings,
            advice: length.advice,
            later_cards: None,
            stuck_label,
        };
        if length.varies {
            deals.cut_to_shortest(hand_sizes)?;
        }
        deals.replays = Replays::for_shape(deals.shape());
        Ok(deals)
    }

    /// Reads ahead to find how many cards every deal has, and tests only those.
    fn cut_to_shortest(&mut self, hand_sizes: &[usize]) -> Result<(), DealsError> {
        self.matcher.allows_any_length = true;
        let mut ahead = ReadAhead::default();
        let mut error = None;
        while !ahead.is_full() && error.is_none() {
            match self.read_deal() {
                Ok(Some((place, deal))) => ahead.push(place, deal),
                Ok(None) => break,
                Err(found) => error = Some(found),
            }
        }
        if let Some((shape, left_out)) = ahead.common_part(self.shape(), hand_sizes)? {
            self.matcher.shape = shape;
            self.later_cards = Some(left_out);
        }
        self.read_ahead = ahead.deals.into_iter().map(Ok).chain(error.map(Err)).collect();
        Ok(())
    }
}

/// Reads `--columns` for JSON: a member, the numbers of some items, or both as in `numbers,1-5`.
fn member_and_columns(option: &str) -> Result<(Option<&str>, Option<&str>), Problem> {
    if Columns::numbered(option)?.is_some() {
        return Ok((None, Some(option)));
    }
    match option.split_once(',') {
        Some((member, items)) if Columns::numbered(items)?.is_some() => Ok((Some(member), Some(items))),
        _ => Ok((Some(option), None)),
    }
}

/// The first records that are not blank. There is at least one.
fn first_records(records: &mut Records<impl Read>) -> Result<Vec<Record>, DealsError> {
    let mut opening = Vec::new();
    while opening.len() < RECORDS_TO_SURVEY
        && let Some(record) = records.next()?
    {
        if !record.is_blank() {
            opening.push(record);
        }
    }
    let first = opening.first().ok_or(Problem::Empty)?;
    // To list the same fault for every object would bury its hint.
    if let Err(fault) = &first.body
        && opening.iter().all(|record| matches!(record.body, Err(Fault::NoMember { .. })))
    {
        return Err(first.place.has(fault.clone()));
    }
    Ok(opening)
}

fn to_learn_from(opening: &[Record]) -> &[Record] {
    &opening[..opening.len().min(RECORDS_TO_LEARN_FROM)]
}

/// The length of the deals in `opening`, or the refusal of a file that is plainly not what the options say.
fn length_of_deals(
    matcher: &mut Matcher,
    opening: &[Record],
    partial: bool,
    member: Option<&str>,
) -> Result<Length, Problem> {
    let size = matcher.shape.size();
    let survey = matcher.survey(opening, member);
    let most_of_opening = |records: usize| 2 * records > opening.len() && records > MAX_HEADINGS;

    let usual = matcher.usual(opening);
    let Some(usual) = usual.filter(|usual| usual.labels_before == 0 || !most_of_opening(usual.records)) else {
        // The user's columns do not start with a card.
        return match survey.advice(0, partial) {
            Some(advice) => Err(Problem::Layout(advice)),
            None => Ok(Length { usual: size, varies: false, advice: None }),
        };
    };
    if let Some(objection) = survey.objection(usual.cards) {
        return Err(Problem::Layout(objection));
    }
    let advice = survey.advice(usual.cards, partial);
    if partial {
        let few_are_usual = 5 * usual.records < 4 * usual.starting_with_card;
        let varies = most_of_opening(usual.starting_with_card) && few_are_usual && survey.lists_cards_in_one_run();
        return Ok(Length { usual: usual.cards, varies, advice });
    }
    if most_of_opening(usual.records) && usual.cards < size {
        return Err(Problem::Partial { place: usual.example, found: usual.cards, size });
    }
    let advice = if most_of_opening(usual.short) { Some(Advice::Partial) } else { advice };
    Ok(Length { usual: size, varies: false, advice })
}
