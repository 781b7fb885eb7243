//! The parts of the running service that witnessing uses.

use crate::log::LogKey;
use crate::service::clock::Clock;
use crate::service::error::Error;
use crate::service::read::{Lane, Lanes};
use crate::service::records::{Durable, Head};
use crate::service::write::Queue;

#[derive(Clone, Copy)]
pub(crate) struct Log<'a> {
    pub(crate) key: &'a LogKey,
    pub(crate) lanes: &'a Lanes,
    pub(crate) queue: &'a Queue,
    pub(crate) clock: &'a Clock,
}

impl Log<'_> {
    /// It has all that any replica had shown a witness before this call.
    pub(super) async fn latest_head(self) -> Result<Durable<Head>, Error> {
        self.lanes.read(Lane::Clients, None, |reader| reader.head_to_cosign()).await
    }
}
