//! The one thread that writes. A batch is whatever queued during the last write, so a lone request is quick and a
//! crowd is cheap.

use std::sync::{Arc, mpsc as blocking};
use std::time::Instant;

use tokio::sync::{mpsc, oneshot};

use super::batch::Batch;
use super::command::{Applied, Command};
use super::expiry::Sweep;
use super::health::Health;
use super::loaded::Loaded;
use super::turns::Turns;
use crate::log::Frontier;
use crate::service::context::Context;
use crate::service::error::{Error, Halt};
use crate::service::keys::{KeyError, Vault};
use crate::service::records::{Acknowledged, Durable, Head, LoggedDraw, Record, Watermark, is_cut_short};
use crate::service::store::{Connection, ExpiryCursor, Tx};

const MAX_BATCH: usize = 512;

/// What a command did, once that is durable and under a signed checkpoint.
pub(crate) struct Written {
    pub(crate) record: Durable<Record>,
    pub(crate) draws: Vec<LoggedDraw>,
    /// The command had been carried out before, and wrote nothing this time.
    pub(crate) repeat: bool,
}

type Reply<T> = oneshot::Sender<Result<T, Error>>;

pub(super) enum Job {
    Command(Command, Reply<Written>),
    /// Answered with where the next sweep should go on from, if more shoes may be due.
    Sweep(Sweep, Reply<Option<ExpiryCursor>>),
    /// Makes sure that a tree which a reader has seen is durable.
    Confirm(Frontier, blocking::SyncSender<Result<Watermark, Error>>),
}

/// The jobs of one batch, by kind.
#[derive(Default)]
struct Work {
    commands: Vec<Command>,
    sweeps: Vec<Sweep>,
    seen: Vec<Frontier>,
}

/// What came of them, in the same order.
struct Done {
    watermark: Watermark,
    commands: Vec<Result<Applied, Error>>,
    sweeps: Vec<Option<ExpiryCursor>>,
    seen: Vec<Result<(), Error>>,
}

pub(super) struct Sequencer {
    pub(super) context: Arc<Context>,
    pub(super) health: Arc<Health>,
    pub(super) acknowledged: Arc<Acknowledged>,
    pub(super) connection: Connection,
    /// The last head that was verified, which spares checking its signature again.
    pub(super) head: Head,
    pub(super) turns: Turns,
}

impl Sequencer {
    /// Runs until every sender is gone and the queue is empty.
    pub(super) fn run(mut self, mut queue: mpsc::Receiver<Job>) {
        let mut jobs = Vec::new();
        while queue.blocking_recv_many(&mut jobs, MAX_BATCH) > 0 {
            self.work_through(jobs.drain(..));
            self.connection.tidy();
            if queue.len() < MAX_BATCH {
                std::thread::sleep(self.turns.pause());
            }
        }
    }

    /// Every answer waits for the commit. So do refusals and replays, as they may rest on what is not yet durable.
    pub(super) fn work_through(&mut self, jobs: impl Iterator<Item = Job>) {
        let mut work = Work::default();
        let mut commands = Vec::new();
        let mut sweeps = Vec::new();
        let mut readers = Vec::new();
        for job in jobs {
            match job {
                // A caller that has given up is told nothing, so doing nothing for it is safe and sheds load.
                Job::Command(_, reply) if reply.is_closed() => {}
                Job::Command(command, reply) => (work.commands.push(command), commands.push(reply)).1,
                Job::Sweep(sweep, reply) => (work.sweeps.push(sweep), sweeps.push(reply)).1,
                Job::Confirm(tree, reply) => (work.seen.push(tree), readers.push(reply)).1,
            }
        }
        let done = self.transact(work);
        self.health.set_fault(done.as_ref().err());
        match done {
            Ok(Done { watermark, commands: applied, sweeps: cursors, seen }) => {
                let written = applied.into_iter().map(|applied| written(applied?, watermark));
                commands.into_iter().zip(written).for_each(|(reply, written)| drop(reply.send(written)));
                sweeps.into_iter().zip(cursors).for_each(|(reply, cursor)| drop(reply.send(Ok(cursor))));
                readers.into_iter().zip(seen).for_each(|(reply, seen)| drop(reply.send(seen.map(|()| watermark))));
            }
            Err(error) => {
                self.health.metrics.failed_batches.inc();
                commands.into_iter().for_each(|reply| drop(reply.send(Err(error.clone()))));
                sweeps.into_iter().for_each(|reply| drop(reply.send(Err(error.clone()))));
                readers.into_iter().for_each(|reply| drop(reply.send(Err(error.clone()))));
            }
        }
    }

