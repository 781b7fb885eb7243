//! What becomes of a body that was answered before it was read, as a refused request's is: either it is read to its end
//! and thrown away, or the answer says that the connection closes.
//!
//! Left to itself, hyper hangs up after an answer that promised to keep the connection. That loses the caller's next
//! request, or the answer itself if the caller is still sending.

use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, ready};
use std::time::Instant;

use axum::body::{Body, Bytes, HttpBody};
use axum::http::{HeaderMap, HeaderValue, header};
use http_body_util::{BodyExt, Limited};
use hyper::body::{Frame, Incoming, SizeHint};

const MAX_DISCARDED_BYTES: usize = 16 << 20;

/// The gate's handle on a request's body, by which it finds what the route left unread.
pub(super) struct BodyWatch {
    body: SharedBody,
    /// A caller that waits for `100 Continue` may never send the body.
    awaits_continue: bool,
}

/// A body that both the gate and the route hold. It is `None` once it has been read to its end.
#[derive(Clone)]
struct SharedBody(Arc<Mutex<Option<Incoming>>>);

impl BodyWatch {
    /// Gives the body for the route to read, and a watch on it unless it is empty.
    pub(super) fn start(headers: &HeaderMap, body: Incoming) -> (Body, Option<Self>) {
        if body.is_end_stream() {
            return (Body::empty(), None);
        }
        let body = SharedBody(Arc::new(Mutex::new(Some(body))));
        let watch = Self { body: body.clone(), awaits_continue: headers.contains_key(header::EXPECT) };
        (Body::new(body), Some(watch))
    }

    /// Throws away the rest of the body in the background, as it arrives until `deadline`. If it may not all arrive,
    /// the answer's headers say that the connection closes.
    pub(super) fn discard_unread(self, answer_headers: &mut HeaderMap, deadline: Instant) {
        let Some(rest) = self.body.rest().take() else { return };
        if rest.is_end_stream() {
            return;
        }
        let is_bounded = rest.size_hint().upper().is_some_and(|bytes| bytes <= MAX_DISCARDED_BYTES as u64);
        if !is_bounded || self.awaits_continue || Instant::now() >= deadline {
            answer_headers.insert(header::CONNECTION, HeaderValue::from_static("close"));
        }
        // The rest is read even before a close, because hanging up on unread bytes resets the connection.
        tokio::spawn(tokio::time::timeout_at(deadline.into(), async {
            let mut rest = Limited::new(rest, MAX_DISCARDED_BYTES);
            while let Some(Ok(_)) = rest.frame().await {}
        }));
    }
}

impl SharedBody {
    fn rest(&self) -> MutexGuard<'_, Option<Incoming>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl HttpBody for SharedBody {
    type Data = Bytes;
    type Error = hyper::Error;

    fn poll_frame(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<hyper::Result<Frame<Bytes>>>> {
        let mut rest = self.rest();
        let Some(body) = rest.as_mut() else { return Poll::Ready(None) };
        let frame = ready!(Pin::new(body).poll_frame(context));
        if frame.is_none() {
            *rest = None;
        }
        Poll::Ready(frame)
    }

    fn size_hint(&self) -> SizeHint {
        match self.rest().as_ref() {
            Some(body) => body.size_hint(),
            None => SizeHint::with_exact(0),
        }
    }
}
