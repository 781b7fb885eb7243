//! What the workers, the sequencer and the readers have in common.

use std::sync::{Arc, PoisonError, RwLock};

use crate::entropy::Entropy;
use crate::service::ages::EntryAges;
use crate::service::clock::Clock;
use crate::service::keys::Vault;

pub(crate) struct Context {
    vault: RwLock<Arc<Vault>>,
    pub(crate) entropy: Entropy,
    pub(crate) clock: Clock,
    pub(crate) ages: EntryAges,
}

impl Context {
    pub(crate) fn new(vault: Vault, entropy: Entropy, clock: Clock, log_size: u64) -> Self {
        Self { vault: RwLock::new(Arc::new(vault)), entropy, ages: EntryAges::new(log_size, &clock), clock }
    }

    /// The keys as they are now. Work that is under way keeps the ones it began with.
    pub(crate) fn vault(&self) -> Arc<Vault> {
        self.vault.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub(crate) fn replace_vault(&self, vault: Vault) {
        *self.vault.write().unwrap_or_else(PoisonError::into_inner) = Arc::new(vault);
    }
}
