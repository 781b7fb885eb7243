//! The way to the sequencer: a bounded queue, which refuses a command and never makes it wait for room.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{mpsc, oneshot};

use super::command::Command;
use super::health::Health;
use super::metrics::Metrics;
use super::sequencer::{Durable, Job, Sequencer};
use crate::context::Context;
use crate::error::{Error, Halt};
use crate::records::Head;
use crate::store::Connection;
use crate::threads::{Threads, wait};

/// The sequencer runs until this is dropped.
pub(crate) struct Queue {
    jobs: mpsc::Sender<Job>,
    health: Arc<Health>,
}

impl Queue {
    /// Starts the sequencer on a log whose head is `head`, with room for `capacity` commands to wait.
    pub(crate) fn start(
        context: Arc<Context>,
        connection: Connection,
        head: Head,
        capacity: usize,
        threads: &mut Threads,
    ) -> Result<Self, Error> {
        let (health, (jobs, waiting)) = (Arc::new(Health::new()), mpsc::channel(capacity));
        health.metrics.committed(head.size(), 0, Duration::ZERO);
        let sequencer = Sequencer { context, health: health.clone(), connection, head };
        threads.spawn("sequencer", move || sequencer.run(waiting))?;
        Ok(Self { jobs, health })
    }

    pub(crate) async fn submit(&self, command: Command) -> Result<Durable, Error> {
        let (reply, answer) = oneshot::channel();
        self.jobs.try_send(Job::Command(command, reply)).map_err(|_| Error::Overloaded)?;
        wait(answer).await
    }

    /// Makes a batch happen. A full queue needs no probe, as batches are running.
    pub(crate) fn probe(&self) {
        drop(self.jobs.try_send(Job::Probe));
    }

    pub(crate) fn capacity(&self) -> usize {
        self.jobs.max_capacity()
    }

    pub(crate) fn waiting(&self) -> usize {
        self.jobs.max_capacity() - self.jobs.capacity()
    }

    pub(crate) fn metrics(&self) -> &Metrics {
        &self.health.metrics
    }

    /// Why nothing can be written, if so.
    pub(crate) fn readiness(&self) -> Result<(), Error> {
        if self.jobs.is_closed() {
            return Err(Halt::SequencerStopped.into());
        }
        self.health.fault().map_or(Ok(()), Err)
    }
}
