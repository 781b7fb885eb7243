//! Copying a whole log into an empty store.

use super::error::AdminError;
use crate::error::Error;
use crate::log::{Checkpoint, Frontier};
use crate::protocol::merkle;
use crate::records::{Meta, Status, stored_head};
use crate::store::{HeadRow, Tx};

pub(super) const PAGE: u64 = 2048;

/// Copies every row, then checks that the copied entries give the checkpoint's root.
pub(super) fn copy(source: &mut Tx<'_>, target: &mut Tx<'_>, status: Status) -> Result<Checkpoint, AdminError> {
    stored_head(source)?;
    if target.head()?.is_some() {
        return Err(AdminError::Occupied);
    }
    source.copy_to(target)?;
    let checkpoint = set_status(target, status)?;
    let mut frontier = Frontier::default();
    for start in (0..checkpoint.size).step_by(PAGE as usize) {
        target.entries(start..start + PAGE)?.iter().for_each(|entry| frontier.push(merkle::leaf(entry), |_, _| {}));
    }
    if frontier.root() == checkpoint.root {
        Ok(checkpoint)
    } else {
        Err(Error::Tampered("the entries do not give the checkpoint's root").into())
    }
}

pub(super) fn set_status(tx: &mut Tx<'_>, status: Status) -> Result<Checkpoint, AdminError> {
    let row = stored_head(tx)?;
    let checkpoint =
        Checkpoint::parse_unverified(&row.checkpoint).map_err(|_| Error::Tampered("the checkpoint is malformed"))?;
    tx.update_head(&HeadRow { meta: Meta { status, ..Meta::of(&row)? }.to_text(), ..row })?;
    Ok(checkpoint)
}
