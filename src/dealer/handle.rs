//! Starting the service's threads, and what can be asked of them.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use crate::clock::Clock;
use crate::context::Context;
use crate::entropy::Entropy;
use crate::error::Error;
use crate::log::{LogKey, Timestamp};
use crate::read::{Lane, Lanes, Reader};
use crate::records::Site;
use crate::store::Purpose;
use crate::threads::Threads;
use crate::write::{Metrics, Queue};

const SWEEP_EVERY: Duration = Duration::from_secs(1);

pub(crate) struct Dealer {
    pub(super) context: Arc<Context>,
    log_key: LogKey,
    pub(super) queue: Queue,
    lanes: Lanes,
    /// Last, so that the queues above have closed by the time it is dropped.
    _threads: Threads,
}

impl Dealer {
    /// Opens the log and starts the threads. It blocks, so call it outside the async runtime. At most `queue` commands
    /// wait for the sequencer.
    pub(crate) fn start(site: &Site, queue: usize, entropy: Entropy, clock: Clock) -> Result<Self, Error> {
        let mut connection = site.store.connection(Purpose::Writer);
        let (vault, head) = site.open(&mut connection, &entropy)?;
        let (log_key, context) = (head.signer().key().clone(), Arc::new(Context { vault, entropy, clock }));
        let mut threads = Threads::default();
        let queue = Queue::start(context.clone(), connection, head, queue, &mut threads)?;
        let lanes = Lanes::start(&site.store, &context, &queue.confirmer(), &mut threads)?;
        Ok(Self { context, log_key, queue, lanes, _threads: threads })
    }

    /// Expires shoes until dropped.
    pub(crate) async fn keep_house(&self) -> Infallible {
        loop {
            tokio::time::sleep(SWEEP_EVERY).await;
            if let Err(error) = self.sweep().await {
                tracing::debug!(%error, "the expiry sweep stopped early and will run again");
            }
        }
    }

    pub(crate) async fn sweep(&self) -> Result<(), Error> {
        // So that the clock knows how it was set before any jump.
        self.context.clock.surely_now();
        self.queue.sweep().await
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
        self.context.entropy.health()?;
        self.queue.readiness()
    }

    /// Runs `read` on one of `lane`'s threads, against one snapshot.
    pub(crate) async fn read<T: Send + 'static>(
        &self,
        lane: Lane,
        read: impl FnOnce(&mut Reader<'_>) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        self.lanes.read(lane, read).await
    }
}
