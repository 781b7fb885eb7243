//! Rate limits for each client name and each anonymous address, in fixed memory.

use std::hash::{BuildHasher, RandomState};
use std::net::{IpAddr, SocketAddr};
use std::num::NonZeroU32;

use axum::http::HeaderMap;
use governor::{DefaultDirectRateLimiter as Limiter, Quota};

use super::auth::Caller;
use super::limits::Limits;
use super::problem::{Code, Problem};

/// Addresses share this many allowances by a keyed hash, so that no number of them grows the table.
const ANONYMOUS_BUCKETS: usize = 16_384;

pub(super) struct Rates {
    clients: Vec<Limiter>,
    anonymous: Vec<Limiter>,
    hasher: RandomState,
    behind_proxy: bool,
}

impl Rates {
    pub(super) fn new(limits: &Limits, names: &[String]) -> Self {
        // Each allows a burst of one second's worth. A rate of 0 leaves its list empty.
        let limiters = |rate: u32, count| {
            let quota = NonZeroU32::new(rate.min(1_000_000_000)).map(Quota::per_second);
            (0..count).filter_map(|_| quota.map(Limiter::direct)).collect()
        };
        Self {
            clients: limiters(limits.client_rate, names.len()),
            anonymous: limiters(limits.anonymous_rate, ANONYMOUS_BUCKETS),
            hasher: RandomState::new(),
            behind_proxy: limits.behind_proxy,
        }
    }

    pub(super) fn admit(&self, caller: Caller, peer: IpAddr, headers: &HeaderMap) -> Result<(), Problem> {
        let (limiter, who) = match caller.name() {
            Some(name) => (self.clients.get(name), "this client"),
            None => (self.anonymous.get(self.bucket(peer, headers)), "this address without a token"),
        };
        match limiter.map(Limiter::check) {
            Some(Err(_)) => Err(Code::RateLimited.because(format!("too many requests a second from {who}; slow down"))),
            _ => Ok(()),
        }
    }

    fn bucket(&self, peer: IpAddr, headers: &HeaderMap) -> usize {
        let address = self.behind_proxy.then(|| forwarded_for(headers)).flatten().unwrap_or(peer);
        // One IPv6 subscriber has a whole /64.
        let network = match address.to_canonical() {
            IpAddr::V4(address) => (4, address.to_bits().into()),
            IpAddr::V6(address) => (6, (address.to_bits() >> 64) as u64),
        };
        self.hasher.hash_one(network) as usize % ANONYMOUS_BUCKETS
    }
}

/// Only the last address is the proxy's own word; the caller can write the others.
fn forwarded_for(headers: &HeaderMap) -> Option<IpAddr> {
    let last = headers.get_all("x-forwarded-for").iter().next_back()?.to_str().ok()?.rsplit(',').next()?.trim();
    last.parse().ok().or_else(|| last.parse().ok().map(|socket: SocketAddr| socket.ip()))
}
