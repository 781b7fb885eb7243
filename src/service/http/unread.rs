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
use axum::http::{HeaderMap, HeaderValue, Request, header};
use http_body_util::{BodyExt, Limited};
use hyper::body::{Frame, Incoming, SizeHint};

const MAX_DISCARDED_BYTES: usize = 16 << 20;

/// The gate's hold on a body that it has lent to a route.
pub(super) struct Unread {
    body: Lent,
    /// A caller that waits for `100 Continue` may never send the body.
    is_on_offer: bool,
}

/// `None` once it has been read to its end.
#[derive(Clone)]
struct Lent(Arc<Mutex<Option<Incoming>>>);

impl Unread {
    pub(super) fn lend(request: Request<Incoming>) -> (Request<Body>, Option<Self>) {
        let (parts, body) = request.into_parts();
        if body.is_end_stream() {
            return (Request::from_parts(parts, Body::empty()), None);
        }
        let (body, is_on_offer) = (Lent(Arc::new(Mutex::new(Some(body)))), parts.headers.contains_key(header::EXPECT));
        (Request::from_parts(parts, Body::new(body.clone())), Some(Self { body, is_on_offer }))
    }

    /// The answer does not wait for the rest of the body, which has until `deadline` to arrive.
    pub(super) fn settle(self, answer: &mut HeaderMap, deadline: Instant) {
        let Some(rest) = self.body.rest().take().filter(|rest| !rest.is_end_stream()) else { return };
        let fits = rest.size_hint().upper().is_some_and(|bytes| bytes <= MAX_DISCARDED_BYTES as u64);
        if !fits || self.is_on_offer || Instant::now() >= deadline {
            answer.insert(header::CONNECTION, HeaderValue::from_static("close"));
        }
        // Even before a close: hanging up on bytes that are unread resets the connection.
        tokio::spawn(tokio::time::timeout_at(deadline.into(), async {
            let mut rest = Limited::new(rest, MAX_DISCARDED_BYTES);
            while let Some(Ok(_)) = rest.frame().await {}
        }));
    }
}

impl Lent {
    fn rest(&self) -> MutexGuard<'_, Option<Incoming>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl HttpBody for Lent {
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
        self.rest().as_ref().map_or_else(|| SizeHint::with_exact(0), Incoming::size_hint)
    }
}
