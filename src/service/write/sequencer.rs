//! The one thread that writes. A batch is whatever queued during the last write, so a lone request is quick and a
//! crowd is cheap.

use std::sync::Arc;
use std::time::Instant;

use tokio::sync::mpsc;

use super::batch::Batch;
use super::command::Applied;
use super::expiry::DueShoes;
use super::health::Health;
use super::job::{Job, Outcomes, Work, Written, sort_by_kind};
use super::loaded::Loaded;
use super::turns::Turns;
use crate::log::Frontier;
use crate::service::context::Context;
use crate::service::error::{Error, Halt};
use crate::service::keys::{KeyError, Vault};
use crate::service::records::{Head, RollbackGuard, Watermark, is_cut_short, notice_damage};
use crate::service::store::{Connection, Tx};

const MAX_BATCH: usize = 512;

pub(super) struct Sequencer {
    pub(super) context: Arc<Context>,
    pub(super) health: Arc<Health>,
    pub(super) guard: Arc<RollbackGuard>,
    pub(super) connection: Connection,
    /// The last head that was verified, which spares checking its signature again.
    pub(super) last_head: Head,
    pub(super) turns: Turns,
}

impl Sequencer {
    /// Runs until every sender is gone and the queue is empty.
    pub(super) fn run(mut self, mut queue: mpsc::Receiver<Job>) {
        let mut jobs = Vec::new();
        while queue.blocking_recv_many(&mut jobs, MAX_BATCH) > 0 {
            self.run_batch(jobs.drain(..));
            if self.guard.require_not_halted().is_ok() {
                self.connection.tidy();
            }
            if queue.len() < MAX_BATCH {
                std::thread::sleep(self.turns.pause());
            }
        }
    }

    /// Every answer waits for the commit. So do refusals and replays, as they may rest on what is not yet durable.
    pub(super) fn run_batch(&mut self, jobs: impl Iterator<Item = Job>) {
        let (work, replies) = sort_by_kind(jobs);
        match self.transact(work) {
            Ok(outcomes) => {
                self.health.set_fault(None);
                replies.send(outcomes);
            }
            Err(error) => {
                self.guard.notice(&error);
                self.health.set_fault(Some(&error));
                self.health.metrics.failed_batches.inc();
                replies.fail_all(&error);
            }
        }
    }

