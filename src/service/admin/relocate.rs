//! Moving a log to another database.

use super::check::survey;
use super::copy::{Copied, copy, own_keyring, set_status};
use super::error::AdminError;
use crate::entropy::Entropy;
use crate::log::Timestamp;
use crate::service::keys::Vault;
use crate::service::records::{AuditEvent, Head, Location, Meta, Status, random_name, stored_head};
use crate::service::store::{HeadRow, Purpose, Store};

/// How far an earlier run of the same move got.
enum Progress {
    Nothing,
    /// The rows were copied, and the source has stayed in use.
    Copied,
    /// The source was marked as moved, and only the target's release is left.
    Released,
}

/// Moves a log, with its origin and live shoes, into an empty store. The source never signs again. After a crash at
/// any step at most one side is active, and running the move again finishes it.
pub(crate) fn relocate(from: &Location, to: &Store) -> Result<Copied, AdminError> {
    let mut source = from.store.connection(Purpose::Maintenance);
    let mut target = to.connection(Purpose::Maintenance);
    source.migrate()?;
    target.migrate()?;
    let arrived = target.read()?.head()?;
    // The source's lock is held from before the copy until it is marked, so no entry can slip in between.
    let mut source = source.write()?;
    let keyring = own_keyring(&from.keyring, &mut source).ok();
    let vault = keyring.as_ref().map(Vault::with_retired_keys);
    let progress = progress(&stored_head(&mut source)?, arrived.as_ref())?;
    // A copy that is out of date must not become a database that looks current. A damaged head is moved as it is.
    if !matches!(progress, Progress::Released)
        && let Some(keyring) = &keyring
        && let Ok(head) = Head::load(&mut source, &Vault::new(keyring), None)
    {
        from.require_current(&mut source, &head, keyring)?;
    }

    let mut incoming = target.write()?;
    let findings = if let Progress::Released = progress {
        let findings = survey(&mut incoming, vault.as_ref())?;
        // The earlier run may have marked the source without learning that the mark was durable.
        let row = stored_head(&mut source)?;
        source.rewrite_head(&row)?;
        drop(incoming);
        findings
    } else {
        if let Progress::Copied = progress {
            // An equal checkpoint does not mean equal rows: retiring a key seals every seed again, and adds no entry.
            incoming.empty()?;
        }
        let token = random_name(&Entropy::new()?)?;
        let copied = copy(&mut source, &mut incoming, Status::Incoming(token.clone()), vault.as_ref())?;
        incoming.commit()?;
        set_status(&mut source, Status::Moved(token))?;
        copied.findings
    };
    source.commit()?;

    let mut target = target.write()?;
    let checkpoint = set_status(&mut target, Status::Active)?;
    if let Some(vault) = &vault {
        AuditEvent::Moved { size: checkpoint.size }.record(&mut target, vault, Timestamp::now())?;
    }
    target.commit()?;
    Ok(Copied { checkpoint, findings })
}

fn progress(source: &HeadRow, target: Option<&HeadRow>) -> Result<Progress, AdminError> {
    let ours = Meta::of(source)?;
    let Some(target) = target else {
        ours.require_active()?;
        return Ok(Progress::Nothing);
    };
    match (ours.status, Meta::of(target)?.status) {
        (Status::Moved(ours), Status::Incoming(theirs)) if ours == theirs => Ok(Progress::Released),
        (Status::Active | Status::Rehearsal, Status::Incoming(_)) if target.checkpoint == source.checkpoint => {
            Ok(Progress::Copied)
        }
        (Status::Active | Status::Rehearsal, Status::Incoming(_)) => Err(AdminError::StaleMove),
        _ => Err(AdminError::Occupied),
    }
}
