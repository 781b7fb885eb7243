//! Checking every stored hash and entry against the signed tree.

use std::collections::{BTreeMap, HashMap};

use super::findings::{Damage, Fault, Findings, Mend};
use crate::log::{Frontier, TILE_WIDTH};
use crate::protocol::{Hash, merkle};
use crate::service::error::Error;
use crate::service::records::{Effort, Tiles};
use crate::service::store::Tx;

/// The most rows that are looked at on either side of the log.
pub(super) const MAX_STRAYS: u64 = 4096;

/// The entries that cannot be believed, by index, each with its place among the findings if it is listed.
#[derive(Default)]
pub(super) struct Lost {
    listed: BTreeMap<u64, usize>,
    /// From this index on there was no room to list them.
    overflow: Option<u64>,
}

impl Lost {
    fn add(&mut self, index: u64, damage: Damage, findings: &mut Findings) {
        if findings.is_full() {
            self.overflow.get_or_insert(index);
        } else {
            self.listed.insert(index, findings.damage.len());
        }
        findings.add(damage.at(index));
    }

    pub(super) fn may_include(&self, index: u64) -> bool {
        self.listed.contains_key(&index) || self.overflow.is_some_and(|from| index >= from)
    }

    pub(super) fn any_within(&self, first: u64, last: u64) -> bool {
        first <= last && self.listed.range(first..=last).next().is_some()
    }

    /// The place among the findings of the entry at `index`, if it is lost.
    pub(super) fn finding(&self, index: u64) -> Option<usize> {
        self.listed.get(&index).copied()
    }
}

pub(super) fn check(tx: &mut Tx<'_>, tree: &Frontier, findings: &mut Findings) -> Result<Lost, Error> {
    let mut tiles = Tiles::new(tree.clone(), Effort::Unbounded);
    let mut lost = Lost::default();
    let strays = tx.entries_outside(tree.size(), MAX_STRAYS)?;
    let strays: HashMap<_, _> = strays.into_iter().map(|(key, entry)| (merkle::leaf(&entry), key)).collect();
    // From the top, as mending a tile needs those above it.
    for level in (0..8).rev() {
        for index in 0.. {
            let span = tiles.span(level, index);
            if span.is_empty() {
                break;
            }
            let truth = match tiles.hashes(tx, level, index) {
                Err(Error::Tampered(_)) => None,
                truth => Some(truth?),
            };
            let stored: Option<Vec<_>> = tx.hashes(level, span.clone())?.into_iter().collect();
            if truth.is_none() || stored != truth {
                let mend = truth.as_ref().map(|_| Mend::Tile { level, index });
                findings.add(Fault::HashesWrong { level, tile: index }.found().mended_by(mend));
            }
            match truth {
                Some(leaves) if level == 0 => check_entries(tx, index, &leaves, &strays, &mut lost, findings)?,
                None if level == 0 => span.for_each(|index| lost.add(index, Fault::EntryUnprovable.found(), findings)),
                _ => {}
            }
        }
    }
    Ok(lost)
}

fn check_entries(
    tx: &mut Tx<'_>,
    tile: u64,
    leaves: &[Hash],
    strays: &HashMap<Hash, i64>,
    lost: &mut Lost,
    findings: &mut Findings,
) -> Result<(), Error> {
    let start = tile * TILE_WIDTH;
    let entries: HashMap<_, _> = tx.entries(start..start + leaves.len() as u64)?.into_iter().collect();
    for (index, leaf) in (start..).zip(leaves) {
        match entries.get(&index) {
            Some(entry) if merkle::leaf(entry) == *leaf => {}
            Some(_) => lost.add(index, Fault::EntryAltered.found(), findings),
            None => {
                let mend = strays.get(leaf).map(|&key| Mend::Entry { key, index });
                lost.add(index, Fault::EntryMissing.found().mended_by(mend), findings);
            }
        }
    }
    Ok(())
}
