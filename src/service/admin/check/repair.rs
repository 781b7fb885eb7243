//! Rebuilding what can be derived. The service may have written since the damage was found, so each repair works out
//! what is right afresh, under the log's lock. None changes an entry, a record or the checkpoint.

use super::findings::{Damage, Mend};
use super::head::tree_of_entries;
use crate::log::TILE_WIDTH;
use crate::service::error::Error;
use crate::service::keys::{KeyId, Vault};
use crate::service::records::{Effort, Head, LoggedDraw, Meta, Prover, Record, Tiles, open_own, stored_head};
use crate::service::store::{Changes, DrawsOf, HashRun, HeadRow, ShoeRow, StoreError, Tx};

/// Whether `damage` was mended. It is left as it is if what it would be rebuilt from is damaged too.
pub(super) fn mend(tx: &mut Tx<'_>, vault: &Vault, damage: &Damage) -> Result<bool, Error> {
    let mended = match damage.mend {
        None => Ok(false),
        Some(Mend::Indexes) => rebuild_indexes(tx),
        Some(Mend::KeyList { key, should_be_listed }) => correct_key_list(tx, key, should_be_listed),
        Some(Mend::Edge) => rebuild_edge(tx, vault),
        Some(Mend::Tile { level, index }) => rebuild_tile(tx, vault, level, index),
        Some(Mend::Entry { key, index }) => move_entry_back(tx, key, index),
        Some(Mend::Shoe { key }) => refile_shoe(tx, vault, key),
        Some(Mend::Draw { index }) => rebuild_draw_row(tx, vault, index),
        Some(Mend::StrayDraw { key }) => delete_stray_draw_row(tx, vault, key),
    };
    match mended {
        Err(Error::Tampered(_) | Error::NoSuchShoe | Error::Store(StoreError::Damaged(_))) => Ok(false),
        mended => mended,
    }
}

fn rebuild_indexes(tx: &mut Tx<'_>) -> Result<bool, Error> {
    let before = tx.structural_faults()?.len();
    tx.rebuild_indexes()?;
    Ok(tx.structural_faults()?.len() < before)
}

fn correct_key_list(tx: &mut Tx<'_>, key: KeyId, should_be_listed: bool) -> Result<bool, Error> {
    let row = stored_head(tx)?;
    let mut meta = Meta::of(&row)?;
    meta.sealing_keys.retain(|&listed| listed != key);
    // It may have been retired since it was found in use.
    if should_be_listed && !meta.retired_keys.contains(&key) {
        meta.sealing_keys.push(key);
    }
    tx.update_head(&HeadRow { meta: meta.to_text(), ..row })?;
    Ok(true)
}

fn rebuild_edge(tx: &mut Tx<'_>, vault: &Vault) -> Result<bool, Error> {
    let row = stored_head(tx)?;
    let (_, checkpoint) = open_own(vault, &row.checkpoint)?;
    let Some(tree) = tree_of_entries(tx, &checkpoint)? else { return Ok(false) };
    tx.update_head(&HeadRow { frontier: tree.roots().to_vec(), ..row })?;
    Ok(true)
}

fn rebuild_tile(tx: &mut Tx<'_>, vault: &Vault, level: u8, index: u64) -> Result<bool, Error> {
    let mut tiles = Tiles::new(Head::load(tx, vault, None)?.tree().clone(), Effort::Unbounded);
    let hashes = tiles.hashes(tx, level, index)?.iter().flat_map(|hash| hash.0).collect();
    tx.replace_tile(HashRun { level, start: index * TILE_WIDTH, hashes })?;
    Ok(true)
}

fn move_entry_back(tx: &mut Tx<'_>, key: i64, index: u64) -> Result<bool, Error> {
    tx.move_entry(key, index)?;
    Ok(!tx.entries_at(&[index])?.is_empty())
}

fn refile_shoe(tx: &mut Tx<'_>, vault: &Vault, key: i64) -> Result<bool, Error> {
    let row = tx.shoes_by_key(&[key])?.pop().ok_or(Error::NoSuchShoe)?;
    let record = Record::open(&row, vault)?;
    let correct_row = ShoeRow { record: row.record, ..record.to_row(vault) };
    let mut rivals = tx.shoes_by_key(&[correct_row.key])?;
    rivals.extend(tx.shoes_by_id(&[*correct_row.id])?);
    if rivals.iter().any(|rival| rival.key != key) {
        return Ok(false);
    }
    let name = correct_row.reference.map(|reference| (correct_row.owner, reference));
    for rival in tx.shoes_by_reference(name.as_slice())?.into_iter().filter(|rival| rival.key != key) {
        // A retry that could not find this shoe has made another of the same name, which keeps it.
        if Record::open(&rival, vault)?.is_named_by(&rival) {
            return Ok(false);
        }
        tx.free_shoe_reference(rival.key)?;
    }
    tx.replace_shoe(key, correct_row)?;
    Ok(true)
}

/// The row's tag vouches for the entry from then on, so the entry is proved first.
fn rebuild_draw_row(tx: &mut Tx<'_>, vault: &Vault, index: u64) -> Result<bool, Error> {
    let head = Head::load(tx, vault, None)?;
    let Some(text) = tx.entries_at(&[index])?.pop() else { return Ok(false) };
    Prover::new(head.checkpoint(), head.tiles()).prove(tx, index, &text)?;
    let Some(logged) = LoggedDraw::from_text(index, &text) else { return Ok(false) };
    let correct_row = logged.to_row(Record::load(tx, vault, logged.shoe)?.first_index, &text, vault);

    let name = correct_row.reference.as_deref().map(|reference| (DrawsOf::FirstIndex(correct_row.shoe), reference));
    for rival in tx.draws_by_reference(name.as_slice())?.iter().filter(|rival| rival.log_index != index as i64) {
        let has_the_name =
            |other: LoggedDraw| other.shoe == logged.shoe && other.draw().reference == correct_row.reference;
        if LoggedDraw::open(rival, vault).is_ok_and(has_the_name) {
            return Ok(false);
        }
        tx.free_draw_reference(rival.log_index)?;
    }
    tx.delete_draw(index as i64)?;
    tx.apply(&Changes { draws: vec![correct_row], ..Changes::default() })?;
    Ok(true)
}

fn delete_stray_draw_row(tx: &mut Tx<'_>, vault: &Vault, key: i64) -> Result<bool, Error> {
    // The log may have grown to this key since, and put a real draw there.
    if let Ok(index) = u64::try_from(key)
        && tx.draws_within(index..index + 1)?.iter().any(|row| LoggedDraw::open(row, vault).is_ok())
    {
        return Ok(false);
    }
    tx.delete_draw(key)?;
    Ok(true)
}
