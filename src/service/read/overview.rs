//! What `/status` and `/metrics` learn from the database. None of it takes longer as the log grows.

use super::reader::Reader;
use crate::service::error::Error;
use crate::service::records::{LastBackup, Pause};

pub(crate) struct Overview {
    pub(crate) open_shoes: i64,
    pub(crate) pauses: Vec<Pause>,
    pub(crate) last_backup: Option<LastBackup>,
}

impl Reader<'_> {
    /// `origin` is the name of the log that is being served.
    pub(crate) fn overview(&mut self, origin: &str) -> Result<Overview, Error> {
        Ok(Overview {
            open_shoes: self.live_shoes()?,
            pauses: Pause::in_force(&mut self.tx, &self.vault)?,
            last_backup: LastBackup::of(&mut self.tx, &self.vault, origin)?,
        })
    }
}
