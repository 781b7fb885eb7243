//! The reads that endorsements need.

use super::reader::Reader;
use crate::service::error::Error;
use crate::service::records::Record;

impl Reader<'_> {
    /// Takes up the notes that another replica has recorded since this one started.
    pub(crate) fn refresh_endorsements(&mut self) -> Result<(), Error> {
        if let Some(endorsements) = self.context.endorsements().changed(&mut self.tx, &self.vault)? {
            tracing::info!("took up the endorsements that another replica recorded");
            self.context.replace_endorsements(endorsements);
        }
        Ok(())
    }

    /// Whether `owner` has made a shoe with this reference. No shoe is ever deleted, so a yes stays true.
    pub(crate) fn has_shoe_named(&mut self, owner: &str, reference: &str) -> Result<bool, Error> {
        let Some(row) = self.tx.shoes_by_reference(&[(owner, reference)])?.pop() else { return Ok(false) };
        let record = Record::open(&row, &self.vault)?;
        self.durable(record).map(|_| true)
    }
}
