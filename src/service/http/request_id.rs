//! The id that ties an answer to its log line.

use std::hash::{BuildHasher, RandomState};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::SystemTime;

use axum::http::{HeaderMap, HeaderName, HeaderValue};

pub(super) const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

/// Counts from a random start, which tells replicas and restarts apart without drawing on the dealing generator.
pub(super) struct RequestIds {
    next: AtomicU64,
    /// The second in which a failed request was last logged.
    warned_at: AtomicU64,
}

impl RequestIds {
    pub(super) fn new() -> Self {
        Self { next: RandomState::new().hash_one(()).into(), warned_at: 0.into() }
    }

    /// The caller's own id if it is plain enough to log, or a new one.
    pub(super) fn of(&self, headers: &HeaderMap) -> HeaderValue {
        let plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"-_.:".contains(byte);
        let sent = headers.get(REQUEST_ID).filter(|id| (1..=64).contains(&id.len()) && id.as_bytes().iter().all(plain));
        sent.cloned().unwrap_or_else(|| self.next.fetch_add(1, Relaxed).into())
    }

    /// True at most once a second, so that an outage under load does not flood the log.
    pub(super) fn may_warn(&self) -> bool {
        let second = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
        self.warned_at.swap(second, Relaxed) != second
    }
}
