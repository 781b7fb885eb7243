//! Threads that read, each with a connection of its own.

use std::sync::{Arc, Mutex, PoisonError, mpsc};

use tokio::sync::oneshot;
use uuid::Uuid;

use super::reader::{Reader, Session};
use crate::service::context::Context;
use crate::service::error::{Error, Halt};
use crate::service::records::TileCache;
use crate::service::store::{Purpose, Store};
use crate::service::threads::{Threads, wait};
use crate::service::write::Confirmer;

const THREADS: usize = 2;
const QUEUE: usize = 256;

/// Each lane has its own threads and queue, so that a flood in one leaves the others alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lane {
    /// Dealers reading their own shoes.
    Owners,
    /// Public routes, with a token.
    Clients,
    /// Public routes, without one.
    Anonymous,
}

type Job = Box<dyn FnOnce(&mut Session) + Send>;

/// The readers run until this is dropped.
pub(crate) struct Lanes([mpsc::SyncSender<Job>; 3]);

impl Lanes {
    pub(crate) fn start(
        store: &Store,
        context: &Arc<Context>,
        confirmer: &Confirmer,
        threads: &mut Threads,
    ) -> Result<Self, Error> {
        let tile_cache = Arc::new(TileCache::new());
        let new_session = || Session {
            connection: store.connection(Purpose::Reader),
            context: context.clone(),
            confirmer: confirmer.clone(),
            tile_cache: tile_cache.clone(),
            last_head: None,
        };
        let mut start = |lane| start_lane(lane, new_session, threads);
        Ok(Self([start(Lane::Owners)?, start(Lane::Clients)?, start(Lane::Anonymous)?]))
    }

    /// Runs `read` on one of `lane`'s threads, against one snapshot. Naming the `shoe` that it is about saves round trips.
    pub(crate) async fn read<T: Send + 'static>(
        &self,
        lane: Lane,
        shoe: Option<Uuid>,
        read: impl FnOnce(&mut Reader<'_>) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        let (reply, answer) = oneshot::channel();
        let job = move |session: &mut Session| {
            // A caller that has given up is told nothing.
            if !reply.is_closed() {
                answer_from_snapshot(session, shoe, read, reply);
            }
        };
        self.0[lane as usize].try_send(Box::new(job)).map_err(|_| Error::Overloaded)?;
        wait(answer).await
    }
}

fn answer_from_snapshot<T>(
    session: &mut Session,
    shoe: Option<Uuid>,
    read: impl FnOnce(&mut Reader<'_>) -> Result<T, Error>,
    reply: oneshot::Sender<Result<T, Error>>,
) {
    let guard = session.confirmer.guard.clone();
    let mut snapshot = session.begin(shoe);
    if matches!(snapshot, Err(Error::Halted(Halt::WentBack))) {
        // This connection may be to a primary that has been replaced, so only a fresh one can show a rollback.
        drop(snapshot);
        session.connection.disconnect();
        snapshot = session.begin(shoe);
    }
    let outcome = match &mut snapshot {
        Ok(reader) => read(reader),
        Err(error) => Err(error.clone()),
    };
    if let Err(error) = &outcome {
        guard.notice(error);
    }
    let may_be_on_old_primary = matches!(outcome, Err(Error::Undone));
    // The answer goes first, as ending the snapshot can take a round trip.
    let _ = reply.send(outcome);
    drop(snapshot);
    if may_be_on_old_primary {
        session.connection.disconnect();
    }
}

fn start_lane(
    lane: Lane,
    new_session: impl Fn() -> Session,
    threads: &mut Threads,
) -> Result<mpsc::SyncSender<Job>, Error> {
    let (sender, queue) = mpsc::sync_channel::<Job>(QUEUE);
    let queue = Arc::new(Mutex::new(queue));
    for _ in 0..THREADS {
        let queue = queue.clone();
        let mut session = new_session();
        threads.spawn("reader", move || {
            if lane != Lane::Owners {
                yield_to_dealing();
            }
            let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).recv();
            while let Ok(job) = next() {
                job(&mut session);
            }
        })?;
    }
    Ok(sender)
}

/// Lowers this thread's priority. Only Linux keeps one for each thread.
fn yield_to_dealing() {
    #[cfg(target_os = "linux")]
    if let Err(error) = rustix::process::nice(10) {
        tracing::debug!(%error, "public reads run at normal priority");
    }
}
