//! The id that ties an answer to its log line.

use std::hash::{BuildHasher, RandomState};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use axum::http::{HeaderMap, HeaderName, HeaderValue};

pub(super) const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

/// Counts from a random start, which tells replicas and restarts apart without drawing on the dealing generator.
pub(super) struct RequestIds {
    next: AtomicU64,
}

impl RequestIds {
    pub(super) fn new() -> Self {
        let random_start = RandomState::new().hash_one(());
        Self { next: AtomicU64::new(random_start) }
    }

    /// The caller's own id if it is plain enough to log, or a new one.
    pub(super) fn of(&self, headers: &HeaderMap) -> HeaderValue {
        match headers.get(REQUEST_ID) {
            Some(sent) if is_plain(sent.as_bytes()) => sent.clone(),
            _ => self.next.fetch_add(1, Relaxed).into(),
        }
    }
}

fn is_plain(id: &[u8]) -> bool {
    (1..=64).contains(&id.len()) && id.iter().all(|byte| byte.is_ascii_alphanumeric() || b"-_.:".contains(byte))
}
