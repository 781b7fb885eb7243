//! Repairing a whole log. One repair can uncover or unblock another, so it goes round until nothing more is mended.

use super::findings::{Damage, Findings};
use super::repair::mend;
use super::survey::survey;
use crate::service::error::Error;
use crate::service::keys::Vault;
use crate::service::store::Tx;

const MAX_ROUNDS: usize = 8;

pub(crate) struct Repaired {
    pub(crate) mended: Vec<Damage>,
    /// What a check finds afterwards.
    pub(crate) left: Findings,
}

/// Where a repair runs, which decides how it is cut into transactions.
pub(crate) trait RepairTarget {
    fn survey(&mut self, vault: &Vault) -> Result<Findings, Error>;

    /// Gives those that were mended.
    fn mend(&mut self, vault: &Vault, damage: &[&Damage]) -> Result<Vec<Damage>, Error>;
}

impl RepairTarget for Tx<'_> {
    fn survey(&mut self, vault: &Vault) -> Result<Findings, Error> {
        survey(self, Some(vault))
    }

    fn mend(&mut self, vault: &Vault, damage: &[&Damage]) -> Result<Vec<Damage>, Error> {
        let mut mended = Vec::new();
        for &damage in damage {
            if mend(self, vault, damage)? {
                mended.push(damage.clone());
            }
        }
        Ok(mended)
    }
}

pub(crate) fn repair_all(target: &mut impl RepairTarget, vault: &Vault) -> Result<Repaired, Error> {
    let mut repaired = Repaired { mended: Vec::new(), left: target.survey(vault)? };
    for _ in 0..MAX_ROUNDS {
        let mended = target.mend(vault, &Vec::from_iter(repaired.left.mendable()))?;
        if mended.is_empty() {
            break;
        }
        repaired.mended.extend(mended);
        repaired.left = target.survey(vault)?;
    }
    Ok(repaired)
}
