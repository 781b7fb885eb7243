//! Starting the service's threads, and what can be asked of them.

use std::sync::Arc;

use tokio::sync::Semaphore;
use uuid::Uuid;

use super::self_check::SelfChecker;
use super::watch::{Watcher, Watching};
use crate::entropy::Entropy;
use crate::log::{LogKey, Timestamp};
use crate::service::clock::Clock;
use crate::service::context::Context;
use crate::service::error::Error;
use crate::service::read::{Lane, Lanes, Reader};
use crate::service::records::{Endorsements, Location, Opened, RollbackGuard, is_rehearsal};
use crate::service::store::Purpose;
use crate::service::threads::Threads;
use crate::service::witness::Panel;
use crate::service::write::{Metrics, Queue};

pub(crate) struct Dealer {
    pub(super) context: Arc<Context>,
    pub(super) location: Location,
    log_key: LogKey,
    pub(super) self_checker: Arc<SelfChecker>,
    /// One at a time, however many are asked for.
    pub(super) self_check_turn: Arc<Semaphore>,
    pub(super) queue: Queue,
    pub(super) lanes: Lanes,
    pub(super) guard: Arc<RollbackGuard>,
    is_new_log: bool,
    pub(super) witnesses: Option<Panel>,
    // Fields are dropped in order. The threads end once the fields above them have gone, and only then is it known
    // which checkpoint was the last to be acknowledged.
    _watching: Watching,
    _threads: Threads,
    _last_save: SaveOnDrop,
}

struct SaveOnDrop(Arc<RollbackGuard>);

impl Drop for SaveOnDrop {
    fn drop(&mut self) {
        if let Err(error) = self.0.update_file() {
            tracing::warn!(%error, "the last checkpoint was not saved to the checkpoint file");
        }
    }
}

impl Dealer {
    /// Opens the log and starts the threads. It blocks, so call it outside the async runtime. At most `capacity`
    /// commands wait for the sequencer.
    pub(crate) fn start(location: &Location, capacity: usize, entropy: Entropy, clock: Clock) -> Result<Self, Error> {
        let mut connection = location.store.connection(Purpose::Writer);
        let Opened { vault, head, endorsements, is_new } = location.open(&mut connection, &entropy, clock.now())?;
        let log_key = head.key().clone();
        let checkpoint_file = (!is_rehearsal(head.origin())).then(|| location.checkpoint_file());
        let guard = Arc::new(RollbackGuard::new(checkpoint_file));
        let context = Arc::new(Context::new(vault, entropy, clock, head.size()));
        context.replace_endorsements(endorsements);

        let mut threads = Threads::default();
        let queue = Queue::start(context.clone(), connection, head, guard.clone(), capacity, &mut threads)?;
        let lanes = Lanes::start(&location.store, &context, &queue.confirmer(), &mut threads)?;
        let watcher = Watcher {
            context: context.clone(),
            location: location.clone(),
            log_key: log_key.clone(),
            guard: guard.clone(),
            queue: queue.clone(),
        };
        let watching = watcher.start(&mut threads)?;
        Ok(Self {
            self_checker: Arc::new(SelfChecker::new(context.clone())),
            self_check_turn: Arc::new(Semaphore::new(1)),
            context,
            location: location.clone(),
            log_key,
            queue,
            lanes,
            guard: guard.clone(),
            is_new_log: is_new,
            witnesses: None,
            _watching: watching,
            _threads: threads,
            _last_save: SaveOnDrop(guard),
        })
    }

    /// Whether this start made the log.
    pub(crate) fn is_new_log(&self) -> bool {
        self.is_new_log
    }

    pub(crate) fn now(&self) -> Timestamp {
        self.context.clock.now()
    }

    pub(crate) fn log_key(&self) -> &LogKey {
        &self.log_key
    }

    pub(crate) fn endorsements(&self) -> Arc<Endorsements> {
        self.context.endorsements()
    }

    pub(crate) fn metrics(&self) -> &Metrics {
        self.queue.metrics()
    }

    /// How many commands wait for the sequencer.
    pub(crate) fn queued(&self) -> usize {
        self.queue.waiting()
    }

    /// Why this process cannot deal, if it cannot.
    pub(crate) fn readiness(&self) -> Result<(), Error> {
        self.self_checker.health()?;
        self.context.entropy.health()?;
        self.queue.readiness()
    }

    /// Runs `read` on one of `lane`'s threads, against one snapshot. `shoe` is the one that it is about, if any.
    pub(crate) async fn read<T: Send + 'static>(
        &self,
        lane: Lane,
        shoe: Option<Uuid>,
        read: impl FnOnce(&mut Reader<'_>) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        self.lanes.read(lane, shoe, read).await
    }
}
