//! Rate limits for each client name and each anonymous address, in fixed memory.

use std::hash::{BuildHasher, RandomState};
use std::net::{IpAddr, SocketAddr};
use std::num::NonZeroU32;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::SystemTime;

use axum::http::HeaderMap;
use governor::{DefaultDirectRateLimiter as Limiter, Quota};

use super::auth::Caller;
use super::limits::Limits;
use super::problem::{Code, Problem};

/// Addresses share this many allowances by a keyed hash, so that no number of them grows the table.
const ANONYMOUS_BUCKETS: usize = 16_384;

/// A list is empty if its rate has no limit.
pub(super) struct Rates {
    clients: Vec<Limiter>,
    anonymous: Vec<Limiter>,
    hasher: RandomState,
    behind_proxy: bool,
}

impl Rates {
    pub(super) fn new(limits: &Limits, client_names: usize) -> Self {
        Self {
            clients: limiters(limits.client_rate, client_names),
            anonymous: limiters(limits.anonymous_rate, ANONYMOUS_BUCKETS),
            hasher: RandomState::new(),
            behind_proxy: limits.behind_proxy,
        }
    }

    pub(super) fn admit(&self, caller: Caller, peer: IpAddr, headers: &HeaderMap) -> Result<(), Problem> {
        let limiter = match caller.name_index() {
            Some(index) => self.clients.get(index),
            None => self.anonymous.get(self.bucket(peer, headers)),
        };
        if limiter.is_none_or(|limiter| limiter.check().is_ok()) {
            return Ok(());
        }
        let who = if caller == Caller::Anonymous { "this address without a token" } else { "this client" };
        Err(Code::RateLimited.because(format!("too many requests a second from {who}; slow down")))
    }

    fn bucket(&self, peer: IpAddr, headers: &HeaderMap) -> usize {
        let address = if self.behind_proxy { forwarded_for(headers).unwrap_or(peer) } else { peer };
        let hash = match address.to_canonical() {
            IpAddr::V4(address) => self.hasher.hash_one(address),
            // One IPv6 subscriber has a whole /64.
            IpAddr::V6(address) => self.hasher.hash_one(address.to_bits() >> 64),
        };
        hash as usize % ANONYMOUS_BUCKETS
    }
}

/// `count` limiters, each of which allows a burst of one second's worth. A rate of 0 gives none.
fn limiters(rate: u32, count: usize) -> Vec<Limiter> {
    // A limiter counts in nanoseconds.
    const MAX_RATE: u32 = 1_000_000_000;
    let Some(rate) = NonZeroU32::new(rate.min(MAX_RATE)) else { return Vec::new() };
    (0..count).map(|_| Limiter::direct(Quota::per_second(rate))).collect()
}

/// The last address in `X-Forwarded-For`. Only that one is the proxy's own word; the caller can write the others.
fn forwarded_for(headers: &HeaderMap) -> Option<IpAddr> {
    let last_header = headers.get_all("x-forwarded-for").iter().next_back()?;
    let last_address = last_header.to_str().ok()?.rsplit(',').next()?.trim();
    if let Ok(with_port) = last_address.parse::<SocketAddr>() {
        return Some(with_port.ip());
    }
    last_address.parse().ok()
}

/// Lets one thing through in each second of the clock.
#[derive(Default)]
pub(super) struct OncePerSecond {
    latest_second: AtomicU64,
}

impl OncePerSecond {
    pub(super) fn admit(&self) -> bool {
        let second = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
        self.latest_second.swap(second, Relaxed) != second
    }
}
