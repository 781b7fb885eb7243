//! The whole check, of one snapshot.

use super::findings::{Fault, Findings, Mend};
use super::history::HistoryCheck;
use super::shoes::ShoeCheck;
use super::{head, tree};
use crate::service::error::Error;
use crate::service::keys::Vault;
use crate::service::records::{EventRun, Meta, stored_head};
use crate::service::store::Tx;

/// Without a keyring only the log can be checked, and not the shoes.
pub(crate) fn survey(tx: &mut Tx<'_>, vault: Option<&Vault>) -> Result<Findings, Error> {
    let mut findings = Findings::default();
    let faults = tx.structural_faults()?;
    if !faults.is_empty() {
        findings.add(Fault::StructureDamaged { detail: faults.join("; ") }.found().mended_by(Mend::Indexes));
    }
    let Some(tree) = head::check(tx, vault, &mut findings)? else { return Ok(findings) };
    let lost = tree::check(tx, &tree, &mut findings)?;
    if let Some(vault) = vault {
        let meta = Meta::of(&stored_head(tx)?).ok();
        let shoes = ShoeCheck { vault, log_size: tree.size(), meta, lost: &lost };
        let irregular = shoes.run(tx, &mut findings)?;
        HistoryCheck { vault, lost: &lost, irregular }.run(tx, tree.size(), &mut findings)?;
        check_events(tx, vault, &mut findings)?;
    }
    Ok(findings)
}

fn check_events(tx: &mut Tx<'_>, vault: &Vault, findings: &mut Findings) -> Result<(), Error> {
    if !tx.has_controls()? {
        return Ok(());
    }
    let mut from = 0;
    loop {
        let run = EventRun::read(tx, vault, from, 256)?;
        for seq in run.damaged {
            findings.add(Fault::EventDamaged { seq }.found());
        }
        if run.next <= from {
            return Ok(());
        }
        from = run.next;
    }
}
