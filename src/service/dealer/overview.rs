//! What a monitor may ask of a running process. Each answer comes in bounded time, whatever the database is doing.

use std::time::Duration;

use super::handle::Dealer;
use crate::service::error::Error;
use crate::service::read::{Lane, Overview};
use crate::service::store::{Disk, StoreError};

impl Dealer {
    /// Waits for the database for at most `wait`.
    pub(crate) async fn overview(&self, wait: Duration) -> Result<Overview, Error> {
        let origin = self.log_key().name().to_owned();
        let reading = self.read(Lane::Clients, None, move |reader| reader.overview(&origin));
        match tokio::time::timeout(wait, reading).await {
            Ok(outcome) => outcome,
            Err(_) => Err(StoreError::Busy(format!("waited {} s", wait.as_secs())).into()),
        }
    }

    pub(crate) fn engine_name(&self) -> &'static str {
        self.location.store.engine_name()
    }

    pub(crate) fn disk(&self) -> Option<Disk> {
        self.location.store.disk()
    }
}