    fn transact(&mut self, Work { mut commands, sweeps, seen }: Work) -> Result<Done, Error> {
        let context = &*self.context;
        let started = Instant::now();
        let recovering = self.health.fault().is_some();
        let vault = context.vault();
        let durable = self.acknowledged.latest();
        let durable = durable.map(|head| head.tree().clone()).unwrap_or_default();
        let mut tx = self.connection.write_expecting(&|tx| {
            Head::rehearse(tx, seen.iter().chain([&durable]));
            Loaded::rehearse(tx, &vault, &commands);
        })?;
        let lock_took = started.elapsed();
        // Read every time: another replica may have written, or a commit reported as failed may have gone through.
        let mut head = Head::load(&mut tx, &vault, Some(&self.head))?;
        self.turns.note(lock_took, head.size() != self.head.size());
        self.head.clone_from(&head);
        require_writable(&head, &durable, &vault, &mut tx)?;
        if recovering {
            clear_the_way(&mut tx, &head)?;
        }
        let seen = seen.iter().map(|tree| require_kept(&head, tree, &mut tx)).collect();

        let now = context.clock.now();
        let asked = commands.len();
        if !sweeps.is_empty() {
            self.health.metrics.pauses.set(tx.pause_events()?.len() as i64);
        }
        let sweeps = sweeps.iter().map(|sweep| sweep.find(&mut tx, now, &mut commands)).collect::<Result<_, _>>()?;
        let (mut outcomes, endings) = Batch::run(&mut tx, &vault, &mut head, now, commands)?;
        outcomes.drain(asked..).for_each(Sweep::note);

        let events = self.health.events.write(&mut tx, &vault)?;
        let appended = head.size() - self.head.size();
        if appended == 0 && recovering {
            // Or a full disk would pass for mended as soon as nobody was dealing.
            tx.prove_writable(head.row())?;
        }
        // A crash before this line leaves nothing: the new checkpoint has not left the transaction. A crash after it
        // leaves shoes that nobody was told of, which a retry by reference finds and expiry otherwise ends.
        let watermark = self.acknowledged.commit(tx, &mut head, appended > 0 || recovering)?;
        self.health.metrics.committed(head.size(), appended, started.elapsed());
        context.ages.note(head.size(), &context.clock);
        self.health.metrics.ended(endings);
        self.health.events.committed(events);
        self.head = head;
        Ok(Done { watermark, commands: outcomes, sweeps, seen })
    }
}

fn require_writable(head: &Head, durable: &Frontier, vault: &Vault, tx: &mut Tx<'_>) -> Result<(), Error> {
    head.meta.require_active()?;
    // Only what was acknowledged must still be there. A failover may undo more than that, and nobody was told of it.
    head.require_extends(durable, tx)?;
    // For the whole batch, so that a replica which missed a rotation also fails `/readyz`.
    let key = vault.current_key();
    if head.meta.sealing_keys.contains(&key) { Ok(()) } else { Err(KeyError::Retired(key).into()) }
}

/// The last batch may have failed on a row that damage had put in its way, as every later one would.
fn clear_the_way(tx: &mut Tx<'_>, head: &Head) -> Result<(), Error> {
    if is_cut_short(tx, head.size())? {
        return Err(Halt::HeadPutBack.into());
    }
    Ok(tx.set_aside_beyond(head.size())?)
}

/// A reader's snapshot may be of a primary that has since been replaced. Its caller can simply ask again.
fn require_kept(head: &Head, seen: &Frontier, tx: &mut Tx<'_>) -> Result<(), Error> {
    if head.extends(seen, tx)? { Ok(()) } else { Err(Error::Undone) }
}

fn written(Applied { record, draws, repeat }: Applied, watermark: Watermark) -> Result<Written, Error> {
    let record = watermark.record(&record).ok_or(Error::Tampered("a shoe's record is ahead of the log"))?;
    Ok(Written { record, draws, repeat })
}
