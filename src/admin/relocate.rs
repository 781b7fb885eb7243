//! Moving a log to another database.

use super::copy::{copy, set_status};
use super::error::AdminError;
use crate::entropy::Entropy;
use crate::log::Checkpoint;
use crate::records::{Meta, Status, random_name, stored_head};
use crate::store::{Purpose, Store};

/// Moves a log, with its origin and live shoes, into an empty store. The source never signs again. After a crash at
/// any step at most one side is active, and running the move again finishes it.
pub(crate) fn relocate(from: &Store, to: &Store) -> Result<Checkpoint, AdminError> {
    let (mut source, mut target) = (from.connection(Purpose::Maintenance), to.connection(Purpose::Maintenance));
    source.migrate()?;
    target.migrate()?;
    let arrived = target.read()?.head()?;
    // The source's lock is held from before the copy until it is marked, so no entry can slip in between.
    let mut source = source.write()?;
    let row = stored_head(&mut source)?;
    let meta = Meta::of(&row)?;
    let token = match (&meta.status, arrived.map(|copy| Meta::of(&copy).map(|meta| (meta.status, copy))).transpose()?) {
        (Status::Moved(ours), Some((Status::Incoming(theirs), _))) if *ours == theirs => theirs,
        (Status::Active, Some((Status::Incoming(token), copy))) if copy.checkpoint == row.checkpoint => token,
        (Status::Active, Some((Status::Incoming(_), _))) => return Err(AdminError::StaleMove),
        (_, Some(_)) => return Err(AdminError::Occupied),
        (_, None) => {
            meta.require_active()?;
            let token = random_name(&Entropy::new()?)?;
            let mut target = target.write()?;
            copy(&mut source, &mut target, Status::Incoming(token.clone()))?;
            target.commit().map(|()| token)?
        }
    };
    set_status(&mut source, Status::Moved(token))?;
    source.commit()?;
    let mut target = target.write()?;
    let checkpoint = set_status(&mut target, Status::Active)?;
    target.commit()?;
    Ok(checkpoint)
}
