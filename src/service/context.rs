//! What the workers, the sequencer and the readers have in common.

use std::sync::{Arc, PoisonError, RwLock};

use crate::entropy::Entropy;
use crate::service::ages::EntryAges;
use crate::service::clock::Clock;
use crate::service::keys::Vault;
use crate::service::records::Endorsements;

pub(crate) struct Context {
    vault: RwLock<Arc<Vault>>,
    endorsements: RwLock<Arc<Endorsements>>,
    pub(crate) entropy: Entropy,
    pub(crate) clock: Clock,
    pub(crate) ages: EntryAges,
}

impl Context {
    pub(crate) fn new(vault: Vault, entropy: Entropy, clock: Clock, log_size: u64) -> Self {
        Self {
            vault: RwLock::new(Arc::new(vault)),
            endorsements: RwLock::default(),
            entropy,
            ages: EntryAges::new(log_size, &clock),
            clock,
        }
    }

    /// The keys as they are now. Work that is under way keeps the ones it began with.
    pub(crate) fn vault(&self) -> Arc<Vault> {
        self.vault.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub(crate) fn replace_vault(&self, vault: Vault) {
        *self.vault.write().unwrap_or_else(PoisonError::into_inner) = Arc::new(vault);
    }

    pub(crate) fn endorsements(&self) -> Arc<Endorsements> {
        self.endorsements.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub(crate) fn replace_endorsements(&self, endorsements: Endorsements) {
        *self.endorsements.write().unwrap_or_else(PoisonError::into_inner) = Arc::new(endorsements);
    }
}
