//! The latest cosigned checkpoint on its way to the store. It goes with the next batch, so it costs no commit of its
//! own. If that batch fails it is dropped, and whoever offered it sees that and offers it again.

use std::sync::{Mutex, PoisonError};

use crate::log::witness::Witnessed;
use crate::service::error::Error;
use crate::service::records::Head;
use crate::service::store::Tx;

#[derive(Default)]
pub(super) struct PendingNote(Mutex<Option<Witnessed>>);

impl PendingNote {
    pub(super) fn offer(&self, witnessed: Witnessed) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Some(witnessed);
    }

    /// Stores the note that waits, unless another replica has stored a later checkpoint of this log.
    pub(super) fn write(&self, tx: &mut Tx<'_>, head: &Head) -> Result<(), Error> {
        let Some(offered) = self.0.lock().unwrap_or_else(PoisonError::into_inner).take() else { return Ok(()) };
        let stored = tx.cosigned_note()?;
        let stored_checkpoint = stored.as_ref().and_then(|note| head.key().open(note).ok());
        if stored_checkpoint.is_some_and(|stored| stored.size > offered.checkpoint.size) {
            return Ok(());
        }
        Ok(tx.put_cosigned_note(&offered.note, stored.is_some())?)
    }
}
