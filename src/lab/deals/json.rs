//! Deals in JSON of any length or indentation: arrays of labels, an array of those, or objects with `cards` or
//! another member that the user names.
//!
//! serde_json would hold a whole string however long, and cannot pause between the items of an array. This reader also
//! takes lists as Python and NumPy print them, so commas count as space and either quote will do.

use std::io::Read;

use super::error::{DealsError, Fault, Place};
use super::fields;
use super::known::KnownLabels;
use super::record::{Body, Gathered, Record};
use super::repeats::Repeats;
use super::text::Text;
use super::tokens::{Token, Tokens};

const MAX_DEPTH: usize = 32;
/// A refusal suggests at most this many members, with names of at most this length.
const MAX_SUGGESTIONS: usize = 8;
const MAX_SUGGESTED_BYTES: usize = 64;

/// What the reader is inside.
enum Frame {
    /// An array of deals.
    List,
    Object(Object),
}

#[derive(Default)]
struct Object {
    line: u64,
    cards: Option<Body>,
    /// What marks a reveal, and tells one shoe from another.
    seed_commitment: Option<String>,
    lists_deals: bool,
    /// The other members that look like deals.
    lists: Vec<String>,
}

pub(super) struct Json<R> {
    tokens: Tokens<R>,
    known: KnownLabels,
    /// The member that holds each deal, if it is not `cards`.
    pub member: Option<String>,
    inside: Vec<Frame>,
    deals: u64,
    had_array_of_arrays: bool,
    /// A page of reveals lists a shoe when it expires, and again if it is closed.
    pub repeats: Repeats,
    pub unshuffled: u64,
}

impl<R: Read> Json<R> {
    pub fn new(text: Text<R>, known: KnownLabels) -> Self {
        Self {
            tokens: Tokens::new(text),
            known,
            member: None,
            inside: Vec::new(),
            deals: 0,
            had_array_of_arrays: false,
            repeats: Repeats::default(),
            unshuffled: 0,
        }
    }

    pub fn next(&mut self) -> Result<Option<Record>, DealsError> {
        loop {
            if self.inside.len() > MAX_DEPTH {
                return Err(self.tokens.malformed("is nested too deeply"));
            }
            let found = match self.inside.pop() {
                Some(Frame::Object(object)) => self.in_object(object)?,
                Some(Frame::List) => self.in_list()?,
                None if self.tokens.peek()?.is_none() => return Ok(None),
                None => self.at_top()?,
            };
            if let Some((line, body)) = found {
                self.deals += 1;
                return Ok(Some(Record { place: Place::Item { line, deal: self.deals }, body }));
            }
        }
    }

    fn at_top(&mut self) -> Result<Found, DealsError> {
        let token = self.tokens.next()?;
        let line = self.tokens.line;
        match (&token, self.tokens.peek()?) {
            // Several of these could as well be deals divided into hands, and to guess wrongly would fail fair ones.
            (Token::OpenArray, Some(Token::OpenArray)) if self.had_array_of_arrays => {
                Err(Place::Line(line).has(Fault::SecondList))
            }
            (Token::OpenArray, Some(inner @ (Token::OpenArray | Token::OpenObject))) => {
                self.had_array_of_arrays |= matches!(inner, Token::OpenArray);
                self.inside.push(Frame::List);
                Ok(None)
            }
            _ => self.deal(token, line),
        }
    }

    fn in_list(&mut self) -> Result<Found, DealsError> {
        match self.tokens.next()? {
            Token::CloseArray => Ok(None),
            token => {
                self.inside.push(Frame::List);
                self.deal(token, self.tokens.line)
            }
        }
    }

    /// Reads on from `token`, which stands where a deal should.
    fn deal(&mut self, token: Token, line: u64) -> Result<Found, DealsError> {
        match token {
            Token::OpenArray if self.member.is_some() => Err(Place::Line(line).has(Fault::NoObject)),
            Token::OpenArray => Ok(Some((line, Ok(self.labels(line)?)))),
            Token::OpenObject => {
                self.inside.push(Frame::Object(Object { line, ..Object::default() }));
                Ok(None)
            }
            _ => {
                Err(Place::Line(line)
                    .has(Fault::Json("has something else where a deal's array or object should start")))
            }
        }
    }

