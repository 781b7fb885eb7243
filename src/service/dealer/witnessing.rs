//! What a service with a witness policy does besides: a check at its start, and keeping its log cosigned.

use std::convert::Infallible;

use tokio::runtime::Runtime;

use super::handle::Dealer;
use crate::log::witness::Witnessed;
use crate::service::error::{Error, Halt};
use crate::service::read::Lane;
use crate::service::records::{Durable, Head, is_rehearsal};
use crate::service::store::Purpose;
use crate::service::witness::{Log, Objection, Panel, WitnessStatus};

impl Dealer {
    /// Takes on the witnesses, unless one of them has seen entries that the database lacks. Call it before anything
    /// that could sign: an event, a sweep or a request. It blocks. A refusal is written nowhere, so that taking a lying
    /// witness out of the policy is remedy enough.
    pub(crate) fn engage_witnesses(&mut self, panel: Panel, runtime: &Runtime) -> Result<(), Error> {
        if is_rehearsal(self.log_key().name()) {
            return Ok(());
        }
        // While the database confirms no commit its head may not leave, but any checkpoint has a witness name its size.
        let head = match self.guard.acknowledged.latest() {
            Some(head) => head,
            None => Durable::empty_head(&self.context.vault(), self.log_key().name())?,
        };
        for Objection { witness, size, is_fork } in runtime.block_on(panel.ask_at_start(self.as_log(), &head)) {
            // Another replica may have dealt on since `head`, and shown the witness that.
            if is_fork || size > self.size_under_lock()? {
                return Err(Halt::BehindWitness { witness, size }.into());
            }
        }
        self.witnesses = Some(panel);
        Ok(())
    }

    fn size_under_lock(&self) -> Result<u64, Error> {
        let mut connection = self.location.store.connection(Purpose::Writer);
        let mut tx = connection.write()?;
        Ok(Head::load(&mut tx, &self.context.vault(), None)?.size())
    }

    /// Keeps the log cosigned until it is dropped.
    pub(crate) async fn run_witnessing(&self) -> Infallible {
        let Some(panel) = &self.witnesses else { return std::future::pending().await };
        panel.run(self.as_log()).await
    }

    /// The latest checkpoint that meets the quorum.
    pub(crate) async fn witnessed(&self, lane: Lane) -> Result<Option<Witnessed>, Error> {
        let Some(panel) = &self.witnesses else { return Ok(None) };
        panel.witnessed(self.as_log(), lane).await
    }

    /// `None` if this service asks no witnesses.
    pub(crate) fn witness_status(&self) -> Option<WitnessStatus> {
        Some(self.witnesses.as_ref()?.status(&self.context.clock))
    }

    fn as_log(&self) -> Log<'_> {
        Log { key: self.log_key(), lanes: &self.lanes, queue: &self.queue, clock: &self.context.clock }
    }
}
