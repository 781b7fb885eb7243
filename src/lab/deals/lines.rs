//! Bytes to numbered lines, in bounded memory: UTF-8 or UTF-16, ended by LF, CRLF or CR.

use std::io::{BufReader, Bytes, Chain, Cursor, Read};

use super::error::{DealsError, Fault, Problem};

/// Room for 1,024 of the longest labels, escaped.
const MAX_LINE_BYTES: usize = 256 << 10;
const LF: u16 = b'\n' as u16;
const CR: u16 = b'\r' as u16;

pub(super) struct Line {
    /// From 1, as an editor counts.
    pub number: u64,
    pub text: Result<String, Fault>,
}

pub(super) struct Lines<R> {
    bytes: Bytes<BufReader<Chain<Cursor<Vec<u8>>, R>>>,
    /// How two bytes make a code unit, if the text is UTF-16.
    utf16: Option<fn([u8; 2]) -> u16>,
    number: u64,
    after_cr: bool,
}

impl<R: Read> Lines<R> {
    pub fn new(mut reader: R) -> Result<Self, DealsError> {
        let mut start = Vec::new();
        reader.by_ref().take(4).read_to_end(&mut start)?;
        let utf16: Option<fn([u8; 2]) -> u16> = match start[..] {
            [b'P', b'K', 3, 4] | [0xd0, 0xcf, 0x11, 0xe0] => Err(Problem::NotText("a workbook or a zip archive"))?,
            [0x1f, 0x8b, ..] => Err(Problem::NotText("a gzip archive"))?,
            [0xff, 0xfe, 0, 0] | [0, 0, ..] | [_, 0, 0, 0] => Err(Problem::NotText("UTF-32 or binary data"))?,
            [0xff, 0xfe, ..] | [_, 0, ..] => Some(u16::from_le_bytes),
            [0xfe, 0xff, ..] | [0, _, ..] => Some(u16::from_be_bytes),
            _ => None,
        };
        Ok(Self { bytes: BufReader::new(Cursor::new(start).chain(reader)).bytes(), utf16, number: 0, after_cr: false })
    }

    /// The next line. One that is too long ends the reading, as it may have no end.
    pub fn next(&mut self) -> Result<Option<Line>, DealsError> {
        let mut bytes = Vec::with_capacity(256);
        self.number += 1;
        loop {
            let Some(first) = self.bytes.next().transpose()? else {
                if bytes.is_empty() {
                    return Ok(None);
                }
                break;
            };
            let second = if self.utf16.is_some() { self.bytes.next().transpose()? } else { None };
            let unit = self.utf16.zip(second).map_or(first.into(), |(unit, second)| unit([first, second]));
            match (std::mem::replace(&mut self.after_cr, unit == CR), unit) {
                (true, LF) => {}
                (_, LF | CR) => break,
                _ if bytes.len() >= MAX_LINE_BYTES => Err(Problem::Line(self.number, Fault::TooLong))?,
                _ => {
                    bytes.push(first);
                    bytes.extend(second);
                }
            }
        }
        Ok(Some(Line { number: self.number, text: self.decode(bytes) }))
    }

    fn decode(&self, bytes: Vec<u8>) -> Result<String, Fault> {
        let Some(unit) = self.utf16 else { return String::from_utf8(bytes).map_err(|_| Fault::Encoding("UTF-8")) };
        let (pairs, odd) = bytes.as_chunks();
        let text = char::decode_utf16(pairs.iter().copied().map(unit)).collect::<Result<_, _>>();
        text.ok().filter(|_| odd.is_empty()).ok_or(Fault::Encoding("UTF-16"))
    }
}
