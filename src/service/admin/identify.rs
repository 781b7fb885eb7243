//! Finding out which log a database holds, before a command acts on it.

use super::error::AdminError;
use crate::log::Checkpoint;
use crate::service::keys::{Keyring, Vault};
use crate::service::records::{Location, open_own, stored_head};
use crate::service::store::{Purpose, Store};

/// The origin of the log at `location`, unless its checkpoint cannot be read. It refuses a log that is not the pinned one.
pub(crate) fn identify(location: &Location) -> Result<Option<String>, AdminError> {
    let note = stored_note(&location.store, Purpose::Inspect)?;
    location.require_pinned(Some(&note))?;
    Ok(Checkpoint::parse_unverified(&note).ok().map(|checkpoint| checkpoint.origin))
}

/// Whether `keyring` signed the log in `store`, under whichever origin.
pub(crate) fn is_signed_by(keyring: &Keyring, store: &Store, purpose: Purpose) -> bool {
    stored_note(store, purpose).is_ok_and(|note| open_own(&Vault::new(keyring), &note).is_ok())
}

fn stored_note(store: &Store, purpose: Purpose) -> Result<String, AdminError> {
    let mut connection = store.connection(purpose);
    if purpose == Purpose::Inspect {
        connection.migrate()?;
    }
    Ok(stored_head(&mut connection.read()?)?.checkpoint)
}
