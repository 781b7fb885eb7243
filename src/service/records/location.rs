//! Pairing a database with its keyring. Anything doubtful is a refusal, never a fresh log.

use std::path::PathBuf;

use super::checkpoint_file::CheckpointFile;
use super::endorsements::Endorsements;
use super::events::AuditEvent;
use super::head::Head;
use super::rehearsal::{is_rehearsal, rehearsal_base};
use crate::entropy::Entropy;
use crate::files::with_suffix;
use crate::input::quoted;
use crate::log::{Checkpoint, Endorsement, LogKey, ROOT_NAME_START, Timestamp};
use crate::service::error::{Error, Halt};
use crate::service::keys::{KeyError, Keyring, Vault};
use crate::service::store::{Connection, Store, Tx};

/// Where a log and its keys are kept, and which log the operator expects there.
#[derive(Clone)]
pub(crate) struct Location {
    pub(crate) store: Store,
    pub(crate) keyring: PathBuf,
    /// Where the latest checkpoint is kept, if not beside the keyring.
    pub(crate) checkpoint_file: Option<PathBuf>,
    /// The name for a new log, and the name that an existing one must have.
    pub(crate) origin: Option<String>,
    /// The key that the log must have. With it, no new log is made.
    pub(crate) log_key: Option<LogKey>,
    /// A root's notes for the log, which opening it adds to those that it has. With any, no new log is made.
    pub(crate) endorsements: Vec<Endorsement>,
}

/// A log that may be served.
pub(crate) struct Opened {
    pub(crate) vault: Vault,
    pub(crate) head: Head,
    pub(crate) endorsements: Endorsements,
    /// This start has made it.
    pub(crate) is_new: bool,
}

impl Location {
    pub(crate) fn new(store: Store, keyring: PathBuf) -> Self {
        Self { store, keyring, checkpoint_file: None, origin: None, log_key: None, endorsements: Vec::new() }
    }

    pub(crate) fn checkpoint_file(&self) -> CheckpointFile {
        match &self.checkpoint_file {
            Some(path) => CheckpointFile::at(path.clone()),
            None => self.file_beside_keyring(),
        }
    }

    fn file_beside_keyring(&self) -> CheckpointFile {
        CheckpointFile::at(with_suffix(&self.keyring, ".checkpoint"))
    }

    /// Opens the log, making it and its keyring on a true first start. The write lock orders replicas that start together.
    pub(crate) fn open(&self, connection: &mut Connection, entropy: &Entropy, now: Timestamp) -> Result<Opened, Error> {
        connection.migrate()?;
        let mut tx = connection.write()?;
        let stored = tx.head()?;
        self.require_pinned(stored.as_ref().map(|row| row.checkpoint.as_str()))?;
        let is_new = stored.is_none();
        if is_new && let Some(note) = self.endorsements.first() {
            return Err(Halt::EndorsedLogMissing(note.log().name().into()).into());
        }
        let keyring = if is_new { self.keyring_for_new_log(entropy)? } else { Keyring::require(&self.keyring)? };
        let vault = Vault::new(&keyring);
        let mut head = match stored {
            Some(row) => Head::verify(row, &vault, None)?,
            None => {
                let head = Head::empty(&vault, &self.new_origin(entropy)?)?;
                tx.create_head(head.row())?;
                head
            }
        };
        self.require_current(&mut tx, &head, &keyring)?;
        self.require_origin(head.origin())?;
        require_keys(&head, &vault, &keyring)?;
        if !head.meta().sealing_keys.contains(&vault.current_key()) {
            head.change_meta(|meta| meta.activate_key(vault.current_key()));
            tx.update_head(head.row())?;
            AuditEvent::KeyActivated { key: vault.current_key().to_string() }.record(&mut tx, &vault, now)?;
        }
        let endorsements = Endorsements::adopt(&mut tx, &vault, &head, &self.endorsements, now)?;
        tx.commit()?;
        self.note_in_keyring(&keyring, head.origin());
        Ok(Opened { vault, head, endorsements, is_new })
    }

