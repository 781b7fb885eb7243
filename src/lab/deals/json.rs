//! Deals in JSON of any length or indentation: arrays of labels, an array of those, or objects with `cards`.
//!
//! serde_json would hold a whole string however long, and cannot pause between the items of an array. This reader also
//! takes lists as Python and NumPy print them, so commas count as space and either quote will do.

use std::io::Read;

use super::error::{DealsError, Fault, Place};
use super::record::{Body, Gathered, Record};
use super::repeats::Repeats;
use super::text::Text;
use super::tokens::{Token, Tokens};

const MAX_DEPTH: usize = 32;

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
}

pub(super) struct Json<R> {
    tokens: Tokens<R>,
    inside: Vec<Frame>,
    deals: u64,
    had_array_of_arrays: bool,
    /// A page of reveals lists a shoe when it expires, and again if it is closed.
    pub repeats: Repeats,
    pub unshuffled: u64,
}

impl<R: Read> Json<R> {
    pub fn new(text: Text<R>) -> Self {
        let (tokens, repeats) = (Tokens::new(text), Repeats::default());
        Self { tokens, inside: Vec::new(), deals: 0, had_array_of_arrays: false, repeats, unshuffled: 0 }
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
        let (token, line) = (self.tokens.next()?, self.tokens.line);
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
        let mut list = None;
        match (&*name, self.tokens.next()?) {
            ("cards", _) if object.cards.is_some() => return Err(self.tokens.malformed("has `cards` twice")),
            ("cards", Token::OpenArray) => object.cards = Some(self.labels(self.tokens.line)?),
            ("cards", Token::Word(cards)) => object.cards = Some(Body::Line(cards)),
            ("seed_commitment", Token::Word(hash)) => object.seed_commitment = Some(hash),
            ("reveals" | "deals", Token::OpenArray) => (object.lists_deals, list) = (true, Some(Frame::List)),
            (_, Token::Word(_)) => {}
            (_, Token::OpenArray | Token::OpenObject) => self.skip_value(object.line)?,
            _ => return Err(self.tokens.malformed("has a member with no value")),
        }
        self.inside.push(Frame::Object(object));
        self.inside.extend(list);
        Ok(None)
    }

    fn finish(&mut self, object: Object) -> Found {
        match (object.cards, object.seed_commitment) {
            (Some(Body::Cells(cards)), Some(shoe)) if self.repeats.is_repeat(&shoe, &cards) => None,
            (Some(Body::Cells(cards)), _) if cards.is_empty() => Some((object.line, Err(Fault::NoCards))),
            (Some(cards), _) => Some((object.line, Ok(cards))),
            (None, Some(_)) => {
                self.unshuffled += 1;
                None
            }
            (None, None) => (!object.lists_deals).then_some((object.line, Err(Fault::NoCards))),
        }
    }

    /// The rest of an array that opened on `line`. Arrays within it are hands, and are joined.
    fn labels(&mut self, line: u64) -> Result<Body, DealsError> {
        let (mut deal, mut depth) = (Gathered::default(), 1u64);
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

    /// Passes over the rest of an array or object, within an object that opened on `line`.
    fn skip_value(&mut self, line: u64) -> Result<(), DealsError> {
        let mut depth = 1u64;
        while depth > 0 {
            if self.tokens.peek()?.is_none() {
                return Err(Place::Line(line).has(Fault::Json("starts an object that is not closed")));
            }
            match self.tokens.next()? {
                Token::OpenArray | Token::OpenObject => depth += 1,
                Token::CloseArray | Token::CloseObject => depth -= 1,
                Token::Word(_) | Token::Colon => {}
            }
        }
        Ok(())
    }
}

/// A deal and the line where it starts, if a step of the reader has completed one.
type Found = Option<(u64, Result<Body, Fault>)>;
