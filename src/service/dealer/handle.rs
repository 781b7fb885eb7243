//! Starting the service's threads, and what can be asked of them.

use std::sync::Arc;

use tokio::sync::Semaphore;
use uuid::Uuid;

use super::self_check::SelfChecker;
use crate::entropy::Entropy;
use crate::log::{LogKey, Timestamp};
use crate::service::clock::Clock;
use crate::service::context::Context;
use crate::service::error::Error;
use crate::service::read::{Lane, Lanes, Reader};
use crate::service::records::Location;
use crate::service::store::Purpose;
use crate::service::threads::Threads;
use crate::service::write::{Metrics, Queue};

pub(crate) struct Dealer {
    pub(super) context: Arc<Context>,
    pub(super) location: Location,
    log_key: LogKey,
    pub(super) self_checker: Arc<SelfChecker>,
    /// One at a time, however many are asked for.
    pub(super) self_check_turn: Arc<Semaphore>,
    pub(super) queue: Queue,
    lanes: Lanes,
    /// Last, so that the queues above have closed by the time it is dropped.
    _threads: Threads,
}

impl Dealer {
    /// Opens the log and starts the threads. It blocks, so call it outside the async runtime. At most `queue` commands
    /// wait for the sequencer.
    pub(crate) fn start(location: &Location, queue: usize, entropy: Entropy, clock: Clock) -> Result<Self, Error> {
        let mut connection = location.store.connection(Purpose::Writer);
        let (vault, head) = location.open(&mut connection, &entropy, clock.now())?;
        let log_key = head.signer().key().clone();
        let context = Arc::new(Context::new(vault, entropy, clock, head.size()));
        let mut threads = Threads::default();
        let queue = Queue::start(context.clone(), connection, head, queue, &mut threads)?;
        let lanes = Lanes::start(&location.store, &context, &queue.confirmer(), &mut threads)?;
        let self_checker = Arc::new(SelfChecker::new(context.clone()));
        let self_check_turn = Arc::new(Semaphore::new(1));
        Ok(Self {
            context,
            location: location.clone(),
            log_key,
            self_checker,
            self_check_turn,
            queue,
            lanes,
            _threads: threads,
        })
    }

    pub(crate) fn now(&self) -> Timestamp {
        self.context.clock.now()
    }

    pub(crate) fn log_key(&self) -> &LogKey {
        &self.log_key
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
