//! The whole check, of one snapshot.

use super::findings::{Fault, Findings};
use super::history::HistoryCheck;
use super::shoes::ShoeCheck;
use super::{head, tree};
use crate::error::Error;
use crate::keys::Vault;
use crate::records::{EventRun, Meta, stored_head};
use crate::store::Tx;

/// Without a keyring only the log can be checked, and not the shoes.
pub(crate) fn survey(tx: &mut Tx<'_>, vault: Option<&Vault>) -> Result<Findings, Error> {
    let mut findings = Findings::default();
    let Some(tree) = head::check(tx, vault, &mut findings)? else { return Ok(findings) };
    let lost = tree::check(tx, &tree, &mut findings)?;
    if let Some(vault) = vault {
        let retired_keys = Meta::of(&stored_head(tx)?).unwrap_or_default().retired_keys;
        let shoes = ShoeCheck { vault, log_size: tree.size(), retired_keys: &retired_keys, lost: &lost };
        let irregular = shoes.run(tx, &mut findings)?;
        HistoryCheck { vault, lost: &lost, irregular }.run(tx, tree.size(), &mut findings)?;
        check_events(tx, vault, &mut findings)?;
    }
    Ok(findings)
}

fn check_events(tx: &mut Tx<'_>, vault: &Vault, findings: &mut Findings) -> Result<(), Error> {
    let mut next = tx.has_controls()?.then_some(0);
    while let Some(from) = next {
        let run = EventRun::read(tx, vault, from, 256)?;
        run.damaged.into_iter().for_each(|seq| findings.add(Fault::EventDamaged { seq }.found()));
        next = Some(run.next).filter(|&next| next > from);
    }
    Ok(())
}
