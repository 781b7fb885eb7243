//! The log as anyone reads it: checkpoint, tiles and receipts.

use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::reader::Reader;
use crate::log::{TILE_WIDTH, Tile, TileKind, join_bundle};
use crate::protocol::{ProvenEntry, Receipt, merkle};
use crate::service::error::Error;
use crate::service::records::{Durable, Prover, Record, id_text};

pub(super) const MISSING_ENTRIES: Error = Error::Tampered("the log's entries are not all there");

/// An origin that a restore ended. Its entries are the start of the present log.
#[derive(Serialize, ToSchema)]
pub(crate) struct RetiredLog {
    /// Its verifier key.
    key: String,
    /// Its last checkpoint in the backup.
    checkpoint: String,
}

pub(crate) struct ServedTile {
    pub(crate) bytes: Vec<u8>,
    /// An altered entry is served as it is, so that an auditor can see it, but no cache may keep it.
    pub(crate) is_as_signed: bool,
}

impl Reader<'_> {
    pub(crate) fn checkpoint(&mut self) -> Result<String, Error> {
        Ok(self.head()?.signed_checkpoint().to_owned())
    }

    pub(crate) fn retired_logs(&mut self) -> Result<Vec<RetiredLog>, Error> {
        let head = self.head()?;
        Ok(head
            .retired()
            .iter()
            .map(|old| RetiredLog { key: old.key.to_string(), checkpoint: old.note.clone() })
            .collect())
    }

    /// Any width that the log has reached is served, so every checkpoint ever signed stays checkable.
    pub(crate) fn tile(&mut self, tile: Tile) -> Result<ServedTile, Error> {
        let head = self.head()?;
        let width = usize::from(tile.width);
        if Tile::at(tile.kind, tile.index, head.size()).is_none_or(|widest| widest.width < tile.width) {
            return Err(Error::NoSuchTile);
        }
        match tile.kind {
            TileKind::Hashes(level) => {
                let hashes = head.tiles().hashes(&mut self.tx, level, tile.index)?;
                Ok(ServedTile {
                    bytes: hashes.iter().take(width).flat_map(|hash| hash.0).collect(),
                    is_as_signed: true,
                })
            }
            TileKind::Entries => {
                let start = tile.index * TILE_WIDTH;
                let entries = self.tx.entries(start..start + width as u64)?;
                let entries: Vec<_> = entries.into_iter().map(|(_, entry)| entry).collect();
                if entries.len() != width {
                    return Err(MISSING_ENTRIES);
                }
                let bytes = join_bundle(&entries).ok_or(MISSING_ENTRIES)?;
                let is_as_signed = match head.tiles().hashes(&mut self.tx, 0, tile.index) {
                    Err(Error::Tampered(_)) => false,
                    leaves => entries.iter().zip(leaves?).all(|(entry, leaf)| merkle::leaf(entry) == leaf),
                };
                Ok(ServedTile { bytes, is_as_signed })
            }
        }
    }

    pub(crate) fn receipt(&mut self, id: Uuid) -> Result<Receipt, Error> {
        let record = self.record(id)?;
        self.receipt_of(&record)
    }

    /// Under the oldest origin that has all the shoe's entries, so that the key a player was given keeps working
    /// after a restore.
    pub(super) fn receipt_of(&mut self, record: &Durable<Record>) -> Result<Receipt, Error> {
        let head = self.head_covering(record)?;
        let (key, note, checkpoint) = match head.retired().iter().find(|old| record.latest_index < old.checkpoint.size)
        {
            Some(old) => (&old.key, old.note.as_str(), old.checkpoint.clone()),
            None => (head.key(), head.signed_checkpoint(), head.checkpoint()),
        };
        let mut entries = record.unproved_draw_entries(&mut self.tx)?;
        let mut other_indexes = vec![record.first_index];
        other_indexes.extend(&record.other_indexes);
        let tiles = self.tiles();
        self.tx.prefetch(&|plan| {
            let draw_indexes = entries.iter().map(|(index, _)| *index);
            plan.entries_at(&other_indexes);
            tiles.plan_proofs(plan, draw_indexes.chain(other_indexes.iter().copied()));
        })?;
        let others = self.tx.entries_at(&other_indexes)?;
        if others.len() != other_indexes.len() {
            return Err(MISSING_ENTRIES);
        }
        entries.extend(other_indexes.into_iter().zip(others));
        entries.sort_unstable_by_key(|(index, _)| *index);

        let mut prover = Prover::new(checkpoint, tiles);
        let mut proven = Vec::with_capacity(entries.len());
        for (index, entry) in entries {
            let path = prover.prove(&mut self.tx, index, &entry)?;
            let entry = String::from_utf8(entry).map_err(|_| MISSING_ENTRIES)?;
            proven.push(ProvenEntry { index, entry, path });
        }
        let endorsements = self.context.endorsements().notes_for(key);
        Ok(Receipt::new(id_text(record.id), note.to_owned(), proven).with_endorsements(endorsements))
    }
}
