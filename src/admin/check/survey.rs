//! The whole check, of one snapshot.

use super::findings::Findings;
use super::history::HistoryCheck;
use super::shoes::ShoeCheck;
use super::{head, tree};
use crate::error::Error;
use crate::keys::Vault;
use crate::records::{Meta, stored_head};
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
    }
    Ok(findings)
}
