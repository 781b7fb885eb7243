//! Bytes to text in bounded memory, counting its lines: UTF-8 or UTF-16, ended by LF, CRLF or CR.

use std::io::{self, BufReader, Bytes, Chain, Cursor, Read};

use super::error::{DealsError, Fault, Place, Problem};
use crate::input::text::Encoding;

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
    encoding: Encoding,
    /// The line of the next unit, from 1, as an editor counts.
    pub line: u64,
    after_cr: bool,
}

impl<R: Read> Text<R> {
    /// The text, and a rough copy of how it starts.
    pub fn open(mut reader: R) -> Result<(Self, String), DealsError> {
        let mut start = Vec::new();
        reader.by_ref().take(HEAD_BYTES).read_to_end(&mut start)?;
        if let Some(archive) = archive_kind(&start) {
            return Err(Problem::NotText(archive).into());
        }
        let encoding = Encoding::detect(&start).ok_or(Problem::NotText("UTF-32 or binary data"))?;
        let head = match encoding {
            Encoding::Utf8 => String::from_utf8_lossy(&start).into_owned(),
            Encoding::Utf16(unit) => {
                let (pairs, _) = start.as_chunks();
                String::from_utf16_lossy(&pairs.iter().copied().map(unit).collect::<Vec<_>>())
            }
        };
        let head = head.replace("\r\n", "\n").replace('\r', "\n");
        let bytes = BufReader::new(Cursor::new(start).chain(reader)).bytes();
        Ok((Self { bytes, encoding, line: 1, after_cr: false }, head))
    }

    /// The next code unit, with every kind of line ending as one `LF`.
    pub fn unit(&mut self) -> io::Result<Option<u16>> {
        while let Some(first) = self.bytes.next().transpose()? {
            let unit = match self.encoding {
                Encoding::Utf8 => first.into(),
                Encoding::Utf16(unit) => match self.bytes.next().transpose()? {
                    Some(second) => unit([first, second]),
                    None => LONE_SURROGATE,
                },
            };
            let completes_crlf = self.after_cr && unit == LF;
            self.after_cr = unit == CR;
            if completes_crlf {
                continue;
            }
            if unit == LF || unit == CR {
                self.line += 1;
                return Ok(Some(LF));
            }
            return Ok(Some(unit));
        }
        Ok(None)
    }

    /// Adds to a line or a word. One that is too long ends the reading, as it may have no end.
    pub fn append(&self, units: &mut Vec<u16>, unit: u16) -> Result<(), DealsError> {
        let max_units = match self.encoding {
            Encoding::Utf8 => MAX_DEAL_BYTES,
            Encoding::Utf16(_) => MAX_DEAL_BYTES / 2,
        };
        if units.len() >= max_units {
            return Err(Place::Line(self.line).has(Fault::TooLong));
        }
        units.push(unit);
        Ok(())
    }

    /// The next line and its number.
    pub fn next_line(&mut self) -> Result<Option<(u64, Vec<u16>)>, DealsError> {
        let number = self.line;
        let mut units = Vec::with_capacity(256);
        loop {
            match self.unit()? {
                None if units.is_empty() => return Ok(None),
                None | Some(LF) => return Ok(Some((number, units))),
                Some(unit) => self.append(&mut units, unit)?,
            }
        }
    }

    pub fn decode(&self, units: &[u16]) -> Result<String, Fault> {
        match self.encoding {
            Encoding::Utf8 => {
                let bytes = units.iter().map(|&unit| unit as u8).collect();
                String::from_utf8(bytes).map_err(|_| Fault::Encoding("UTF-8"))
            }
            Encoding::Utf16(_) => String::from_utf16(units).map_err(|_| Fault::Encoding("UTF-16")),
        }
    }
}

/// What a file that starts with these bytes is, if it is one that people take for text.
fn archive_kind(start: &[u8]) -> Option<&'static str> {
    match start {
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => Some("a workbook or a zip archive"),
        [0x1f, 0x8b, ..] => Some("a gzip archive"),
        _ => None,
    }
}
