//! The bound on answers that have been made and not yet taken. Without it, slow readers of large answers would hold
//! memory in proportion to the connections allowed.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use axum::body::{Body, Bytes, HttpBody};
use axum::http::Method;
use axum::response::{IntoResponse, Response};
use http_body_util::BodyExt;

use super::problem::{Code, Problem};

/// An answer this small fits a socket's buffer, and is not counted.
const SMALL_BYTES: usize = 32 << 10;

/// Changes that were admitted together have already been made, so their answers may come to this many times the limit.
/// Beyond that the caller gets a refusal, and must repeat the change to see its answer.
const OVERSHOOT_FOR_CHANGES: usize = 4;

/// Marks an answer whose body every connection shares, so that it costs nothing to hold.
#[derive(Clone, Copy)]
pub(super) struct Uncounted;

/// One caller's bytes: a client name's, or those of everyone without a token.
#[derive(Clone)]
pub(super) struct Unsent {
    bytes: Arc<AtomicUsize>,
    limit: usize,
}

/// A body that is counted until the connection has sent it or given up.
struct Counted {
    body: Bytes,
    total: Arc<AtomicUsize>,
}

impl AsRef<[u8]> for Counted {
    fn as_ref(&self) -> &[u8] {
        &self.body
    }
}

impl Drop for Counted {
    fn drop(&mut self) {
        self.total.fetch_sub(self.body.len(), Relaxed);
    }
}

impl Unsent {
    pub(super) fn new(limit: usize) -> Self {
        Self { bytes: Arc::default(), limit }
    }

    /// A change is refused before it is made, so that its answer need not be thrown away afterwards.
    pub(super) fn admit(&self, method: &Method) -> Result<(), Problem> {
        if method == Method::POST && self.bytes.load(Relaxed) > self.limit {
            return Err(too_much());
        }
        Ok(())
    }

    /// Counts a large answer until it has been sent, or replaces it with a refusal if there is no room.
    pub(super) async fn count_or_refuse(&self, method: &Method, response: Response) -> Response {
        let size = response.body().size_hint().lower() as usize;
        if size <= SMALL_BYTES || method == Method::HEAD || response.extensions().get::<Uncounted>().is_some() {
            return response;
        }
        let (parts, body) = response.into_parts();
        let Ok(collected) = body.collect().await else { return too_much().into_response() };
        let body = collected.to_bytes();
        let before = self.bytes.fetch_add(body.len(), Relaxed);
        let counted = Counted { body, total: self.bytes.clone() };
        let limit = if method == Method::POST { self.limit * OVERSHOOT_FOR_CHANGES } else { self.limit };
        if before + size > limit {
            return too_much().into_response();
        }
        Response::from_parts(parts, Body::from(Bytes::from_owner(counted)))
    }
}

fn too_much() -> Problem {
    Code::Overloaded.because(
        "too many large answers are waiting to be read; read those, and repeat this under the same `reference`",
    )
}
