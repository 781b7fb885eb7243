//! What is put in the sequencer's queue, and how each kind of job is answered.

use std::sync::mpsc as blocking;

use tokio::sync::oneshot;

use super::command::Command;
use crate::log::Frontier;
use crate::service::error::Error;
use crate::service::records::{Durable, LoggedDraw, Record, Watermark};
use crate::service::store::ExpiryCursor;

/// What a command did, once that is durable and under a signed checkpoint.
pub(crate) struct Written {
    pub(crate) record: Durable<Record>,
    pub(crate) draws: Vec<LoggedDraw>,
    /// The command had been carried out before, and wrote nothing this time.
    pub(crate) repeat: bool,
}

type Reply<T> = oneshot::Sender<Result<T, Error>>;
type BlockingReply<T> = blocking::SyncSender<Result<T, Error>>;

pub(super) enum Job {
    /// A dealer's request.
    Command(Command, Reply<Written>),
    /// Expires a page of the shoes that are due, from the cursor on. It is answered with the next page's cursor.
    Sweep(Option<ExpiryCursor>, Reply<Option<ExpiryCursor>>),
    /// Makes sure that a tree which a reader has seen is durable.
    Confirm(Frontier, BlockingReply<Watermark>),
}

/// The jobs of one batch, by kind.
#[derive(Default)]
pub(super) struct Work {
    pub(super) commands: Vec<Command>,
    pub(super) sweeps: Vec<Option<ExpiryCursor>>,
    pub(super) trees_seen_by_readers: Vec<Frontier>,
}

/// What came of each, in the same order.
pub(super) struct Outcomes {
    pub(super) commands: Vec<Result<Written, Error>>,
    pub(super) sweeps: Vec<Option<ExpiryCursor>>,
    pub(super) confirmations: Vec<Result<Watermark, Error>>,
}

/// Who waits for each, in the same order.
#[derive(Default)]
pub(super) struct Replies {
    commands: Vec<Reply<Written>>,
    sweeps: Vec<Reply<Option<ExpiryCursor>>>,
    confirmations: Vec<BlockingReply<Watermark>>,
}

pub(super) fn sort_by_kind(jobs: impl Iterator<Item = Job>) -> (Work, Replies) {
    let mut work = Work::default();
    let mut replies = Replies::default();
    for job in jobs {
        match job {
            // A caller that has given up is told nothing, so doing nothing for it is safe and sheds load.
            Job::Command(_, reply) if reply.is_closed() => {}
            Job::Command(command, reply) => {
                work.commands.push(command);
                replies.commands.push(reply);
            }
            Job::Sweep(after, reply) => {
                work.sweeps.push(after);
                replies.sweeps.push(reply);
            }
            Job::Confirm(tree, reply) => {
                work.trees_seen_by_readers.push(tree);
                replies.confirmations.push(reply);
            }
        }
    }
    (work, replies)
}

/// Sending fails only if the caller has stopped waiting, which needs no action.
impl Replies {
    pub(super) fn send(self, outcomes: Outcomes) {
        for (reply, written) in self.commands.into_iter().zip(outcomes.commands) {
            let _ = reply.send(written);
        }
        for (reply, next) in self.sweeps.into_iter().zip(outcomes.sweeps) {
            let _ = reply.send(Ok(next));
        }
        for (reply, watermark) in self.confirmations.into_iter().zip(outcomes.confirmations) {
            let _ = reply.send(watermark);
        }
    }

    pub(super) fn fail_all(self, error: &Error) {
        for reply in self.commands {
            let _ = reply.send(Err(error.clone()));
        }
        for reply in self.sweeps {
            let _ = reply.send(Err(error.clone()));
        }
        for reply in self.confirmations {
            let _ = reply.send(Err(error.clone()));
        }
    }
}
