//! The service without its HTTP: the sequencer, the keyring, expiry, and who may see what.

mod batch;
mod command;
mod dealing;
mod error;
mod expiry;
mod head;
mod keyring;
mod metrics;
mod open;
mod prover;
mod publish;
mod readers;
mod record;
mod reveal;
pub(crate) mod rotation;
mod sequencer;
mod tables;
pub(crate) mod transfer;
mod vault;
mod view;

use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

use tokio::sync::{mpsc, oneshot};

use self::command::Command;
pub(crate) use self::command::DrawOrder;
pub(crate) use self::dealing::Answer;
pub(crate) use self::error::Error;
pub(crate) use self::keyring::{KeyId, Keyring};
pub(crate) use self::metrics::Metrics;
pub(crate) use self::open::Site;
pub(crate) use self::publish::RetiredLog;
use self::readers::Readers;
pub(crate) use self::readers::{Lane, Reader};
pub(crate) use self::record::Options;
pub(crate) use self::reveal::Viewer;
use self::sequencer::{Durable, Job, Sequencer};
pub(crate) use self::tables::{Selection, ShoeFilter, ShoePage};
use self::vault::Vault;
pub(crate) use self::view::{DrawView, ShoeView};
use crate::entropy::Entropy;
use crate::log::{LogKey, Timestamp};
use crate::store::Role;

/// How long a request waits for the sequencer or a reader. Longer than any one wait on the store.
const ANSWER_WAIT: Duration = Duration::from_secs(15);
/// A page of shoes or reveals ends once it may have this many bytes.
const MAX_PAGE_BYTES: usize = 1 << 20;

pub(crate) type Clock = Box<dyn Fn() -> Timestamp + Send + Sync>;

/// What the workers, the sequencer and the readers have in common.
struct Shared {
    vault: Vault,
    entropy: Entropy,
    clock: Clock,
    metrics: Metrics,
    /// Why the last batch failed, if it did.
    fault: Mutex<Option<Error>>,
}

impl Shared {
    fn now(&self) -> Timestamp {
        (self.clock)()
    }

    fn fault(&self) -> Option<Error> {
        self.fault.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Logs changes only, as a fault under load would otherwise write a line for each batch.
    fn set_fault(&self, fault: Option<&Error>) {
        let before = std::mem::replace(&mut *self.fault.lock().unwrap_or_else(PoisonError::into_inner), fault.cloned());
        match (before, fault) {
            (Some(_), None) => tracing::info!("dealing has resumed"),
            (before, Some(error)) if before.as_ref().is_none_or(|before| before.to_string() != error.to_string()) => {
                tracing::error!(%error, "dealing has stopped");
            }
            _ => {}
        }
    }
}

pub(crate) struct Dealer {
    shared: Arc<Shared>,
    log_key: LogKey,
    queue: mpsc::Sender<Job>,
    lanes: [Readers; 3],
    /// Last, so that the queues above have closed by the time it is dropped.
    _threads: Threads,
}

/// Waits for the threads when dropped, so that the last batch is answered and the database closed.
struct Threads(Vec<JoinHandle<()>>);

impl Drop for Threads {
    fn drop(&mut self) {
        self.0.drain(..).for_each(|thread| drop(thread.join()));
    }
}

impl Dealer {
    /// Opens the log and starts the threads. It blocks, so call it outside the async runtime. At most `queue` commands
    /// wait for the sequencer.
    pub(crate) fn start(site: &Site, queue: usize, entropy: Entropy, clock: Clock) -> Result<Self, Error> {
        let mut connection = site.store.connection(Role::Writer);
        let (vault, head) = site.open(&mut connection, &entropy)?;
        let log_key = head.signer().key().clone();
        let shared = Arc::new(Shared { vault, entropy, clock, metrics: Metrics::new(), fault: Mutex::new(None) });
        shared.metrics.committed(head.size(), 0, Duration::ZERO);

        let (queue, jobs) = mpsc::channel(queue);
        let sequencer = Sequencer { shared: shared.clone(), connection, head };
        let mut threads = vec![spawn("sequencer", move || sequencer.run(jobs))?];
        let mut lane = |lane| Readers::start(lane, &site.store, &shared, &mut threads);
        let lanes = [lane(Lane::Tables)?, lane(Lane::Clients)?, lane(Lane::Anonymous)?];
        Ok(Self { shared, log_key, queue, lanes, _threads: Threads(threads) })
    }

    pub(crate) fn log_key(&self) -> &LogKey {
        &self.log_key
    }

    pub(crate) fn metrics(&self) -> &Metrics {
        &self.shared.metrics
    }

    /// How many commands wait for the sequencer.
    pub(crate) fn queued(&self) -> usize {
        self.queue.max_capacity() - self.queue.capacity()
    }

    /// Why this process cannot deal, if it cannot.
    pub(crate) fn readiness(&self) -> Result<(), Error> {
        self.shared.entropy.health()?;
        if self.queue.is_closed() {
            return Err(Error::Halted("the sequencer has stopped; restart the service".into()));
        }
        self.shared.fault().map_or(Ok(()), Err)
    }

    /// Runs `read` on one of `lane`'s threads, against one snapshot.
    pub(crate) async fn read<T: Send + 'static>(
        &self,
        lane: Lane,
        read: impl FnOnce(&mut Reader<'_>) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        wait(self.lanes[lane as usize].submit(read)?).await
    }

    async fn submit(&self, command: Command) -> Result<Durable, Error> {
        let (reply, answer) = oneshot::channel();
        self.queue.try_send(Job::Command(command, reply)).map_err(|_| Error::Overloaded)?;
        wait(answer).await
    }
}

async fn wait<T>(answer: oneshot::Receiver<Result<T, Error>>) -> Result<T, Error> {
    tokio::time::timeout(ANSWER_WAIT, answer).await.ok().and_then(Result::ok).unwrap_or(Err(Error::TimedOut))
}

fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> Result<JoinHandle<()>, Error> {
    let thread = std::thread::Builder::new().name(name.into()).spawn(work);
    thread.map_err(|error| Error::Halted(format!("cannot start the {name} thread: {error}")))
}
