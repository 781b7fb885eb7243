//! One transaction. Its reads are in `queries`, and its writes in `rows`.

use super::engine::{Engine, StoreError};

/// A transaction, rolled back unless committed.
pub(crate) struct Tx<'a> {
    pub(super) engine: &'a mut dyn Engine,
    open: bool,
}

impl<'a> Tx<'a> {
    /// `engine` has just begun it.
    pub(super) fn new(engine: &'a mut dyn Engine) -> Self {
        Self { engine, open: true }
    }

    /// Whether all that this transaction can read is durable.
    pub(crate) fn shows_only_durable(&self) -> bool {
        self.engine.shows_only_durable()
    }

    /// Whether it reads from a standby, which may lack commits that were acknowledged.
    pub(crate) fn may_lag(&self) -> bool {
        self.engine.may_lag()
    }

    /// Returns once the transaction is on disk. After an error it may or may not be.
    pub(crate) fn commit(mut self) -> Result<(), StoreError> {
        self.engine.commit()?;
        self.open = false;
        Ok(())
    }
}

impl Drop for Tx<'_> {
    fn drop(&mut self) {
        if self.open {
            self.engine.rollback();
        }
    }
}
