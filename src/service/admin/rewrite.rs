//! Changing stored records without adding an entry: sealing their seeds again, or dropping them from a rehearsal.

use std::time::Duration;

use super::check::{Damage, Fault};
use crate::entropy::Entropy;
use crate::service::error::Error;
use crate::service::keys::{Nonce, Vault};
use crate::service::records::{Record, row_id};
use crate::service::store::{Changes, ShoeRow, StoredShoe, Tx};

/// The pause between the transactions of a command that runs beside the service. SQLite's waiters poll, so they need a
/// gap to get the lock at all.
pub(super) const GAP_FOR_DEALING: Duration = Duration::from_millis(10);

#[derive(Default)]
pub(super) struct Rewritten {
    pub(super) count: usize,
    /// The shoes that were passed over, as their records or seeds cannot be opened.
    pub(super) damage: Vec<Damage>,
}

impl Rewritten {
    /// Lets `change` edit the record of each of `rows`, and stores those for which it says that it did.
    pub(super) fn rewrite(
        &mut self,
        tx: &mut Tx<'_>,
        vault: &Vault,
        rows: &[StoredShoe],
        change: impl Fn(&mut Record) -> Result<bool, Error>,
    ) -> Result<(), Error> {
        let mut changed = Vec::new();
        for row in rows {
            let outcome = Record::open(row, vault).and_then(|mut record| Ok(change(&mut record)?.then_some(record)));
            match outcome {
                Ok(Some(record)) => changed.push((row.key, record)),
                Ok(None) => {}
                Err(Error::Tampered(_)) => self.damage.push(Fault::RecordDamaged.found().in_shoe(row_id(row))),
                Err(error) => return Err(error),
            }
        }
        let edited_shoes = changed.iter().map(|(key, record)| ShoeRow { key: *key, ..record.to_row(vault) }).collect();
        tx.apply(&Changes { edited_shoes, ..Changes::default() })?;
        self.count += changed.len();
        Ok(())
    }
}

/// Seals a record's seed again, under the vault's current key.
pub(super) fn reseal(record: &mut Record, vault: &Vault, entropy: &Entropy) -> Result<(), Error> {
    let mut nonce = Nonce::default();
    entropy.fill(&mut nonce)?;
    record.reseal(vault, nonce)
}