    /// The one transaction in which a running service changes shoes.
    fn transact(&mut self, work: Work) -> Result<Outcomes, Error> {
        self.guard.require_not_halted()?;
        let started = Instant::now();
        let vault = self.context.vault();
        let last_batch_failed = self.health.fault().is_some();
        let acknowledged_tree = self.guard.acknowledged.latest_tree();
        let saved_tree = self.guard.tree_to_find();

        // 1. Take the log's lock, and read the head. It is read every time, because another replica may have written,
        //    and a commit that was reported as failed may have gone through.
        let mut tx = self.connection.write_prefetching(&|plan| {
            Head::plan_load(plan, work.trees_to_confirm.iter().chain([&acknowledged_tree]).chain(&saved_tree));
            Loaded::plan(plan, &work.commands);
        })?;
        let lock_took = started.elapsed();
        let mut head = Head::load(&mut tx, &vault, Some(&self.last_head))?;
        let size_before = head.size();
        let another_wrote = size_before != self.last_head.size();
        self.turns.note(lock_took, another_wrote);
        self.last_head.clone_from(&head);

        // 2. Refuse a database that must not be signed on.
        require_writable(&mut tx, &head, &acknowledged_tree, &vault)?;
        if let Some(tree) = &saved_tree {
            if head.is_behind(tree, &mut tx)? {
                return Err(Halt::WentBack.into());
            }
            self.guard.found(tree);
        }
        if last_batch_failed {
            set_aside_stray_rows(&mut tx, &head)?;
        }
        let trees_found: Vec<_> =
            work.trees_to_confirm.iter().map(|tree| require_in_log(&mut tx, &head, tree)).collect();

        // 3. Apply the dealers' commands and then the expiries, append their entries, and sign.
        let now = self.context.clock.now();
        let mut commands = work.commands;
        let dealers_commands = commands.len();
        let mut next_sweeps = Vec::new();
        for after in work.sweeps {
            self.health.metrics.pauses.set(tx.pause_events()?.len() as i64);
            let due = DueShoes::find(&mut tx, now, after)?;
            commands.extend(due.commands);
            next_sweeps.push(due.next);
        }
        let (mut applied, endings) = Batch::run(&mut tx, &vault, &mut head, now, commands)?;
        for error in applied.drain(dealers_commands..).filter_map(Result::err) {
            notice_damage(format_args!("a shoe cannot be expired: {error}"));
        }
        let events_written = self.health.events.write(&mut tx, &vault)?;
        let appended = head.size() - size_before;
        if appended == 0 && last_batch_failed {
            // After a failed batch, write something even when idle, so that `/readyz` keeps failing while the disk is full.
            tx.rewrite_head(head.row())?;
        }

        // 4. Commit. A crash before this line leaves nothing: the new checkpoint has not left the transaction. A crash
        //    after it leaves shoes that nobody was told of, which a retry by reference finds and expiry otherwise ends.
        let has_written = appended > 0 || last_batch_failed;
        let watermark = self.guard.acknowledged.commit(tx, &head, has_written)?;
        // A reader may have seen a rollback meanwhile, and then this commit is not to be relied on either.
        self.guard.require_not_halted()?;

        self.health.metrics.committed(head.size(), appended, started.elapsed());
        self.health.metrics.ended(endings);
        self.health.set_keys_in_use(&head.meta().sealing_keys);
        self.health.events.committed(events_written);
        self.context.ages.note(head.size(), &self.context.clock);
        self.last_head = head;
        Ok(Outcomes {
            commands: applied.into_iter().map(|applied| now_durable(applied?, watermark)).collect(),
            sweeps: next_sweeps,
            confirmations: trees_found.into_iter().map(|found| found.map(|()| watermark)).collect(),
        })
    }
}

/// Refuses a database that is not the active copy, that has gone back, or whose sealing key has moved on.
fn require_writable(tx: &mut Tx<'_>, head: &Head, acknowledged: &Frontier, vault: &Vault) -> Result<(), Error> {
    head.meta().require_active()?;
    // Only what was acknowledged must still be there. A failover may undo later commits, but nobody was told of those.
    head.require_extends(acknowledged, tx)?;
    // This fails the whole batch, so that a replica which missed a key rotation also fails `/readyz`.
    let key = vault.current_key();
    if head.meta().sealing_keys.contains(&key) { Ok(()) } else { Err(KeyError::Retired(key).into()) }
}

/// Damage can put a row at a key that the log is about to use, and every batch would then fail on it.
fn set_aside_stray_rows(tx: &mut Tx<'_>, head: &Head) -> Result<(), Error> {
    if is_cut_short(tx, head.size())? {
        return Err(Halt::HeadPutBack.into());
    }
    tx.set_aside_beyond(head.size())?;
    Ok(())
}

/// Refuses a tree that a reader saw on a primary which has since been replaced. Its caller can simply ask again.
fn require_in_log(tx: &mut Tx<'_>, head: &Head, seen: &Frontier) -> Result<(), Error> {
    if head.extends(seen, tx)? { Ok(()) } else { Err(Error::Undone) }
}

/// What a command did, now that its transaction has committed.
fn now_durable(applied: Applied, watermark: Watermark) -> Result<Written, Error> {
    let record = watermark.durable_record(&applied.record).ok_or(Error::RECORD_AHEAD_OF_LOG)?;
    Ok(Written { record, draws: applied.draws, repeat: applied.repeat })
}
