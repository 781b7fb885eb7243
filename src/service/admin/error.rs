//! Why an operator's command was not carried out.

use std::path::PathBuf;

use crate::entropy::EntropyError;
use crate::input::quoted;
use crate::log::EndorsementError;
use crate::service::error::{Error, Halt};
use crate::service::keys::{KeyError, KeyId};
use crate::service::store::StoreError;

#[derive(Debug, thiserror::Error)]
pub(crate) enum AdminError {
    #[error("cannot write the backup {}: {why}", .file.display())]
    BackupUnwritable { file: PathBuf, why: std::io::Error },
    #[error("{} already exists, and a backup never replaces a file; name a new one", .0.display())]
    BackupExists(PathBuf),
    #[error("cannot list the backups in {}: {why}", .folder.display())]
    BackupsUnlisted { folder: PathBuf, why: std::io::Error },
    #[error("the copy has damage that its source has not, so it was not kept; suspect the target's disk")]
    BadCopy,
    #[error(
        "the seeds are sealed with key {0}, which this keyring lacks. Use the current keyring. If that is an older key \
         which has been destroyed, use a copy of the keyring from the time of the backup"
    )]
    NeedsKey(KeyId),
    #[error("the target already holds a log, which is never overwritten; use an empty database")]
    Occupied,
    #[error("the target holds an unfinished move that is now out of date; empty it first")]
    StaleMove,
    #[error("a restored log needs a new name, and {} has been used, perhaps by a restore that did not finish; set another `origin`", quoted(.0))]
    OriginUsed(String),
    #[error("key {0} seals new seeds; `croupier keys use` another one first")]
    KeyInUse(KeyId),
    #[error("no service has started with key {0} yet; restart it, or send it SIGHUP, first")]
    KeyNotStarted(KeyId),
    #[error("key {0} is not retired, so it may still be needed; `croupier keys list --retired` shows those that are")]
    KeyNotRetired(KeyId),
    #[error("this database holds {}, which is not the log that the keyring signs for, so the keyring was left as it is", quoted(.0))]
    NotTheKeyringsLog(String),
    #[error(
        "the log was last served with key {0} in use, so this database may be only a copy. Start the service, and then \
         destroy the key in the database that it serves"
    )]
    KeyLastServed(KeyId),
    #[error("this is the backup of a rehearsal, and restoring it would end the real log; add --rehearse")]
    BackupOfRehearsal,
    #[error(
        "a receipt holds 16 endorsements, and this log has that many already. Restore it with --no-endorse, and then \
         endorse the new key with `croupier keys endorse`"
    )]
    ChainFull,
    #[error(transparent)]
    Endorsement(#[from] EndorsementError),
    #[error(transparent)]
    Log(#[from] Error),
    #[error(transparent)]
    Halted(#[from] Halt),
    #[error(transparent)]
    Key(#[from] KeyError),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    Entropy(#[from] EntropyError),
}
