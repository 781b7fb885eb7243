//! Copying a whole log into an empty store.

use std::path::Path;

use super::check::{Findings, survey};
use super::error::AdminError;
use crate::log::Checkpoint;
use crate::service::error::Error;
use crate::service::keys::{Keyring, Vault};
use crate::service::records::{Meta, Status, open_own, stored_head};
use crate::service::store::{HeadRow, Tx};

pub(crate) struct Copied {
    pub(crate) checkpoint: Checkpoint,
    /// The damage that came along from the source.
    pub(crate) findings: Findings,
}

/// Copies every row as it is, damaged or not.
pub(super) fn copy_rows(source: &mut Tx<'_>, target: &mut Tx<'_>) -> Result<(), AdminError> {
    stored_head(source)?;
    if target.head()?.is_some() {
        return Err(AdminError::Occupied);
    }
    Ok(source.copy_to(target)?)
}

/// Copies every row, then checks the copy, which may have no damage but its source's.
pub(super) fn copy(
    source: &mut Tx<'_>,
    target: &mut Tx<'_>,
    status: Status,
    vault: Option<&Vault>,
) -> Result<Copied, AdminError> {
    copy_rows(source, target)?;
    let checkpoint = set_status(target, status)?;
    let findings = survey(target, vault)?;
    if findings.lasting().next().is_some() {
        let in_source = survey(source, vault)?;
        // A damaged index can make the source's rows look otherwise, so there is nothing to compare with.
        if source.structural_faults()?.is_empty() && !findings.lasting().eq(in_source.lasting()) {
            return Err(AdminError::BadCopy);
        }
    }
    Ok(Copied { checkpoint, findings })
}

pub(super) fn set_status(tx: &mut Tx<'_>, status: Status) -> Result<Checkpoint, Error> {
    let row = stored_head(tx)?;
    let checkpoint =
        Checkpoint::parse_unverified(&row.checkpoint).map_err(|_| Error::Tampered("the checkpoint is malformed"))?;
    let status = if status == Status::Active { Status::active_for(&checkpoint.origin) } else { status };
    // A status that cannot be read is left so. That keeps the copy from being served, and a restore makes a new one.
    if let Ok(meta) = Meta::of(&row) {
        tx.update_head(&HeadRow { meta: Meta { status, ..meta }.to_text(), ..row })?;
    }
    Ok(checkpoint)
}

/// The keyring at `path`, or why it is not this log's. Copying needs none, but checks more with one.
pub(super) fn own_keyring(path: &Path, tx: &mut Tx<'_>) -> Result<Keyring, AdminError> {
    let note = stored_head(tx)?.checkpoint;
    let keyring = Keyring::require(path)?;
    open_own(&Vault::new(&keyring), &note)?;
    Ok(keyring)
}
