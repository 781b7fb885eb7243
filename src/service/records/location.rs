//! Pairing a database with its keyring at start. Anything doubtful is a refusal, never a fresh log.

use std::path::PathBuf;

use super::events::AuditEvent;
use super::head::Head;
use crate::entropy::Entropy;
use crate::log::Timestamp;
use crate::service::error::{Error, Halt};
use crate::service::keys::{KeyError, Keyring, Vault};
use crate::service::store::{Connection, Store};

/// Where a log and its keys are kept.
#[derive(Clone)]
pub(crate) struct Location {
    pub(crate) store: Store,
    pub(crate) keyring: PathBuf,
    /// The name for a new log, and the name that an existing one must have.
    pub(crate) origin: Option<String>,
}

impl Location {
    /// Opens the log, making it and its keyring on a true first start. The write lock orders replicas that start together.
    pub(crate) fn open(
        &self,
        connection: &mut Connection,
        entropy: &Entropy,
        now: Timestamp,
    ) -> Result<(Vault, Head), Error> {
        connection.migrate()?;
        let mut tx = connection.write()?;
        let exists = tx.head()?.is_some();
        // A crash after making the keyring leaves one that has signed for no log, which the next start adopts.
        let mut keyring = match Keyring::load(&self.keyring)? {
            Some(keyring) => keyring,
            None if exists => Keyring::require(&self.keyring)?,
            None => Keyring::create(&self.keyring, entropy)?,
        };
        let vault = Vault::new(&keyring);
        let mut head = match keyring.logs.last() {
            _ if exists => Head::load(&mut tx, &vault, None)?,
            None => Head::empty(&vault, &self.new_origin(entropy)?)?,
            Some(origin) => {
                return Err(Halt::DatabaseLost { keyring: self.keyring.clone(), origin: origin.clone() }.into());
            }
        };
        if !exists {
            tx.create_head(head.row())?;
        }
        self.require_fit(&head, &vault, &keyring)?;
        if !head.meta().sealing_keys.contains(&vault.current_key()) {
            head.change_meta(|meta| meta.sealing_keys.push(vault.current_key()));
            tx.update_head(head.row())?;
            AuditEvent::KeyActivated { key: vault.current_key().to_string() }.record(&mut tx, &vault, now)?;
        }
        tx.commit()?;
        // A keyring mounted read-only still serves.
        if let Err(error) = keyring.remember(head.signer().key().name(), &self.keyring) {
            tracing::warn!(%error, "the keyring does not record this log, so it cannot guard against a lost database");
        }
        Ok((vault, head))
    }

    fn require_fit(&self, head: &Head, vault: &Vault, keyring: &Keyring) -> Result<(), Error> {
        head.require_current(keyring)?;
        let origin = head.signer().key().name();
        if let Some(wanted) = self.origin.as_ref().filter(|wanted| *wanted != origin) {
            return Err(Halt::OriginFixed { wanted: wanted.clone(), actual: origin.into() }.into());
        }
        if head.meta().retired_keys.contains(&vault.current_key()) {
            return Err(KeyError::Retired(vault.current_key()).into());
        }
        Ok(vault.require(&head.meta().sealing_keys)?)
    }

    pub(crate) fn new_origin(&self, entropy: &Entropy) -> Result<String, Error> {
        self.origin.clone().map_or_else(|| Ok(format!("croupier/{}", random_name(entropy)?)), Ok)
    }
}

pub(crate) fn random_name(entropy: &Entropy) -> Result<String, Error> {
    let mut bytes = [0; 8];
    entropy.fill(&mut bytes)?;
    Ok(const_hex::encode(bytes))
}