    /// A crash after making the keyring leaves one that has signed for no log, which the next start adopts.
    fn keyring_for_new_log(&self, entropy: &Entropy) -> Result<Keyring, Error> {
        let Some(keyring) = Keyring::load(&self.keyring)? else { return Ok(Keyring::create(&self.keyring, entropy)?) };
        match keyring.current_log() {
            Some(origin) => Err(Halt::DatabaseLost { keyring: self.keyring.clone(), origin: origin.into() }.into()),
            None => Ok(keyring),
        }
    }

    /// Refuses a database whose checkpoint `log_key` did not sign, and one that has none.
    pub(crate) fn require_pinned(&self, checkpoint: Option<&str>) -> Result<(), Halt> {
        let Some(wanted) = &self.log_key else { return Ok(()) };
        let found = match checkpoint {
            Some(note) if wanted.open(note).is_ok() => return Ok(()),
            Some(note) => match Checkpoint::parse_unverified(note) {
                Ok(other) => format!("holds a log called {} which that key did not sign", quoted(&other.origin)),
                Err(_) => "has a checkpoint that cannot be read".into(),
            },
            None => "is empty".into(),
        };
        Err(Halt::NotThePinnedLog { wanted: wanted.to_string(), found })
    }

    /// Refuses a copy of the log that is not the one to deal from. `tx` holds the log's lock.
    pub(crate) fn require_current(&self, tx: &mut Tx<'_>, head: &Head, keyring: &Keyring) -> Result<(), Error> {
        head.meta().require_active()?;
        if keyring.has_ended(head.origin()) {
            return Err(Halt::EndedByRestore(head.origin().into()).into());
        }
        if self.checkpoint_file.is_some() {
            // The setting may be new, and then the evidence is still where it used to be kept.
            self.file_beside_keyring().require_current(head, tx)?;
        }
        self.checkpoint_file().require_current(head, tx)
    }

    /// A rehearsal's name starts with the `origin` that it was made under, and it is served under that same setting.
    fn require_origin(&self, actual: &str) -> Result<(), Halt> {
        match self.origin.as_deref() {
            Some(wanted) if wanted != actual && Some(wanted) != rehearsal_base(actual) => {
                Err(Halt::OriginFixed { wanted: wanted.into(), actual: actual.into() })
            }
            _ => Ok(()),
        }
    }

    /// Only a keyring's first log is noted at a start. Noting a later one would end the others, which is for `restore` alone.
    fn note_in_keyring(&self, keyring: &Keyring, origin: &str) {
        if is_rehearsal(origin) || keyring.knows_log(origin) {
            return;
        }
        if let Some(other) = keyring.current_log() {
            tracing::warn!(
                keyrings_log = other,
                "this log was restored with another copy of the keyring, so this copy would still start the old one; \
                 replace it with the copy that `restore` wrote"
            );
            return;
        }
        let noted = Keyring::edit(&self.keyring, |keyring| {
            keyring.adopt_first_log(origin);
            Ok(())
        });
        // A keyring mounted read-only still serves.
        if let Err(error) = noted {
            tracing::warn!(%error, "the keyring does not record this log, so it cannot guard against a lost database");
        }
    }

    pub(crate) fn new_origin(&self, entropy: &Entropy) -> Result<String, Error> {
        match self.origin_for_new_log()? {
            Some(origin) => Ok(origin.to_owned()),
            None => Ok(format!("croupier/{}", random_name(entropy)?)),
        }
    }

    /// The `origin` setting. A log with a root's name could endorse any other, and so could a rehearsal, whose name
    /// is this and a slash and more.
    pub(crate) fn origin_for_new_log(&self) -> Result<Option<&str>, Halt> {
        match self.origin.as_deref() {
            Some(origin) if format!("{origin}/").starts_with(ROOT_NAME_START) => Err(Halt::RootsName),
            origin => Ok(origin),
        }
    }
}

/// Refuses a keyring that would seal with a retired key, or that cannot open every stored seed.
fn require_keys(head: &Head, vault: &Vault, keyring: &Keyring) -> Result<(), KeyError> {
    if head.meta().retired_keys.contains(&vault.current_key()) {
        return Err(KeyError::Retired(vault.current_key()));
    }
    keyring.require_in_use(&head.meta().sealing_keys)
}

/// 16 random hex digits.
pub(crate) fn random_name(entropy: &Entropy) -> Result<String, Error> {
    let mut bytes = [0; 8];
    entropy.fill(&mut bytes)?;
    Ok(const_hex::encode(bytes))
}
