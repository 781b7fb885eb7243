//! Bytes to text, and untrusted text to something safe to print.

use std::borrow::Cow;

use super::{ReadError, ReadErrorKind};

/// How a file's text is stored.
#[derive(Clone, Copy)]
pub(crate) enum Encoding {
    Utf8,
    /// With the function that makes a code unit of two bytes, in the file's byte order.
    Utf16(fn([u8; 2]) -> u16),
}

impl Encoding {
    /// The encoding of a file that starts with an ASCII character or a byte-order mark, told from its first four bytes.
    /// `None` is UTF-32 or binary data.
    pub(crate) fn detect(start: &[u8]) -> Option<Self> {
        match start {
            [0xff, 0xfe, 0, 0, ..] | [0, 0, ..] | [_, 0, 0, 0, ..] => None,
            [0xff, 0xfe, ..] | [_, 0, ..] => Some(Self::Utf16(u16::from_le_bytes)),
            [0xfe, 0xff, ..] | [0, _, ..] => Some(Self::Utf16(u16::from_be_bytes)),
            _ => Some(Self::Utf8),
        }
    }
}

/// Decodes a file that starts with an ASCII character or a byte-order mark: UTF-8, or UTF-16 of either byte order.
/// Every mark at the start is dropped, since each tool that a file passes through may add its own.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, ReadError> {
    match Encoding::detect(bytes) {
        Some(Encoding::Utf8) => utf8(bytes).map(Cow::Borrowed),
        Some(Encoding::Utf16(unit)) => utf16(bytes, unit).map(Cow::Owned),
        None => Err(not_text("it looks like UTF-32 or binary data")),
    }
}

fn utf8(bytes: &[u8]) -> Result<&str, ReadError> {
    match std::str::from_utf8(bytes) {
        Ok(text) => Ok(text.trim_start_matches('\u{feff}')),
        Err(error) => Err(not_text(&format!("byte {} is not UTF-8", error.valid_up_to()))),
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, ReadError> {
    let (pairs, odd_byte) = bytes.as_chunks();
    if !odd_byte.is_empty() {
        return Err(not_text("its UTF-16 ends in half a character"));
    }
    let units = pairs.iter().copied().map(unit).skip_while(|&unit| unit == 0xfeff);
    let text: Result<String, _> = char::decode_utf16(units).collect();
    text.map_err(|_| not_text("its UTF-16 has an unpaired surrogate"))
}

fn not_text(why: &str) -> ReadError {
    ReadError::new(ReadErrorKind::NotJson, format!("the input is not text we can read: {why}; save it as UTF-8"))
}

/// A value that someone has pasted, without the spaces, line ends and byte-order marks that came along at its ends.
pub fn pasted(text: &str) -> &str {
    text.trim_matches(|character: char| character.is_whitespace() || character == '\u{feff}')
}

/// Untrusted text in quotes for a terminal or a log: control and invisible characters escaped, and cut at 256
/// characters, which no valid label, reference or client seed exceeds.
pub fn quoted(text: &str) -> String {
    match text.char_indices().nth(256) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}
