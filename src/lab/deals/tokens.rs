//! The words and brackets of JSON.

use std::io::Read;

use super::error::{DealsError, Fault, Place};
use super::fields::is_padding;
use super::text::{LF, Text};

pub(super) enum Token {
    OpenArray,
    CloseArray,
    OpenObject,
    CloseObject,
    Colon,
    /// A string, or a number or anything else without quotes.
    Word(String),
}

pub(super) struct Tokens<R> {
    text: Text<R>,
    /// The unit that ended a word without quotes.
    unread: Option<u16>,
    peeked: Option<Token>,
    /// The line of the latest token that was read or peeked at.
    pub line: u64,
}

/// `unit` if it is ASCII, and otherwise a letter, which is part of a word like any other.
fn ascii(unit: u16) -> u8 {
    u8::try_from(unit).ok().filter(u8::is_ascii).unwrap_or(b'a')
}

impl<R: Read> Tokens<R> {
    pub fn new(text: Text<R>) -> Self {
        Self { text, unread: None, peeked: None, line: 1 }
    }

    pub fn malformed(&self, why: &'static str) -> DealsError {
        Place::Line(self.line).has(Fault::Json(why))
    }

    /// The next token, unless the text has ended.
    pub fn peek(&mut self) -> Result<Option<&Token>, DealsError> {
        if self.peeked.is_none() {
            self.peeked = self.read()?;
        }
        Ok(self.peeked.as_ref())
    }

    /// The next token, which must exist.
    pub fn next(&mut self) -> Result<Token, DealsError> {
        self.peek()?;
        self.peeked
            .take()
            .ok_or_else(|| self.malformed("is the last, and leaves a bracket open: the file is cut short"))
    }

    fn read(&mut self) -> Result<Option<Token>, DealsError> {
        loop {
            let unit = match self.unread.take() {
                Some(unit) => Some(unit),
                None => self.text.unit()?,
            };
            let Some(unit) = unit else { return Ok(None) };
            let line = self.text.line;
            let token = match ascii(unit) {
                b' ' | b'\t' | b'\n' | b',' => continue,
                b'[' => Token::OpenArray,
                b']' => Token::CloseArray,
                b'{' => Token::OpenObject,
                b'}' => Token::CloseObject,
                b':' => Token::Colon,
                b'"' | b'\'' => Token::Word(self.string(unit)?),
                _ => match self.word(unit)?.trim_matches(is_padding) {
                    "" => continue,
                    word => Token::Word(word.into()),
                },
            };
            self.line = line;
            return Ok(Some(token));
        }
    }

    fn word(&mut self, first: u16) -> Result<String, DealsError> {
        let place = Place::Line(self.text.line);
        let mut units = vec![first];
        while let Some(unit) = self.text.unit()? {
            if b" \t\n,[]{}:".contains(&ascii(unit)) {
                self.unread = Some(unit);
                break;
            }
            self.text.append(&mut units, unit)?;
        }
        self.text.decode(&units).map_err(|fault| place.has(fault))
    }

    fn string(&mut self, quote: u16) -> Result<String, DealsError> {
        let place = Place::Line(self.text.line);
        let mut units = Vec::new();
        let mut escaped = false;
        loop {
            match self.text.unit()? {
                None | Some(LF) => return Err(place.has(Fault::OpenQuote)),
                Some(unit) if unit == quote && !escaped => break,
                Some(unit) => {
                    escaped = !escaped && ascii(unit) == b'\\';
                    self.text.append(&mut units, unit)?;
                }
            }
        }
        let text = self.text.decode(&units).map_err(|fault| place.has(fault))?;
        // An escape that JSON lacks stays as written: it is either in a member that nobody reads, or in no pack.
        Ok(if text.contains('\\') { serde_json::from_str(&format!("\"{text}\"")).unwrap_or(text) } else { text })
    }
}
