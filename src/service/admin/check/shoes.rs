//! Checking every shoe's row on its own.

use std::collections::HashMap;

use uuid::Uuid;

use super::findings::{Fault, Findings, Mend};
use super::tree::Lost;
use crate::service::error::Error;
use crate::service::keys::{KeyId, Vault};
use crate::service::records::{Meta, Record, ShoeRows, row_id};
use crate::service::store::{DrawsOf, StoredShoe, Tx};

/// What the check of the history needs to know of a shoe.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub(super) first_index: u64,
    pub(super) latest_index: u64,
}

impl Extent {
    pub(super) fn of(record: &Record) -> Self {
        Self { first_index: record.first_index, latest_index: record.latest_index }
    }
}

/// Why looking up a shoe's id would not give its record.
#[derive(Clone, Copy)]
pub(super) enum Irregularity {
    /// The record is sound, and only the columns that find it are wrong.
    Misfiled(Extent),
    /// It has been reported as beyond use.
    Reported,
}

pub(super) type Irregular = HashMap<Uuid, Irregularity>;

pub(super) struct ShoeCheck<'a> {
    pub(super) vault: &'a Vault,
    pub(super) log_size: u64,
    /// `None` if it cannot be read.
    pub(super) meta: Option<Meta>,
    pub(super) lost: &'a Lost,
}

impl ShoeCheck<'_> {
    pub(super) fn run(&self, tx: &mut Tx<'_>, findings: &mut Findings) -> Result<Irregular, Error> {
        let mut rows = ShoeRows::new();
        let mut irregular = Irregular::new();
        let mut count = 0;
        let mut keys_in_use = Vec::new();
        while !rows.is_done() {
            for row in rows.next_page(tx)? {
                count += 1;
                // Once the findings are full, `irregular` stops growing too, which bounds the memory used.
                let has_room = !findings.is_full();
                let record = match Record::open(&row, self.vault) {
                    Err(Error::Tampered(_)) => {
                        let id = row_id(&row);
                        findings.add(Fault::RecordDamaged.found().in_shoe(id).at(u64::try_from(row.key).ok()));
                        if has_room && let Some(id) = id {
                            irregular.insert(id, Irregularity::Reported);
                        }
                        continue;
                    }
                    record => record?,
                };
                self.check(&row, &record, findings);
                if !keys_in_use.contains(&record.sealed.key) {
                    keys_in_use.push(record.sealed.key);
                }
                self.name_lost_entries(tx, &record, findings)?;
                if has_room && row_id(&row) != Some(record.id) {
                    irregular.insert(record.id, Irregularity::Misfiled(Extent::of(&record)));
                }
            }
        }
        findings.shoes = Some(count);
        self.check_key_list(&keys_in_use, findings);
        findings.keys_in_use = keys_in_use;
        Ok(irregular)
    }

    fn check(&self, row: &StoredShoe, record: &Record, findings: &mut Findings) {
        let id = record.id;
        let key = record.sealed.key;
        if !record.is_filed_as(row) {
            findings.add(Fault::ColumnsWrong.found().in_shoe(id).mended_by(Mend::Shoe { key: row.key }));
        }
        if record.latest_index >= self.log_size {
            findings.add(Fault::RecordAhead.found().in_shoe(id));
        }
        if self.meta.as_ref().is_some_and(|meta| meta.retired_keys.contains(&key)) {
            findings.add(Fault::KeyRetired { key }.found().in_shoe(id));
        }
    }

    /// The list is not authenticated, and a start or a restore wants every key on it. The records say which are needed.
    fn check_key_list(&self, in_use: &[KeyId], findings: &mut Findings) {
        let Some(Meta { sealing_keys, retired_keys, .. }) = &self.meta else { return };
        let mut report = |key, should_be_listed| {
            findings.add(Fault::KeyListWrong { key }.found().mended_by(Mend::KeyList { key, should_be_listed }));
        };
        for &key in in_use {
            if !sealing_keys.contains(&key) && !retired_keys.contains(&key) {
                report(key, true);
            }
        }
        for &key in sealing_keys {
            let is_unknown = self.vault.require(&[key]).is_err();
            if is_unknown && !in_use.contains(&key) {
                report(key, false);
            }
        }
    }

    /// A damaged entry cannot be trusted to say whose it is, so its shoe's record says.
    fn name_lost_entries(&self, tx: &mut Tx<'_>, record: &Record, findings: &mut Findings) -> Result<(), Error> {
        if !self.lost.any_within(record.first_index, record.latest_index) {
            return Ok(());
        }
        let draws = tx.draws_of(DrawsOf::FirstIndex(record.first_index))?.into_iter().map(|row| row.log_index as u64);
        for index in draws.chain([record.first_index]).chain(record.other_indexes.iter().copied()) {
            if let Some(place) = self.lost.finding(index) {
                findings.damage[place].shoe = Some(record.id);
            }
        }
        Ok(())
    }
}
