//! Checking the head, on which every other check rests.

use super::findings::{Fault, Findings, Mend};
use crate::log::{Checkpoint, Frontier};
use crate::protocol::merkle;
use crate::service::error::{Error, Halt};
use crate::service::keys::Vault;
use crate::service::records::{Meta, Record, log_continues_past_head, open_own, stored_head};
use crate::service::store::Tx;

const PAGE: u64 = 2048;

/// The tree that the checkpoint signs, if it can be had. Without a keyring the signature is taken on trust.
pub(super) fn check(
    tx: &mut Tx<'_>,
    vault: Option<&Vault>,
    findings: &mut Findings,
) -> Result<Option<Frontier>, Error> {
    let row = stored_head(tx)?;
    let checkpoint = match vault {
        Some(vault) => open_own(vault, &row.checkpoint).ok().map(|(_, checkpoint)| checkpoint),
        None => Checkpoint::parse_unverified(&row.checkpoint).ok(),
    };
    let Some(checkpoint) = checkpoint else {
        if let Some(vault) = vault {
            require_ours(tx, vault)?;
        }
        findings.add(Fault::CheckpointDamaged.found());
        return Ok(None);
    };
    match Meta::of(&row) {
        Err(_) => findings.add(Fault::StatusDamaged.found()),
        Ok(meta) if vault.is_some_and(|vault| meta.retired.iter().any(|note| open_own(vault, note).is_err())) => {
            findings.add(Fault::RetiredOriginDamaged.found());
        }
        Ok(_) => {}
    }
    if log_continues_past_head(tx, checkpoint.size)? {
        findings.add(Fault::HeadPutBack.found());
    }
    let mut tree = Frontier::resume(checkpoint.size, row.frontier).filter(|tree| tree.root() == checkpoint.root);
    if tree.is_none() {
        tree = tree_of_entries(tx, &checkpoint)?;
        findings.add(Fault::EdgeDamaged.found().mended_by(tree.as_ref().map(|_| Mend::Edge)));
    }
    findings.checkpoint = Some(checkpoint);
    Ok(tree)
}

/// The wrong keyring is no damage. It is the right one if it wrote any of the first few records.
fn require_ours(tx: &mut Tx<'_>, vault: &Vault) -> Result<(), Error> {
    let ours = tx.all_shoes(i64::MIN, 16)?.iter().any(|row| Record::open(row, vault).is_ok());
    if ours { Ok(()) } else { Err(Halt::NotOurs.into()) }
}

/// The tree of the stored entries, if it is the one that `checkpoint` signs.
pub(super) fn tree_of_entries(tx: &mut Tx<'_>, checkpoint: &Checkpoint) -> Result<Option<Frontier>, Error> {
    let mut tree = Frontier::default();
    while tree.size() < checkpoint.size {
        let entries = tx.entries(tree.size()..checkpoint.size.min(tree.size() + PAGE))?;
        if entries.is_empty() {
            return Ok(None);
        }
        entries.iter().for_each(|(_, entry)| tree.push(merkle::leaf(entry), |_, _| {}));
    }
    Ok(Some(tree).filter(|tree| tree.root() == checkpoint.root))
}
