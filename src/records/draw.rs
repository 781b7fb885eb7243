//! A shoe's draws as stored: each is its log entry, found and authenticated by a row of its own.

use uuid::Uuid;

use super::record::Record;
use crate::error::Error;
use crate::keys::{Tagged, Vault};
use crate::log::{Draw, Entry, Event};
use crate::store::{DrawRow, Tx};

/// A draw that is in the log.
#[derive(Clone)]
pub(crate) struct LoggedDraw {
    pub(crate) shoe: Uuid,
    pub(crate) log_index: u64,
    pub(crate) draw: Draw,
}

impl LoggedDraw {
    pub(crate) fn to_row(&self, record: &Record, entry: &str, vault: &Vault) -> DrawRow {
        let tag = vault.tag(Tagged::Draw, &[&self.log_index.to_be_bytes(), entry.as_bytes()]).to_vec();
        DrawRow { log_index: self.log_index, shoe: record.first_index, reference: self.draw.reference.clone(), tag }
    }

    pub(crate) fn open(log_index: u64, entry: &[u8], tag: &[u8], vault: &Vault) -> Result<Self, Error> {
        if vault.has_tag(Tagged::Draw, &[&log_index.to_be_bytes(), entry], tag)
            && let Ok((shoe, Entry { event: Event::Drawn(draw), .. })) = stored_entry(entry)
        {
            return Ok(Self { shoe, log_index, draw });
        }
        Err(Error::Tampered("a draw is not one we wrote"))
    }

    pub(crate) fn positions(&self) -> std::ops::Range<u16> {
        self.draw.position..self.draw.position + self.draw.count
    }
}

/// Reads an entry of ours, and the shoe it is about.
pub(crate) fn stored_entry(bytes: &[u8]) -> Result<(Uuid, Entry), Error> {
    let entry = std::str::from_utf8(bytes).ok().and_then(|text| Entry::parse(text).ok());
    entry.and_then(|entry| Some((entry.id.parse().ok()?, entry))).ok_or(Error::Tampered("a log entry is malformed"))
}

impl Record {
    /// The draws up to this record's latest entry, oldest first.
    pub(crate) fn draws(&self, tx: &mut Tx<'_>, vault: &Vault) -> Result<Vec<LoggedDraw>, Error> {
        let rows = if self.draw_count() == 0 { Vec::new() } else { tx.draws(self.first_index)? };
        let rows = rows.iter().filter(|(index, ..)| *index <= self.latest_index);
        let mut draws = rows
            .map(|(index, entry, tag)| LoggedDraw::open(*index, entry, tag, vault))
            .collect::<Result<Vec<_>, _>>()?;
        draws.retain(|draw| draw.shoe == self.id());
        draws.sort_unstable_by_key(|draw| draw.log_index);
        if draws.len() == self.draw_count() {
            Ok(draws)
        } else {
            Err(Error::Tampered("a shoe's draws are not all there"))
        }
    }
}
