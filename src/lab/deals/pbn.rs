//! Bridge deals in Portable Bridge Notation. Only the tags `Board` and `Deal` are read.

use std::collections::VecDeque;
use std::io::Read;

use super::error::{DealsError, Fault, Place};
use super::fields::is_padding;
use super::record::{Body, Record};
use super::repeats::Repeats;
use super::text::Text;
use crate::lab::card::BRIDGE_HAND;

const SEATS: [&str; 4] = ["N", "E", "S", "W"];
const SUITS: [char; 4] = ['s', 'h', 'd', 'c'];

pub(super) struct Pbn<R> {
    text: Text<R>,
    /// The line on which a comment in braces opened, until it closes.
    comment: Option<u64>,
    /// The latest board's name. A game that gives none keeps that of the game before.
    board: String,
    game_names_board: bool,
    /// The `Deal` of the game being read, and its line.
    deal: Option<(u64, String)>,
    ready: VecDeque<Record>,
    /// A board is listed once for each table that played it.
    pub repeats: Repeats,
    pub undealt: u64,
}

impl<R: Read> Pbn<R> {
    pub fn new(text: Text<R>) -> Self {
        Self {
            text,
            comment: None,
            board: String::new(),
            game_names_board: false,
            deal: None,
            ready: VecDeque::new(),
            repeats: Repeats::default(),
            undealt: 0,
        }
    }

    /// The next deal: North's cards, then East's, South's and West's.
    pub fn next(&mut self) -> Result<Option<Record>, DealsError> {
        while self.ready.is_empty() {
            let Some((number, units)) = self.text.next_line()? else {
                if let Some(opened) = self.comment {
                    return Err(Place::Line(opened).has(Fault::Pbn("opens a comment with { that is never closed")));
                }
                self.end_game();
                break;
            };
            // The standard's own encoding is Latin-1, and each unit read as that leaves the ASCII of any other intact.
            self.read_line(number, &String::from_utf16_lossy(&units))?;
        }
        Ok(self.ready.pop_front())
    }

    fn read_line(&mut self, number: u64, mut rest: &str) -> Result<(), DealsError> {
        if self.comment.is_none() && rest.trim().is_empty() {
            self.end_game();
        }
        loop {
            if self.comment.is_some() {
                let Some((_, after)) = rest.split_once('}') else { return Ok(()) };
                self.comment = None;
                rest = after;
            }
            let Some(at) = rest.find(['[', '{', ';', '%', '"']) else { return Ok(()) };
            let (mark, after) = rest[at..].split_at(1);
            rest = match mark {
                "{" => {
                    self.comment = Some(number);
                    after
                }
                "[" => self.read_tag(number, after)?,
                // A string in a table of scores.
                "\"" => after.split_once('"').map_or("", |(_, after)| after),
                _ => return Ok(()),
            };
        }
    }

    /// Reads a tag from just after its bracket, and gives what follows it.
    fn read_tag<'a>(&mut self, number: u64, tag: &'a str) -> Result<&'a str, DealsError> {
        let name =
            tag.trim_start().split(|character: char| !character.is_ascii_alphanumeric()).next().unwrap_or_default();
        let is_deal = name.eq_ignore_ascii_case("Deal");
        let is_board = name.eq_ignore_ascii_case("Board");
        let Some((value, after)) = tag.split_once('"').and_then(|(_, value)| value_and_rest(value)) else {
            let fault = Fault::Pbn("has a tag that is not written as [Name \"value\"] on one line");
            return if is_deal || is_board { Err(Place::Line(number).has(fault)) } else { Ok("") };
        };
        // A game has each tag once, so a second starts the next game even with no blank line between them.
        if (is_deal && self.deal.is_some()) || (is_board && self.game_names_board) {
            self.end_game();
        }
        if is_deal {
            self.deal = Some((number, value.into()));
        } else if is_board {
            self.game_names_board = true;
            if value != "#" {
                self.board = value.trim_start_matches(['#', '0']).into();
            }
        }
        Ok(after)
    }

    fn end_game(&mut self) {
        self.game_names_board = false;
        let Some((line, deal)) = self.deal.take() else { return };
        let body = match deal.as_str() {
            "" | "?" => {
                self.undealt += 1;
                return;
            }
            // The value of the game before.
            "#" => {
                self.repeats.count += 1;
                return;
            }
            deal => cards(deal.trim_start_matches('#')),
        };
        if !body.as_ref().is_ok_and(|cards| self.repeats.is_repeat(&self.board, cards)) {
            self.ready.push_back(Record { place: Place::Line(line), body: body.map(Body::Cells) });
        }
    }
}

/// A tag's value, from just after its opening quote, and what follows the tag. The value may hold quotes of its own.
fn value_and_rest(text: &str) -> Option<(&str, &str)> {
    text.match_indices('"')
        .find_map(|(at, _)| Some((text[..at].trim(), text[at + 1..].trim_start().strip_prefix(']')?)))
}

/// Four hands that stand on a line with no tag around them.
pub(super) struct BareDeal {
    pub cards: Result<Vec<String>, Fault>,
    pub has_other_text: bool,
}

/// The deal on `line`, if anything on it is a hand. It starts with North unless it names another seat.
pub(super) fn bare_deal(line: &str) -> Option<BareDeal> {
    let is_between_words = |character: char| is_padding(character) || ",;:|\"'[]".contains(character);
    let words: Vec<_> = line.split(is_between_words).filter(|word| !word.is_empty()).collect();
    let first_hand = words.iter().position(|word| word.contains('.') && hand(word).is_ok())?;
    let hands = &words[first_hand..words.len().min(first_hand + SEATS.len())];
    let seat = SEATS.into_iter().find(|seat| line.contains(&format!("{seat}:{}", hands[0])));
    let deal = format!("{}:{}", seat.unwrap_or("N"), hands.join(" "));
    let has_other_text = words.len() > hands.len() + usize::from(seat.is_some());
    Some(BareDeal { cards: cards(&deal), has_other_text })
}

/// The cards of `N:KQ2.A5.… …`, whose hands go clockwise from the seat that it names.
fn cards(deal: &str) -> Result<Vec<String>, Fault> {
    let (seat, hands) = deal.split_once(':').unwrap_or_default();
    let first_seat = SEATS.iter().position(|name| name.eq_ignore_ascii_case(seat.trim()));
    let first_seat = first_seat.ok_or(Fault::Pbn("has a deal that does not start with N:, E:, S: or W:"))?;
    let mut hands = hands.split_whitespace().map(hand).collect::<Result<Vec<_>, _>>()?;
    if hands.len() != SEATS.len() {
        return Err(Fault::Pbn("has a deal that is not four hands parted by spaces"));
    }
    hands.rotate_right(first_seat);
    Ok(hands.concat())
}

fn hand(text: &str) -> Result<Vec<String>, Fault> {
    let text = text.replace("10", "T").replace('-', "").to_ascii_uppercase();
    let suits: Vec<_> = text.split('.').collect();
    if suits.len() != SUITS.len() || suits.iter().map(|ranks| ranks.len()).sum::<usize>() != BRIDGE_HAND {
        return Err(Fault::Pbn("has a hand that is not 13 cards, in four suits parted by dots"));
    }
    let named =
        suits.into_iter().zip(SUITS).flat_map(|(ranks, suit)| ranks.chars().map(move |rank| format!("{rank}{suit}")));
    let mut cards: Vec<_> = named.collect();
    // One order, so that a repeat is known however its table wrote it.
    cards.sort_unstable();
    Ok(cards)
}
