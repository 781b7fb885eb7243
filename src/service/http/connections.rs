//! The cap on open connections. When it is reached the oldest stranger makes room, so idle or slow connections cannot
//! keep a dealer out.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use prometheus_client::metrics::gauge::Gauge;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};

pub(super) struct ConnectionCap {
    permits: Arc<Semaphore>,
    /// How to evict each connection that has not yet shown a token, by its number of arrival.
    strangers: Mutex<BTreeMap<u64, oneshot::Sender<()>>>,
    arrivals: AtomicU64,
    open: Gauge,
}

/// A connection's place under the cap, given back on drop.
pub(super) struct Place {
    pub(super) peer: IpAddr,
    cap: Arc<ConnectionCap>,
    arrival: u64,
    /// Spares a client's later requests the lock on `strangers`.
    is_stranger: AtomicBool,
    _permit: OwnedSemaphorePermit,
}

/// The notice that a connection must give up its place.
pub(super) struct Eviction(oneshot::Receiver<()>);

impl ConnectionCap {
    pub(super) fn new(places: usize, open: Gauge) -> Arc<Self> {
        Arc::new(Self {
            permits: Arc::new(Semaphore::new(places)),
            strangers: Mutex::default(),
            arrivals: AtomicU64::new(0),
            open,
        })
    }

    /// `None` if every place is held by a connection that has shown a token.
    pub(super) async fn admit(self: &Arc<Self>, peer: IpAddr) -> Option<(Place, Eviction)> {
        let permit = match self.permits.clone().try_acquire_owned() {
            Ok(permit) => permit,
            Err(_) => self.evict_oldest_stranger().await?,
        };
        let arrival = self.arrivals.fetch_add(1, Relaxed);
        let (evict, notice) = oneshot::channel();
        self.strangers().insert(arrival, evict);
        self.open.inc();
        let place = Place { peer, cap: self.clone(), arrival, is_stranger: AtomicBool::new(true), _permit: permit };
        Some((place, Eviction(notice)))
    }

    async fn evict_oldest_stranger(&self) -> Option<OwnedSemaphorePermit> {
        let (_, evict) = self.strangers().pop_first()?;
        // The send fails if that connection has just ended, which frees its place all the same.
        let _ = evict.send(());
        self.permits.clone().acquire_owned().await.ok()
    }

    fn strangers(&self) -> MutexGuard<'_, BTreeMap<u64, oneshot::Sender<()>>> {
        self.strangers.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Place {
    pub(super) fn protect_from_eviction(&self) {
        if self.is_stranger.swap(false, Relaxed) {
            self.cap.strangers().remove(&self.arrival);
        }
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        if *self.is_stranger.get_mut() {
            self.cap.strangers().remove(&self.arrival);
        }
        self.cap.open.dec();
    }
}

impl Eviction {
    /// Finishes when the connection must leave, which is never once its place is protected.
    pub(super) async fn wait_until_evicted(self) {
        let is_protected = self.0.await.is_err();
        if is_protected {
            std::future::pending::<()>().await;
        }
    }
}
