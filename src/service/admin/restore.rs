//! Carrying on from a backup.

use std::path::Path;

use super::check::{Damage, Fault, Repaired, repair_all};
use super::copy::copy_rows;
use super::error::AdminError;
use super::inspect::require_keys;
use crate::entropy::Entropy;
use crate::log::{Checkpoint, LogKey, Timestamp};
use crate::service::error::{Error, Halt};
use crate::service::keys::{Keyring, Vault};
use crate::service::records::{
    AuditEvent, Head, Location, Meta, Record, ShoeRows, is_cut_short, open_own, stored_head,
};
use crate::service::store::{HeadRow, Purpose, Store, Tx};
use crate::service::write::{Batch, Command};

pub(crate) struct Restored {
    pub(crate) old: Checkpoint,
    pub(crate) key: LogKey,
    pub(crate) ended_shoes: usize,
    pub(crate) repaired: Repaired,
}

/// Fills an empty store from a backup. The backup may be stale: cards it has as undealt may since have been played, and
/// checkpoints beyond it published. So the tree goes on under a new origin, and every live shoe ends. One transaction
/// does it all, so a crash leaves the store empty.
pub(crate) fn restore(file: &Path, location: &Location, now: Timestamp) -> Result<Restored, AdminError> {
    let mut keyring = Keyring::require(&location.keyring)?;
    let vault = Vault::new(&keyring);
    let mut source = Store::sqlite(file.to_owned()).connection(Purpose::OldBackup);
    let mut source = source.read()?;
    let row = stored_head(&mut source)?;
    let (_, old) = open_own(&vault, &row.checkpoint)?;
    let meta = Meta::of(&row).unwrap_or_default();
    if is_cut_short(&mut source, old.size)? {
        return Err(Halt::HeadPutBack.into());
    }

    let origin = location.new_origin(&Entropy::new()?)?;
    let is_origin = |note: &String| Checkpoint::parse_unverified(note).is_ok_and(|earlier| earlier.origin == origin);
    if origin == old.origin || keyring.logs.contains(&origin) || meta.retired.iter().any(is_origin) {
        return Err(AdminError::OriginUsed(origin));
    }

    let mut target = location.store.connection(Purpose::Maintenance);
    target.migrate()?;
    let mut target = target.write()?;
    copy_rows(&mut source, &mut target)?;
    // If it could not be read it starts afresh, and the repair lists the keys again from the records.
    target.update_head(&HeadRow { meta: meta.to_text(), ..row })?;
    let repaired = repair_all(&mut target, &vault)?;
    target.set_aside_beyond(old.size)?;
    spoil_untimely_records(&mut target, &repaired.left.damage)?;
    let mut head = Head::load(&mut target, &vault, None)?.renamed(&vault, &origin)?;
    require_keys(&vault, head.meta())?;
    target.update_head(head.row())?;
    end_live_shoes(&mut target, &vault, &mut head, now)?;
    let ended_shoes = (head.size() - old.size) as usize;
    let event = AuditEvent::Restored {
        from_origin: old.origin.clone(),
        from_size: old.size,
        origin: origin.clone(),
        ended_shoes,
        mended: repaired.mended.len(),
        left: repaired.left.damage.len(),
    };
    event.record(&mut target, &vault, now)?;
    // The keyring is what keeps the old database from starting again, so find out now that it can be written.
    keyring.save(&location.keyring)?;
    target.commit()?;
    keyring.remember(&old.origin, &location.keyring)?;
    keyring.remember(&origin, &location.keyring)?;
    Ok(Restored { key: head.signer().key().clone(), ended_shoes, old, repaired })
}

/// A record from another moment than the log is authentic. Acting on it would sign an entry that its shoe's history does
/// not allow, which every audit would report for ever.
fn spoil_untimely_records(tx: &mut Tx<'_>, damage: &[Damage]) -> Result<(), Error> {
    let untimely = damage.iter().filter(|damage| matches!(damage.fault, Fault::RecordAhead | Fault::RecordPutBack));
    Ok(untimely.filter_map(|damage| damage.shoe).try_for_each(|id| tx.spoil_record(id.as_bytes()))?)
}

/// Every record is opened, because the columns that say which shoes are live are not authenticated. A shoe that cannot
/// be ended cannot be dealt from either, for the same reason, and the repair has named it.
fn end_live_shoes(tx: &mut Tx<'_>, vault: &Vault, head: &mut Head, now: Timestamp) -> Result<(), Error> {
    let mut rows = ShoeRows::new();
    while !rows.is_done() {
        let page = rows.next_page(tx)?;
        let live = page.iter().flat_map(|row| Record::open(row, vault)).filter(|record| record.shoe.state().is_live());
        let commands = live.map(|record| Command::Expire { id: record.id, restored: true }).collect();
        Batch::run(tx, vault, head, now, commands)?;
    }
    Ok(())
}
