//! Carrying on from a backup.

use std::path::Path;

use super::copy::{PAGE, copy};
use super::error::AdminError;
use crate::entropy::Entropy;
use crate::keys::{Keyring, Vault};
use crate::log::{Checkpoint, LogKey, Timestamp};
use crate::records::{Head, Record, Site, Status};
use crate::store::{Purpose, Store};
use crate::write::{Batch, Command};

pub(crate) struct Restored {
    pub(crate) old: Checkpoint,
    pub(crate) key: LogKey,
    pub(crate) ended_shoes: usize,
}

/// Fills an empty store from a backup. The backup may be stale: cards it has as undealt may since have been played, and
/// checkpoints beyond it published. So the tree goes on under a new origin, and every live shoe ends. One transaction
/// does it all, so a crash leaves the store empty.
pub(crate) fn restore(file: &Path, site: &Site, now: Timestamp) -> Result<Restored, AdminError> {
    let mut keyring = Keyring::require(&site.keyring)?;
    let vault = Vault::new(&keyring);
    let mut source = Store::sqlite(file.to_owned()).connection(Purpose::OldBackup);
    let mut source = source.read()?;
    let old = Head::load(&mut source, &vault, None)?;
    vault.require(&old.meta.sealing_keys)?;

    let origin = site.new_origin(&Entropy::new()?)?;
    let mut head = old.renamed(&vault, &origin)?;
    let retired =
        |note: &String| Checkpoint::parse_unverified(note).is_ok_and(|checkpoint| checkpoint.origin == origin);
    if keyring.logs.contains(&origin) || head.meta.retired.iter().any(retired) {
        return Err(AdminError::OriginUsed(origin));
    }

    let mut target = site.store.connection(Purpose::Maintenance);
    target.migrate()?;
    let mut target = target.write()?;
    copy(&mut source, &mut target, Status::Active)?;
    target.update_head(head.row())?;
    // Every record is opened, because the columns that say which shoes are live are not authenticated.
    let mut after = Some(i64::MIN);
    while let Some(last) = after {
        let records;
        (records, after) = Record::page(&mut target, &vault, last, PAGE)?;

        let live = records.iter().filter(|record| record.shoe.state().is_live());
        let commands = live.map(|record| Command::Expire { id: record.id(), restored: true }).collect();
        Batch::run(&mut target, &vault, &mut head, now, commands)?
            .into_iter()
            .try_for_each(|outcome| outcome.map(drop))?;
    }
    // The keyring is what keeps the old database from starting again, so find out now that it can be written.
    keyring.save(&site.keyring)?;
    target.commit()?;
    keyring.remember(old.signer().key().name(), &site.keyring)?;
    keyring.remember(&origin, &site.keyring)?;
    Ok(Restored {
        old: old.checkpoint(),
        key: head.signer().key().clone(),
        ended_shoes: (head.size() - old.size()) as usize,
    })
}
