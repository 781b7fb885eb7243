//! Bytes to text in bounded memory, counting its lines: UTF-8 or UTF-16, ended by LF, CRLF or CR.

use std::io::{self, BufReader, Bytes, Chain, Cursor, Read};

use super::error::{DealsError, Fault, Place, Problem};

/// Room for 1,024 of the longest labels, escaped.
pub(super) const MAX_DEAL_BYTES: usize = 256 << 10;
/// Enough to tell a file's format by, even after a long preamble.
const HEAD_BYTES: u64 = 128 << 10;
pub(super) const LF: u16 = b'\n' as u16;
const CR: u16 = b'\r' as u16;
/// Stands for half a code unit at the end of UTF-16, and never decodes.
const LONE_SURROGATE: u16 = 0xd800;

/// A stream of code units: the bytes of UTF-8, or the pairs of UTF-16.
pub(super) struct Text<R> {
    bytes: Bytes<BufReader<Chain<Cursor<Vec<u8>>, R>>>,
    /// How two bytes make a code unit, if the text is UTF-16.
    utf16: Option<fn([u8; 2]) -> u16>,
    /// The line of the next unit, from 1, as an editor counts.
    pub line: u64,
    after_cr: bool,
}

impl<R: Read> Text<R> {
    /// The text, and a rough copy of how it starts.
    pub fn open(mut reader: R) -> Result<(Self, String), DealsError> {
        let mut start = Vec::new();
        reader.by_ref().take(HEAD_BYTES).read_to_end(&mut start)?;
        let utf16: Option<fn([u8; 2]) -> u16> = match start[..] {
            [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
                Err(Problem::NotText("a workbook or a zip archive"))?
            }
            [0x1f, 0x8b, ..] => Err(Problem::NotText("a gzip archive"))?,
            [0xff, 0xfe, 0, 0, ..] | [0, 0, ..] | [_, 0, 0, 0, ..] => Err(Problem::NotText("UTF-32 or binary data"))?,
            [0xff, 0xfe, ..] | [_, 0, ..] => Some(u16::from_le_bytes),
            [0xfe, 0xff, ..] | [0, _, ..] => Some(u16::from_be_bytes),
            _ => None,
        };
        let head = match utf16 {
            Some(unit) => String::from_utf16_lossy(&start.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>()),
            None => String::from_utf8_lossy(&start).into(),
        };
        let bytes = BufReader::new(Cursor::new(start).chain(reader)).bytes();
        Ok((Self { bytes, utf16, line: 1, after_cr: false }, head.replace("\r\n", "\n").replace('\r', "\n")))
    }

    /// The next code unit, with every kind of line ending as one `LF`.
    pub fn unit(&mut self) -> io::Result<Option<u16>> {
        while let Some(first) = self.bytes.next().transpose()? {
            let unit = match self.utf16 {
                Some(unit) => self.bytes.next().transpose()?.map_or(LONE_SURROGATE, |second| unit([first, second])),
                None => first.into(),
            };
            match (std::mem::replace(&mut self.after_cr, unit == CR), unit) {
                (true, LF) => {}
                (_, LF | CR) => {
                    self.line += 1;
                    return Ok(Some(LF));
                }
                _ => return Ok(Some(unit)),
            }
        }
        Ok(None)
    }

    /// Adds to a line or a word. One that is too long ends the reading, as it may have no end.
    pub fn keep(&self, units: &mut Vec<u16>, unit: u16) -> Result<(), DealsError> {
        if units.len() >= MAX_DEAL_BYTES / if self.utf16.is_some() { 2 } else { 1 } {
            return Err(Place::Line(self.line).has(Fault::TooLong));
        }
        units.push(unit);
        Ok(())
    }

    /// The next line and its number.
    pub fn next_line(&mut self) -> Result<Option<(u64, Vec<u16>)>, DealsError> {
        let (number, mut units) = (self.line, Vec::with_capacity(256));
        loop {
            match self.unit()? {
                None if units.is_empty() => return Ok(None),
                None | Some(LF) => return Ok(Some((number, units))),
                Some(unit) => self.keep(&mut units, unit)?,
            }
        }
    }

    pub fn decode(&self, units: &[u16]) -> Result<String, Fault> {
        match self.utf16 {
            Some(_) => String::from_utf16(units).map_err(|_| Fault::Encoding("UTF-16")),
            None => {
                String::from_utf8(units.iter().map(|&byte| byte as u8).collect()).map_err(|_| Fault::Encoding("UTF-8"))
            }
        }
    }
}
