//! The way to the sequencer: a bounded queue, which refuses a command and never makes it wait for room.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{mpsc, oneshot};

use super::command::Command;
use super::health::Health;
use super::job::{Job, Written};
use super::metrics::Metrics;
use super::sequencer::Sequencer;
use super::turns::Turns;
use crate::log::Timestamp;
use crate::log::witness::Witnessed;
use crate::service::context::Context;
use crate::service::error::{Error, Halt};
use crate::service::records::{AuditEvent, Head, RollbackGuard, Watermark};
use crate::service::store::Connection;
use crate::service::threads::{Threads, wait};

/// A reader's thread and snapshot are held meanwhile, so it gives up sooner than a command does.
const CONFIRM_WAIT: Duration = Duration::from_millis(2500);

/// The sequencer runs until every clone of this and every [`Confirmer`] is dropped.
#[derive(Clone)]
pub(crate) struct Queue {
    jobs: mpsc::Sender<Job>,
    health: Arc<Health>,
    guard: Arc<RollbackGuard>,
}

impl Queue {
    /// Starts the sequencer on a log whose head is `head`, with room for `capacity` commands to wait.
    pub(crate) fn start(
        context: Arc<Context>,
        connection: Connection,
        head: Head,
        guard: Arc<RollbackGuard>,
        capacity: usize,
        threads: &mut Threads,
    ) -> Result<Self, Error> {
        let health = Arc::new(Health::new());
        let (jobs, waiting) = mpsc::channel(capacity);
        health.metrics.committed(head.size(), 0, Duration::ZERO);
        guard.set_keys_in_use(&head.meta().sealing_keys);
        let mut sequencer = Sequencer {
            context,
            health: health.clone(),
            guard: guard.clone(),
            connection,
            last_head: head,
            turns: Turns::default(),
            has_marked_database: false,
        };
        // An empty batch, so that readiness is known, and what is stored confirmed, before the first request.
        sequencer.run_batch(std::iter::empty());
        threads.spawn("sequencer", move || sequencer.run(waiting))?;
        Ok(Self { jobs, health, guard })
    }

    pub(crate) async fn submit(&self, command: Command) -> Result<Written, Error> {
        let (reply, answer) = oneshot::channel();
        self.jobs.try_send(Job::Command(command, reply)).map_err(|_| Error::Overloaded)?;
        wait(answer).await
    }

    /// Writes the entries of all the shoes that are due. It makes a batch happen even when there are none, so that
    /// readiness follows the store while nobody is dealing.
    pub(crate) async fn sweep(&self) -> Result<(), Error> {
        let mut after = None;
        loop {
            let (reply, answer) = oneshot::channel();
            // It waits its turn, so that overload cannot keep shoes from expiring.
            self.jobs.send(Job::Sweep(after, reply)).await.map_err(|_| Halt::SequencerStopped)?;
            after = wait(answer).await?;
            if after.is_none() {
                return Ok(());
            }
        }
    }

    /// The event is written with the next batch that commits.
    pub(crate) fn record(&self, time: Timestamp, event: AuditEvent) {
        self.health.events.add(time, event);
        // A sweep makes a batch happen, and nobody needs its answer. If the queue is full, a batch is coming anyway.
        let (reply, _) = oneshot::channel();
        let _ = self.jobs.try_send(Job::Sweep(None, reply));
    }

    /// It is stored with the next batch, which a sweep makes within a second.
    pub(crate) fn keep_witnessed(&self, witnessed: Witnessed) {
        self.health.witnessed.offer(witnessed);
    }

    pub(crate) fn confirmer(&self) -> Confirmer {
        Confirmer { jobs: self.jobs.clone(), guard: self.guard.clone() }
    }

    pub(crate) fn waiting(&self) -> usize {
        self.jobs.max_capacity() - self.jobs.capacity()
    }

    pub(crate) fn metrics(&self) -> &Metrics {
        &self.health.metrics
    }

    /// Why nothing can be written, if so.
    pub(crate) fn readiness(&self) -> Result<(), Error> {
        self.guard.require_not_halted()?;
        if self.jobs.is_closed() {
            return Err(Halt::SequencerStopped.into());
        }
        self.health.fault().map_or(Ok(()), Err)
    }
}

/// How a reader learns what is durable.
#[derive(Clone)]
pub(crate) struct Confirmer {
    jobs: mpsc::Sender<Job>,
    pub(crate) guard: Arc<RollbackGuard>,
}

impl Confirmer {
    /// Blocks until a commit at or after `head` has been acknowledged.
    pub(crate) fn confirm(&self, head: &Head) -> Result<Watermark, Error> {
        let (reply, answer) = std::sync::mpsc::sync_channel(1);
        self.jobs.try_send(Job::Confirm(head.tree().clone(), reply)).map_err(|_| Error::Overloaded)?;
        answer.recv_timeout(CONFIRM_WAIT).unwrap_or(Err(Error::TimedOut))
    }
}
