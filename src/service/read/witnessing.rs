//! What witnesses are shown of the log, and what they have cosigned.

use super::reader::Reader;
use crate::log::LogKey;
use crate::log::witness::{Policy, Witnessed, consistency_proof};
use crate::protocol::Hash;
use crate::service::error::Error;
use crate::service::records::{Durable, Head};

impl Reader<'_> {
    pub(crate) fn head_to_cosign(&mut self) -> Result<Durable<Head>, Error> {
        self.head()
    }

    /// The proof that `head` extends the log's first `old_size` entries.
    pub(crate) fn consistency_proof(&mut self, old_size: u64, head: &Durable<Head>) -> Result<Vec<Hash>, Error> {
        let mut tiles = self.tiles();
        consistency_proof(old_size, head.size(), |height, index| tiles.node(&mut self.tx, height, index))
    }

    /// The stored checkpoint, if `key` signed it and it meets `policy`. One from before a restore does not.
    pub(crate) fn witnessed(&mut self, key: &LogKey, policy: &Policy) -> Result<Option<Witnessed>, Error> {
        Ok(self.tx.cosigned_note()?.and_then(|note| Witnessed::open(&note, key, policy).ok()))
    }
}
