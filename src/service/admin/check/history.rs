//! Checking that each sound entry has the rows that it led to: a record at least as new, and for a draw its own row.

use std::collections::HashMap;
use std::ops::Range;

use uuid::Uuid;

use super::findings::{Fault, Findings, Mend};
use super::shoes::{Extent, Irregular, Irregularity};
use super::tree::{Lost, MAX_STRAYS};
use crate::log::TILE_WIDTH;
use crate::service::error::{Error, Halt};
use crate::service::keys::Vault;
use crate::service::records::{LoggedDraw, Record, stored_entry};
use crate::service::store::Tx;

pub(super) struct HistoryCheck<'a> {
    pub(super) vault: &'a Vault,
    pub(super) lost: &'a Lost,
    pub(super) irregular: Irregular,
}

impl HistoryCheck<'_> {
    pub(super) fn run(mut self, tx: &mut Tx<'_>, log_size: u64, findings: &mut Findings) -> Result<(), Error> {
        for start in (0..log_size).step_by(TILE_WIDTH as usize) {
            self.check(tx, start..log_size.min(start + TILE_WIDTH), findings)?;
        }
        for row in tx.draws_outside(log_size, MAX_STRAYS)? {
            report_stray_row(row.log_index, findings);
        }
        Ok(())
    }

    fn check(&mut self, tx: &mut Tx<'_>, indexes: Range<u64>, findings: &mut Findings) -> Result<(), Error> {
        let mut draw_rows: HashMap<_, _> =
            tx.draws_within(indexes.clone())?.into_iter().map(|row| (row.log_index as u64, row)).collect();
        let mut entries = Vec::new();
        for (index, text) in tx.entries(indexes.clone())? {
            if self.lost.may_include(index) {
                continue;
            }
            // It is under the checkpoint, so one that cannot be read was written by a later release.
            let (id, _) = stored_entry(&text).map_err(|_| Halt::NewerRecord)?;
            entries.push((index, id, text));
        }
        let extents = self.extents(tx, entries.iter().map(|&(_, id, _)| id))?;

        for (index, id, text) in entries {
            let extent = self.sound_extent(id, index, extents.get(&id).copied(), findings);
            let Some(draw) = LoggedDraw::from_text(index, &text) else { continue };
            let stored_row = draw_rows.remove(&index);
            let Some(extent) = extent else { continue };
            let correct_row = draw.to_row(extent.first_index, &text, self.vault);
            if stored_row.is_none_or(|row| !correct_row.is(&row)) {
                findings.add(Fault::DrawRowWrong.found().in_shoe(id).at(index).mended_by(Mend::Draw { index }));
            }
        }
        // The rows that are left belong to no draw.
        for index in indexes {
            if draw_rows.contains_key(&index) && !self.lost.may_include(index) {
                report_stray_row(index as i64, findings);
            }
        }
        Ok(())
    }

    fn extents(&self, tx: &mut Tx<'_>, ids: impl Iterator<Item = Uuid>) -> Result<HashMap<Uuid, Extent>, Error> {
        let mut ids: Vec<_> = ids.map(Uuid::into_bytes).collect();
        ids.sort_unstable();
        ids.dedup();
        let rows = tx.shoes_by_id(&ids)?;
        let records = rows.iter().flat_map(|row| Record::open_by_id(row, self.vault));
        Ok(records.map(|record| (record.id, Extent::of(&record))).collect())
    }

    /// The extent of a shoe whose record accounts for the entry at `index`. Any other is reported, once.
    fn sound_extent(&mut self, id: Uuid, index: u64, found: Option<Extent>, findings: &mut Findings) -> Option<Extent> {
        let extent = match self.irregular.get(&id) {
            Some(Irregularity::Reported) => return None,
            Some(&Irregularity::Misfiled(extent)) => Some(extent),
            None => found,
        };
        let fault = match extent {
            Some(extent) if index <= extent.latest_index => return Some(extent),
            Some(_) => Fault::RecordPutBack,
            None => Fault::RecordMissing,
        };
        if !findings.is_full() {
            self.irregular.insert(id, Irregularity::Reported);
        }
        findings.add(fault.found().in_shoe(id).at(index));
        None
    }
}

fn report_stray_row(key: i64, findings: &mut Findings) {
    findings.add(Fault::DrawRowStray.found().mended_by(Mend::StrayDraw { key }));
}
