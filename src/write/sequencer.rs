//! The one thread that writes. A batch is whatever queued during the last write, with no timer, so a lone request is
//! quick and a crowd is cheap.

use std::ops::Deref;
use std::sync::Arc;
use std::time::Instant;

use tokio::sync::{mpsc, oneshot};

use super::batch::Batch;
use super::command::{Applied, Command};
use super::health::Health;
use crate::context::Context;
use crate::error::Error;
use crate::keys::KeyError;
use crate::records::Head;
use crate::store::Connection;

const MAX_BATCH: usize = 512;

/// An effect that is on disk and under a signed checkpoint. Only this module can make one, and the cards of a new
/// shoe or draw are released against nothing else.
pub(crate) struct Durable(Applied);

impl Deref for Durable {
    type Target = Applied;

    fn deref(&self) -> &Applied {
        &self.0
    }
}

pub(super) enum Job {
    Command(Command, oneshot::Sender<Result<Durable, Error>>),
    /// Makes a batch happen, so that readiness follows the store even when nobody is dealing.
    Probe,
}

pub(super) struct Sequencer {
    pub(super) context: Arc<Context>,
    pub(super) health: Arc<Health>,
    pub(super) connection: Connection,
    /// The latest head known to be committed.
    pub(super) head: Head,
}

impl Sequencer {
    /// Runs until every sender is gone and the queue is empty.
    pub(super) fn run(mut self, mut queue: mpsc::Receiver<Job>) {
        let mut jobs = Vec::new();
        while queue.blocking_recv_many(&mut jobs, MAX_BATCH) > 0 {
            // A caller that has given up is told nothing, so doing nothing for it is safe and sheds load.
            let (commands, replies): (Vec<_>, Vec<_>) = jobs
                .drain(..)
                .filter_map(|job| match job {
                    Job::Command(command, reply) if !reply.is_closed() => Some((command, reply)),
                    _ => None,
                })
                .unzip();
            let outcomes = self.transact(commands);
            self.health.set_fault(outcomes.as_ref().err());
            match outcomes {
                // Refusals waited for the commit too, as they may rest on what came before them in the batch.
                Ok(outcomes) => replies
                    .into_iter()
                    .zip(outcomes)
                    .for_each(|(reply, outcome)| drop(reply.send(outcome.map(Durable)))),
                Err(error) => {
                    self.health.metrics.failed_batches.inc();
                    replies.into_iter().for_each(|reply| drop(reply.send(Err(error.clone()))));
                }
            }
            self.connection.tidy();
        }
    }

    fn transact(&mut self, commands: Vec<Command>) -> Result<Vec<Result<Applied, Error>>, Error> {
        let (context, started) = (&*self.context, Instant::now());
        let mut tx = self.connection.write()?;
        // Read every time: another replica may have written, or a commit reported as failed may have gone through.
        let mut head = Head::load(&mut tx, &context.vault, Some(&self.head))?;
        head.meta.require_active()?;
        head.require_extends(&self.head, &mut tx)?;
        self.head.clone_from(&head);
        // For the whole batch, so that a replica which missed a rotation also fails `/readyz`.
        let key = context.vault.current_key();
        if !head.meta.sealing_keys.contains(&key) {
            return Err(KeyError::Retired(key).into());
        }

        let outcomes = Batch::run(&mut tx, &context.vault, &mut head, context.now(), commands)?;
        let appended = head.size() - self.head.size();
        if appended == 0 && self.health.fault().is_some() {
            tx.prove_writable(head.row())?;
        }
        // A crash before this line leaves nothing: the new checkpoint has not left the transaction. A crash after it
        // leaves shoes that nobody was told of, which a retry by reference finds and expiry otherwise ends.
        tx.commit()?;
        self.health.metrics.committed(head.size(), appended, started.elapsed());
        self.head = head;
        Ok(outcomes)
    }
}
