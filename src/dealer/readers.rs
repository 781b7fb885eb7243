//! Threads that read, each with a connection of its own.

use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::thread::JoinHandle;

use tokio::sync::oneshot;

use super::head::Head;
use super::{Error, Shared, spawn};
use crate::log::Timestamp;
use crate::store::{Connection, Role, Store, Tx};

const THREADS: usize = 2;
const QUEUE: usize = 256;

/// Each lane has its own threads and queue, so that a flood in one leaves the others alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lane {
    /// Dealers reading their own shoes, and the expiry sweep.
    Tables,
    /// Public routes, with a token.
    Clients,
    /// Public routes, without one.
    Anonymous,
}

/// One consistent view of the store.
pub(crate) struct Reader<'a> {
    pub(super) tx: Tx<'a>,
    pub(super) shared: &'a Shared,
    pub(super) now: Timestamp,
    known_head: &'a mut Option<Head>,
}

impl Reader<'_> {
    pub(super) fn head(&mut self) -> Result<Head, Error> {
        let head = Head::load(&mut self.tx, &self.shared.vault, self.known_head.as_ref())?;
        Ok(self.known_head.insert(head).clone())
    }
}

struct Session {
    connection: Connection,
    shared: Arc<Shared>,
    known_head: Option<Head>,
}

type Job = Box<dyn FnOnce(&mut Session) + Send>;

pub(super) struct Readers(mpsc::SyncSender<Job>);

impl Readers {
    pub(super) fn start(
        lane: Lane,
        store: &Store,
        shared: &Arc<Shared>,
        threads: &mut Vec<JoinHandle<()>>,
    ) -> Result<Self, Error> {
        let (sender, queue) = mpsc::sync_channel::<Job>(QUEUE);
        let queue = Arc::new(Mutex::new(queue));
        for _ in 0..THREADS {
            let mut session =
                Session { connection: store.connection(Role::Reader), shared: shared.clone(), known_head: None };
            let queue = queue.clone();
            threads.push(spawn("reader", move || {
                if lane != Lane::Tables {
                    yield_to_dealing();
                }
                let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).recv();
                while let Ok(job) = next() {
                    job(&mut session);
                }
            })?);
        }
        Ok(Self(sender))
    }

    pub(super) fn submit<T: Send + 'static>(
        &self,
        read: impl FnOnce(&mut Reader<'_>) -> Result<T, Error> + Send + 'static,
    ) -> Result<oneshot::Receiver<Result<T, Error>>, Error> {
        let (reply, answer) = oneshot::channel();
        let job = move |Session { connection, shared, known_head }: &mut Session| {
            if !reply.is_closed() {
                let tx = connection.read().map_err(Error::from);
                drop(reply.send(tx.and_then(|tx| read(&mut Reader { tx, shared, now: shared.now(), known_head }))));
            }
        };
        self.0.try_send(Box::new(job)).map(|()| answer).map_err(|_| Error::Overloaded)
    }
}

/// Lowers this thread's priority. Only Linux keeps one for each thread.
fn yield_to_dealing() {
    #[cfg(target_os = "linux")]
    if let Err(error) = rustix::process::nice(10) {
        tracing::debug!(%error, "public reads run at normal priority");
    }
}