    /// Reads one member, or the end of the object.
    fn in_object(&mut self, mut object: Object) -> Result<Found, DealsError> {
        let name = match self.tokens.next()? {
            Token::CloseObject => return Ok(self.finish(object)),
            Token::Word(name) if matches!(self.tokens.next()?, Token::Colon) => name,
            _ => return Err(Place::Line(object.line).has(Fault::Json("starts an object that is not closed"))),
        };
        let holds_deal = name == self.member();
        let mut list_of_deals = None;
        let mut looks_like_deal = false;
        match self.tokens.next()? {
            _ if holds_deal && object.cards.is_some() => {
                let why = if self.member.is_some() { "has its deal's member twice" } else { "has `cards` twice" };
                return Err(self.tokens.malformed(why));
            }
            Token::OpenArray if holds_deal => object.cards = Some(self.labels(self.tokens.line)?),
            Token::Word(cards) if holds_deal => object.cards = Some(Body::Line(cards)),
            Token::Word(hash) if name == "seed_commitment" => object.seed_commitment = Some(hash),
            Token::OpenArray if name == "reveals" || name == "deals" => {
                object.lists_deals = true;
                list_of_deals = Some(Frame::List);
            }
            Token::Word(text) => looks_like_deal = self.wants_suggestions() && self.lists_cards(&text),
            Token::OpenArray | Token::OpenObject => looks_like_deal = self.skip_value(object.line)?,
            _ => return Err(self.tokens.malformed("has a member with no value")),
        }
        if looks_like_deal && object.lists.len() < MAX_SUGGESTIONS && name.len() <= MAX_SUGGESTED_BYTES {
            object.lists.push(name);
        }
        self.inside.push(Frame::Object(object));
        self.inside.extend(list_of_deals);
        Ok(None)
    }

    fn member(&self) -> &str {
        self.member.as_deref().unwrap_or("cards")
    }

    /// Only the first deal's other members are looked at, which keeps a long file fast.
    fn wants_suggestions(&self) -> bool {
        self.deals == 0
    }

    /// Whether a string is several cards, as "01 17 33" is.
    fn lists_cards(&self, text: &str) -> bool {
        fields::items(text)
            .is_ok_and(|items| items.len() > 1 && items.iter().all(|item| self.known.could_be_card(item)))
    }

    fn finish(&mut self, object: Object) -> Found {
        let deal = match (object.cards, object.seed_commitment) {
            (Some(Body::Cells(cards)), Some(shoe)) if self.repeats.is_repeat(&shoe, &cards) => return None,
            (Some(Body::Cells(cards)), _) if cards.is_empty() => None,
            (Some(cards), _) => Some(cards),
            (None, Some(_)) if self.member.is_none() => {
                self.unshuffled += 1;
                return None;
            }
            (None, _) if object.lists_deals => return None,
            (None, _) => None,
        };
        let no_member = || Fault::NoMember { member: self.member().to_owned(), lists: object.lists };
        Some((object.line, deal.ok_or_else(no_member)))
    }

    /// The rest of an array that opened on `line`. Arrays within it are hands, and are joined.
    fn labels(&mut self, line: u64) -> Result<Body, DealsError> {
        let mut deal = Gathered::default();
        let mut depth = 1u64;
        while depth > 0 {
            match self.tokens.next()? {
                Token::Word(label) => deal.push(label).map_err(|fault| Place::From(line).has(fault))?,
                Token::OpenArray => depth += 1,
                Token::CloseArray => depth -= 1,
                _ => return Err(Place::From(line).has(Fault::Json("is not closed, or holds more than labels"))),
            }
        }
        Ok(Body::Cells(deal.cells))
    }

    /// Passes over the rest of an array or object, within an object that opened on `line`. Says whether it is worth
    /// suggesting as the deal: a plain list of several cards.
    fn skip_value(&mut self, line: u64) -> Result<bool, DealsError> {
        let mut depth = 1u64;
        let mut words = 0u64;
        let mut is_list_of_cards = self.wants_suggestions();
        while depth > 0 {
            if self.tokens.peek()?.is_none() {
                return Err(Place::Line(line).has(Fault::Json("starts an object that is not closed")));
            }
            match self.tokens.next()? {
                Token::OpenArray | Token::OpenObject => {
                    depth += 1;
                    is_list_of_cards = false;
                }
                Token::CloseArray | Token::CloseObject => depth -= 1,
                Token::Word(word) => {
                    words += 1;
                    is_list_of_cards = is_list_of_cards && self.known.could_be_card(&word);
                }
                Token::Colon => is_list_of_cards = false,
            }
        }
        Ok(is_list_of_cards && words > 1)
    }
}

/// A deal and the line where it starts, if a step of the reader has completed one.
type Found = Option<(u64, Result<Body, Fault>)>;
