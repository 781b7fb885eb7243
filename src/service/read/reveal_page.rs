//! Reveals in log order, a page at a time.

use std::ops::Range;

use serde::Serialize;
use uuid::Uuid;

use super::budget::{Budget, ROWS_AT_ONCE};
use super::publish::MISSING_ENTRIES;
use super::reader::Reader;
use super::reveal::Viewer;
use crate::log::{Entry, TILE_WIDTH};
use crate::protocol::Reveal;
use crate::service::error::Error;
use crate::service::records::{Durable, Prover, Record, notice_damage, stored_entry};
use crate::service::store::StoredShoe;

/// The most entries that one page looks through.
const MAX_PAGE_ENTRIES: u64 = 2048;

#[derive(Serialize)]
pub(crate) struct RevealPage {
    reveals: Vec<ListedReveal>,
    next: u64,
    log_size: u64,
}

#[derive(Serialize)]
struct ListedReveal {
    log_index: u64,
    #[serde(flatten)]
    reveal: Reveal,
}

/// An entry that says it ends a shoe, not yet proved.
struct Ending {
    index: u64,
    id: Uuid,
    text: Vec<u8>,
    entry: Entry,
}

/// A page being filled.
struct Listing {
    viewer: Viewer,
    /// How many more endings to look at.
    room: usize,
    budget: Budget,
    prover: Prover,
    reveals: Vec<ListedReveal>,
}

impl Reader<'_> {
    /// The reveals that `viewer` may read of shoes ended by the entries from `from` up to `to`.
    pub(crate) fn reveals(&mut self, from: u64, to: u64, limit: usize, viewer: Viewer) -> Result<RevealPage, Error> {
        let head = self.head()?;
        let end = to.min(head.size()).min(from.saturating_add(MAX_PAGE_ENTRIES)).max(from);
        let prover = Prover::new(head.checkpoint(), head.tiles());
        let mut listing = Listing { viewer, room: limit, budget: Budget::default(), prover, reveals: Vec::new() };
        let next = self.fill(&mut listing, from..end)?;
        Ok(RevealPage { reveals: listing.reveals, next, log_size: head.size() })
    }

    /// Returns the index to go on from.
    fn fill(&mut self, listing: &mut Listing, indexes: Range<u64>) -> Result<u64, Error> {
        for start in indexes.clone().step_by(TILE_WIDTH as usize) {
            let endings = self.endings(start..indexes.end.min(start + TILE_WIDTH))?;
            for endings in endings.chunks(ROWS_AT_ONCE) {
                let ids: Vec<_> = endings.iter().map(|ending| ending.id.into_bytes()).collect();
                let rows = self.tx.shoes_by_id(&ids)?;
                for ending in endings {
                    if listing.room == 0 || listing.budget.is_spent() {
                        return Ok(ending.index);
                    }
                    listing.room -= 1;
                    let row = rows.iter().find(|row| row.id == ending.id.as_bytes());
                    match self.reveal_at(ending, row, listing) {
                        Ok(reveal) => listing.reveals.push(ListedReveal { log_index: ending.index, reveal }),
                        Err(Error::InGrace(_) | Error::ClockSuspect | Error::AuditorsOnly) => {}
                        // A rehearsal has no seed for this shoe.
                        Err(Error::WrongState { .. }) => {}
                        // Failing the page would keep an auditor from all else on it. The auditor reports the gap.
                        Err(error) if error.is_of_one_shoe() => notice_damage(error),
                        Err(error) => return Err(error),
                    }
                }
            }
        }
        Ok(indexes.end)
    }

    /// An entry that is missing or garbled ends no shoe.
    fn endings(&mut self, indexes: Range<u64>) -> Result<Vec<Ending>, Error> {
        // Our entries all start the same way, which spares parsing the rest.
        const STARTS: [&[u8]; 2] = [br#"{"v":1,"event":"closed""#, br#"{"v":1,"event":"expired""#];
        let mut entries = self.tx.entries(indexes)?;
        entries.retain(|(_, text)| STARTS.iter().any(|start| text.starts_with(start)));
        let ending =
            |(index, text): (u64, Vec<u8>)| stored_entry(&text).map(|(id, entry)| Ending { index, id, text, entry });
        Ok(entries.into_iter().flat_map(ending).collect())
    }

    /// The reveal of the shoe in `row`, once the entry that decides who may see it has been proved.
    fn reveal_at(&mut self, ending: &Ending, row: Option<&StoredShoe>, listing: &mut Listing) -> Result<Reveal, Error> {
        let row = row.ok_or(Error::Tampered("an ended shoe's record is missing"))?;
        listing.budget.read_bytes += row.record.len();
        let record: Durable<Record> = self.durable(Record::open_by_id(row, &self.vault)?)?;
        let latest = if record.latest_index == ending.index {
            listing.prover.prove(&mut self.tx, ending.index, &ending.text)?;
            ending.entry.clone()
        } else {
            // It expired here and was closed later, and the later entry decides who may see it.
            let text = self.tx.entries_at(&[record.latest_index])?.pop().ok_or(MISSING_ENTRIES)?;
            listing.prover.prove(&mut self.tx, record.latest_index, &text)?;
            let (_, entry) = stored_entry(&text)?;
            entry
        };
        let bytes = record.most_json_bytes();
        let reveal = self.reveal_if_allowed(record, &latest, listing.viewer)?;
        listing.budget.answer_bytes += bytes;
        Ok(reveal)
    }
}
