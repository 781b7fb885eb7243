//! Bytes to text, and untrusted text to something safe to print.

use std::borrow::Cow;

use super::{ReadError, ReadErrorKind};

/// Decodes a file that starts with an ASCII character or a byte-order mark: UTF-8, or UTF-16 of either byte order.
/// Every mark at the start is dropped, since each tool that a file passes through may add its own.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, ReadError> {
    match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, ..] | [_, 0, 0, 0, ..] => Err(not_text("it looks like UTF-32 or binary data")),
        [0xff, 0xfe, ..] | [_, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, _, ..] => utf16(bytes, u16::from_be_bytes),
        _ => match std::str::from_utf8(bytes) {
            Ok(text) => Ok(Cow::Borrowed(text.trim_start_matches('\u{feff}'))),
            Err(error) => Err(not_text(&format!("byte {} is not UTF-8", error.valid_up_to()))),
        },
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<Cow<'static, str>, ReadError> {
    let (pairs, []) = bytes.as_chunks() else { return Err(not_text("its UTF-16 ends in half a character")) };
    let units = pairs.iter().copied().map(unit).skip_while(|&unit| unit == 0xfeff);
    let text: Result<String, _> = char::decode_utf16(units).collect();
    text.map(Cow::Owned).map_err(|_| not_text("its UTF-16 has an unpaired surrogate"))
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
