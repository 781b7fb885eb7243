//! A shoe's draws as stored: each is its log entry, found and authenticated by a row of its own.

use uuid::Uuid;

use super::record::Record;
use crate::log::{Draw, Entry};
use crate::protocol::Hash;
use crate::protocol::v2::PlayerKey;
use crate::service::error::Error;
use crate::service::keys::{Tagged, Vault};
use crate::service::store::{DrawRow, DrawsOf, StoredDraw, Tx};

/// A bound on a draw's JSON without its cards, with a seat and a reference made wholly of characters that JSON escapes.
pub(crate) const MAX_DRAW_JSON_BYTES: usize = 1500;

/// A draw that is in the log.
#[derive(Clone)]
pub(crate) struct LoggedDraw {
    pub(crate) shoe: Uuid,
    pub(crate) log_index: u64,
    pub(crate) draw: Draw,
    pub(crate) encrypt_to: Option<PlayerKey>,
    pub(crate) play: Option<Hash>,
}

impl LoggedDraw {
    pub(crate) fn to_row(&self, first_index: u64, entry: &[u8], vault: &Vault) -> DrawRow {
        let tag = vault.tag(Tagged::Draw, &[&self.log_index.to_be_bytes(), entry]).to_vec();
        DrawRow { log_index: self.log_index, shoe: first_index, reference: self.draw.reference.clone(), tag }
    }

    pub(crate) fn open(row: &StoredDraw, vault: &Vault) -> Result<Self, Error> {
        let log_index = row.log_index as u64;
        if let Some(entry) = &row.entry
            && vault.has_tag(Tagged::Draw, &[&log_index.to_be_bytes(), entry], &row.tag)
            && let Some(logged) = Self::of(log_index, entry)
        {
            return Ok(logged);
        }
        Err(Error::Tampered("a draw is not one we wrote"))
    }

    /// The draw that the entry with this text records, if it records one.
    pub(crate) fn of(log_index: u64, text: &[u8]) -> Option<Self> {
        let (entry, play) = Entry::parse_with_play(std::str::from_utf8(text).ok()?).ok()?;
        Some(Self {
            shoe: entry.id.parse().ok()?,
            log_index,
            draw: entry.event.draw()?.clone(),
            encrypt_to: entry.event.encrypt_to(),
            play,
        })
    }

    pub(crate) fn positions(&self) -> std::ops::Range<u16> {
        self.draw.positions()
    }
}

/// Reads an entry of ours, and the shoe it is about.
pub(crate) fn stored_entry(bytes: &[u8]) -> Result<(Uuid, Entry), Error> {
    let entry = std::str::from_utf8(bytes).ok().and_then(|text| Entry::parse(text).ok());
    entry.and_then(|entry| Some((entry.id.parse().ok()?, entry))).ok_or(Error::Tampered("a log entry is malformed"))
}

impl Record {
    /// Makes the reads that [`Self::load`] and [`Self::draws`] will.
    pub(crate) fn rehearse(tx: &mut Tx<'_>, id: Uuid) {
        drop((tx.shoes_by_id(&[id.into_bytes()]), tx.draws_of(DrawsOf::Id(id.into_bytes()))));
    }

    /// The draws up to this record's latest entry, oldest first.
    pub(crate) fn draws(&self, tx: &mut Tx<'_>, vault: &Vault) -> Result<Vec<LoggedDraw>, Error> {
        if self.draw_count() == 0 {
            return Ok(Vec::new());
        }
        let mut rows = tx.draws_of(DrawsOf::Id(self.fixed.id))?;
        if rows.first().is_none_or(|row| row.shoe != self.first_index as i64) {
            rows = tx.draws_of(DrawsOf::FirstIndex(self.first_index))?;
        }
        // A row that does not open may have strayed from another shoe. If it is this one's, the count shows it.
        let mut draws: Vec<_> = rows.iter().flat_map(|row| LoggedDraw::open(row, vault)).collect();
        draws.retain(|draw| draw.shoe == self.id() && draw.log_index <= self.latest_index);
        draws.sort_unstable_by_key(|draw| draw.log_index);
        if draws.len() == self.draw_count() {
            Ok(draws)
        } else {
            Err(Error::Tampered("a shoe's draws are not all there"))
        }
    }
}
