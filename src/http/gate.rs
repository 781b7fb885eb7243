//! What every request goes through: an id, the caller, the rate limit, then the common headers, a count and a log line.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Instant, SystemTime};

use axum::Router;
use axum::body::Body;
use axum::http::{HeaderMap, HeaderName, HeaderValue, Method, Request, header};
use axum::response::{IntoResponse, Response};
use hyper::body::Incoming;
use tower_service::Service;

use super::auth::Caller;
use super::connections::Seat;
use super::extract::Post;
use super::problem::{Code, Problem};
use super::{App, routes};

const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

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
    fn of(&self, headers: &HeaderMap) -> HeaderValue {
        let plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"-_.:".contains(byte);
        let sent = headers.get(REQUEST_ID).filter(|id| (1..=64).contains(&id.len()) && id.as_bytes().iter().all(plain));
        sent.cloned().unwrap_or_else(|| self.next.fetch_add(1, Relaxed).into())
    }

    /// True at most once a second, so that an outage under load does not flood the log.
    fn may_warn(&self) -> bool {
        let second = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
        self.warned_at.swap(second, Relaxed) != second
    }
}

/// One connection's way in.
pub(super) struct Gate {
    pub(super) app: Arc<App>,
    pub(super) router: Router,
    /// Whether `router` has the dealing routes.
    pub(super) deals: bool,
    pub(super) seat: Seat,
}

impl Gate {
    pub(super) async fn pass(&self, mut request: Request<Incoming>) -> Response {
        let (app, started) = (&*self.app, Instant::now());
        let id = app.request_ids.of(request.headers());
        let (method, uri) = (request.method().clone(), request.uri().clone());
        let mut response = match self.admit(uri.path(), request.headers()) {
            // The busiest route goes around the router and the boxes that it allocates.
            Ok(caller) if self.deals && method == Method::POST && uri.path() == "/decks" => {
                routes::shoes::create(Post::new(&self.app, caller, request.map(Body::new))).await.into_response()
            }
            Ok(caller) => {
                request.extensions_mut().insert(caller);
                let Ok(response) = self.router.clone().call(request.map(Body::new)).await;
                response
            }
            Err(problem) => problem.into_response(),
        };

        let (status, took) = (response.status(), started.elapsed());
        app.metrics.answered(status, took);
        // Never a body or a query: they hold cards and client seeds.
        let (request_id, path, status) = (id.to_str().unwrap_or_default(), uri.path(), status.as_u16());
        match response.extensions().get::<Problem>().filter(|_| status >= 500) {
            Some(problem) if problem.code == Code::IntegrityFailure || app.request_ids.may_warn() => {
                let cause = problem.cause.as_ref().unwrap_or(&problem.detail);
                tracing::warn!(request_id, %method, path, status, cause, "request failed");
            }
            _ => tracing::debug!(request_id, %method, path, status, ?took, "request"),
        }

        let headers = response.headers_mut();
        headers.insert(REQUEST_ID, id);
        headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
        headers.entry(header::CACHE_CONTROL).or_insert(HeaderValue::from_static("no-store"));
        if !app.clients.is_open() && is_public(path) {
            headers.insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, HeaderValue::from_static("*"));
        }
        response
    }

    fn admit(&self, path: &str, headers: &HeaderMap) -> Result<Caller, Problem> {
        let identified = self.app.clients.identify(headers);
        let caller = identified.as_ref().copied().unwrap_or(Caller::Anonymous);
        if caller != Caller::Anonymous {
            self.seat.reserve();
        }
        // A balancer's checks must not fail because strangers behind it used up the allowance.
        if !matches!(path, "/healthz" | "/readyz") {
            self.app.rates.admit(caller, self.seat.peer, headers)?;
        }
        identified
    }
}

fn is_public(path: &str) -> bool {
    match path.strip_prefix("/decks") {
        Some(rest) => rest.ends_with("/reveal") || rest.ends_with("/receipt"),
        None => path != "/metrics",
    }
}
