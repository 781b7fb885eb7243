//! A shoe's draws as stored: each is its log entry, found and authenticated by a row of its own.

use uuid::Uuid;

use super::record::{Record, id_text};
use crate::log::{Draw, Entry};
use crate::protocol::Hash;
use crate::protocol::v2::PlayerKey;
use crate::service::error::Error;
use crate::service::keys::{RowKind, Vault};
use crate::service::store::{DrawRow, DrawsOf, ReadPlan, StoredDraw, Tx};

/// A bound on a draw's JSON without its cards, with a seat and a reference made wholly of characters that JSON escapes.
pub(crate) const MAX_DRAW_JSON_BYTES: usize = 1500;

/// A draw that is in the log. It can be made only from its entry.
#[derive(Clone)]
pub(crate) struct LoggedDraw {
    pub(crate) shoe: Uuid,
    pub(crate) log_index: u64,
    pub(crate) encrypt_to: Option<PlayerKey>,
    pub(crate) play: Option<Hash>,
    draw: Draw,
}

impl LoggedDraw {
    /// The draw that `entry` records, if it records one.
    pub(crate) fn from_entry(log_index: u64, entry: &Entry, play: Option<Hash>) -> Option<Self> {
        Some(Self {
            shoe: entry.id.parse().ok()?,
            log_index,
            encrypt_to: entry.event.encrypt_to(),
            play,
            draw: entry.event.draw()?.clone(),
        })
    }

    /// The same, from the entry's text.
    pub(crate) fn from_text(log_index: u64, text: &[u8]) -> Option<Self> {
        let (entry, play) = Entry::parse_with_play(std::str::from_utf8(text).ok()?).ok()?;
        Self::from_entry(log_index, &entry, play)
    }

    /// The draw in `row`, if its tag shows that we wrote that entry at that index.
    pub(crate) fn open(row: &StoredDraw, vault: &Vault) -> Result<Self, Error> {
        let log_index = row.log_index as u64;
        if let Some(entry) = &row.entry
            && vault.has_tag(RowKind::Draw, &[&log_index.to_be_bytes(), entry], &row.tag)
            && let Some(logged) = Self::from_text(log_index, entry)
        {
            return Ok(logged);
        }
        Err(Error::Tampered("a draw is not one we wrote"))
    }

    /// `first_index` is its shoe's, and `entry` is the text of its own entry.
    pub(crate) fn to_row(&self, first_index: u64, entry: &[u8], vault: &Vault) -> DrawRow {
        let tag = vault.tag(RowKind::Draw, &[&self.log_index.to_be_bytes(), entry]).to_vec();
        DrawRow { log_index: self.log_index, shoe: first_index, reference: self.draw.reference.clone(), tag }
    }

    pub(crate) fn draw(&self) -> &Draw {
        &self.draw
    }
}

/// Reads an entry of ours, and the shoe it is about.
pub(crate) fn stored_entry(bytes: &[u8]) -> Result<(Uuid, Entry), Error> {
    const MALFORMED: Error = Error::Tampered("a log entry is malformed");
    let text = std::str::from_utf8(bytes).map_err(|_| MALFORMED)?;
    let entry = Entry::parse(text).map_err(|_| MALFORMED)?;
    let shoe = entry.id.parse().map_err(|_| MALFORMED)?;
    Ok((shoe, entry))
}

impl Record {
    /// Plans the reads of [`Self::load`] and [`Self::draws`].
    pub(crate) fn plan_load(plan: &mut ReadPlan, id: Uuid) {
        plan.shoes_by_id(&[id.into_bytes()]);
        plan.draws_of(DrawsOf::Id(id.into_bytes()));
    }

    /// The draws up to this record's latest entry, oldest first.
    pub(crate) fn draws(&self, tx: &mut Tx<'_>, vault: &Vault) -> Result<Vec<LoggedDraw>, Error> {
        let mut draws: Vec<_> = self.draw_rows(tx)?.iter().flat_map(|row| LoggedDraw::open(row, vault)).collect();
        draws.retain(|draw| draw.shoe == self.id && draw.log_index <= self.latest_index);
        draws.sort_unstable_by_key(|draw| draw.log_index);
        self.require_all(draws)
    }

    /// The index and text of the same draws' entries. Nothing vouches for them yet: this is for a receipt,
    /// which proves each entry under the signed checkpoint, and so need neither check a tag nor parse the text.
    pub(crate) fn unproved_draw_entries(&self, tx: &mut Tx<'_>) -> Result<Vec<(u64, Vec<u8>)>, Error> {
        // Our entries all start the same way.
        let start = format!(r#"{{"v":1,"event":"drawn","id":"{}","#, id_text(self.id));
        let rows = self.draw_rows(tx)?.into_iter();
        let mut entries: Vec<_> = rows.filter_map(|row| Some((row.log_index as u64, row.entry?))).collect();
        entries.retain(|(index, text)| text.starts_with(start.as_bytes()) && *index <= self.latest_index);
        entries.sort_unstable_by_key(|(index, _)| *index);
        entries.dedup_by_key(|(index, _)| *index);
        self.require_all(entries)
    }

    /// The rows that are filed as this shoe's draws. Damage may have added one of another shoe's, or lost one.
    fn draw_rows(&self, tx: &mut Tx<'_>) -> Result<Vec<StoredDraw>, Error> {
        if self.draw_count() == 0 {
            return Ok(Vec::new());
        }
        let rows = tx.draws_of(DrawsOf::Id(self.id.into_bytes()))?;
        // That read was planned, but goes by the key of the shoe's row. If the key is damaged, ask by the record's own.
        if rows.first().is_none_or(|row| row.shoe != self.first_index as i64) {
            return Ok(tx.draws_of(DrawsOf::FirstIndex(self.first_index))?);
        }
        Ok(rows)
    }

    /// A row that was left out may have strayed from another shoe. If it was this one's, the count shows it.
    fn require_all<T>(&self, draws: Vec<T>) -> Result<Vec<T>, Error> {
        if draws.len() == self.draw_count() {
            Ok(draws)
        } else {
            Err(Error::Tampered("a shoe's draws are not all there"))
        }
    }
}
