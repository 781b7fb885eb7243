//! The cap on open connections. When it is reached the oldest stranger makes room, so idle or slow connections cannot
//! keep a dealer out.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use prometheus_client::metrics::gauge::Gauge;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};

pub(super) struct ConnectionCap {
    places: Arc<Semaphore>,
    /// Connections that have not yet shown a token, oldest first.
    strangers: Mutex<BTreeMap<u64, oneshot::Sender<()>>>,
    arrivals: AtomicU64,
    open: Gauge,
}

/// A connection's place, given back on drop.
pub(super) struct Admission {
    pub(super) peer: IpAddr,
    cap: Arc<ConnectionCap>,
    arrival: u64,
    reserved: AtomicBool,
    _permit: OwnedSemaphorePermit,
}

impl ConnectionCap {
    pub(super) fn new(places: usize, open: Gauge) -> Arc<Self> {
        Arc::new(Self {
            places: Arc::new(Semaphore::new(places)),
            strangers: Mutex::default(),
            arrivals: 0.into(),
            open,
        })
    }

    /// A place, and a future that finishes if the connection must leave. `None` if every place is reserved.
    pub(super) async fn admit(self: &Arc<Self>, peer: IpAddr) -> Option<(Admission, impl Future<Output = ()> + use<>)> {
        let permit = match self.places.clone().try_acquire_owned() {
            Ok(permit) => permit,
            Err(_) => {
                let (_, oldest) = self.strangers().pop_first()?;
                // If it has just left, its place is free all the same.
                let _ = oldest.send(());
                self.places.clone().acquire_owned().await.ok()?
            }
        };
        let (arrival, (evict, evicted)) = (self.arrivals.fetch_add(1, Relaxed), oneshot::channel());
        self.strangers().insert(arrival, evict);
        self.open.inc();
        let admission = Admission { peer, cap: self.clone(), arrival, reserved: false.into(), _permit: permit };
        Some((admission, async {
            if evicted.await.is_err() {
                std::future::pending::<()>().await;
            }
        }))
    }

    fn strangers(&self) -> MutexGuard<'_, BTreeMap<u64, oneshot::Sender<()>>> {
        self.strangers.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Admission {
    /// From now on this connection is never asked to leave.
    pub(super) fn reserve(&self) {
        if !self.reserved.swap(true, Relaxed) {
            self.cap.strangers().remove(&self.arrival);
        }
    }
}

impl Drop for Admission {
    fn drop(&mut self) {
        self.reserve();
        self.cap.open.dec();
    }
}
