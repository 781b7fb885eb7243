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
use super::loaded::{Loaded, makes_a_shoe};
use super::turns::Turns;
use crate::log::Frontier;
use crate::service::context::Context;
use crate::service::error::{Error, Halt};
use crate::service::keys::{KeyError, Vault};
use crate::service::records::{
    Endorsements, Head, RollbackGuard, Status, Watermark, log_continues_past_head, notice_damage,
};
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
    /// Whether [`Self::mark_database`] has done its work.
    pub(super) has_marked_database: bool,
}

impl Sequencer {
    /// Runs until every sender is gone and the queue is empty.
    pub(super) fn run(mut self, mut queue: mpsc::Receiver<Job>) {
        let mut jobs = Vec::new();
        while queue.blocking_recv_many(&mut jobs, MAX_BATCH) > 0 {
            self.run_batch(jobs.drain(..));
            if self.guard.require_not_halted().is_ok() {
                // SQLite folds its write-ahead log here, once the answers have gone.
                self.connection.tidy();
            }
            // While replicas queue for the lock, commands gather during the other's turn. Otherwise the pause is zero.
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
                if matches!(error, Error::Halted(Halt::WentBack)) && !self.has_marked_database {
                    self.has_marked_database = self.mark_database().is_ok();
                }
                self.health.set_fault(Some(&error));
                self.health.metrics.failed_batches.inc();
                replies.fail_all(&error);
            }
        }
    }

    /// Sets the database's status to `WentBack` if it has lost commits that were acknowledged to us, so that replicas
    /// without our checkpoint file refuse it too. If only the head's row is old, the entries beyond it show that already.
    fn mark_database(&mut self) -> Result<(), Error> {
        let acknowledged_tree = self.guard.acknowledged.latest_tree();
        let mut tx = self.connection.write()?;
        let mut head = Head::load(&mut tx, &self.context.vault(), Some(&self.last_head))?;
        if head.meta().require_active().is_ok()
            && head.is_behind(&acknowledged_tree, &mut tx)?
            && !log_continues_past_head(&mut tx, head.size())?
        {
            head.change_meta(|meta| meta.status = Status::WentBack);
            tx.update_head(head.row())?;
            tx.commit()?;
        }
        Ok(())
    }

    /// The one transaction in which a running service changes shoes.
    fn transact(&mut self, work: Work) -> Result<Outcomes, Error> {
        self.guard.require_not_halted()?;
        let started = Instant::now();
        let vault = self.context.vault();
        let last_batch_failed = self.health.fault().is_some();
        let acknowledged_tree = self.guard.acknowledged.latest_tree();
        // What another replica has saved in the checkpoint file. It is `None` once a batch has found it in the database.
        let tree_from_file = self.guard.tree_to_find();
        // Another replica may have recorded an endorsement. A new shoe must obey it at once, and a sweep comes every
        // second, which brings it to the receipts of a replica that makes none.
        let reads_endorsements = makes_a_shoe(&work.commands) || !work.sweeps.is_empty();

        // 1. Take the log's lock, and read the head. It is read every time, because another replica may have written,
        //    and a commit that was reported as failed may have gone through.
        let mut tx = self.connection.write_prefetching(&|plan| {
            Head::plan_load(plan, work.trees_seen_by_readers.iter().chain([&acknowledged_tree]).chain(&tree_from_file));
            Loaded::plan(plan, &work.commands);
            if reads_endorsements {
                Endorsements::plan_load(plan);
            }
        })?;
        let lock_took = started.elapsed();
        let mut head = Head::load(&mut tx, &vault, Some(&self.last_head))?;
        let size_before = head.size();
        let another_wrote = size_before != self.last_head.size();
        self.turns.note(lock_took, another_wrote);
        self.last_head.clone_from(&head);

        // 2. Refuse a database that must not be signed on.
        require_writable(&mut tx, &head, &acknowledged_tree, &vault)?;
        if let Some(tree) = &tree_from_file {
            self.guard.require_found(tree, &head, &mut tx)?;
        }
        if last_batch_failed {
            set_aside_stray_rows(&mut tx, &head)?;
        }
        // A reader that saw another replica's entries has asked us to confirm them. They must be in the log that this
        // transaction is about to make durable.
        let seen_by_readers = work.trees_seen_by_readers.iter();
        let trees_found: Vec<_> = seen_by_readers.map(|tree| require_in_log(&mut tx, &head, tree)).collect();

        // 3. Apply the dealers' commands and then the expiries that are due, append their entries, and sign.
        let now = self.context.clock.now();
        let mut commands = work.commands;
        let dealers_commands = commands.len();
        let mut next_cursors = Vec::new();
        for cursor in work.sweeps {
            let due = DueShoes::find(&mut tx, now, cursor)?;
            commands.extend(due.commands);
            next_cursors.push(due.next);
            // A sweep comes every second, which also keeps this gauge fresh.
            self.health.metrics.pauses.set(tx.pause_events()?.len() as i64);
        }
        if reads_endorsements && let Some(recorded) = self.context.endorsements().changed(&mut tx, &vault)? {
            self.context.replace_endorsements(recorded);
        }
        let endorsements = self.context.endorsements();
        let prefix = endorsements.prefix_of(head.key()).unwrap_or_default();
        let (mut applied, endings) = Batch::run(&mut tx, &vault, &mut head, prefix, now, commands)?;
        let expiries = applied.split_off(dealers_commands);
        for error in expiries.into_iter().filter_map(Result::err) {
            notice_damage(format_args!("a shoe cannot be expired: {error}"));
        }
        let events_written = self.health.events.write(&mut tx, &vault)?;
        self.health.witnessed.write(&mut tx, &head)?;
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
        self.guard.set_keys_in_use(&head.meta().sealing_keys);
        self.health.events.committed(events_written);
        self.context.ages.note(head.size(), &self.context.clock);
        self.last_head = head;
        Ok(Outcomes {
            commands: applied.into_iter().map(|applied| now_durable(applied?, watermark)).collect(),
            sweeps: next_cursors,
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

/// Damage can put a row at a key that the log is about to use, and every batch would then fail on it. But if the rows
/// beyond the head are a true continuation of the log, an older head has been put back, and nothing may be signed.
fn set_aside_stray_rows(tx: &mut Tx<'_>, head: &Head) -> Result<(), Error> {
    if log_continues_past_head(tx, head.size())? {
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
