//! What every request goes through: an id, the caller, the rate limit, then the common headers, a count and a log line.

use std::sync::Arc;
use std::time::Instant;

use axum::Router;
use axum::body::Body;
use axum::http::{HeaderMap, HeaderValue, Method, Request, StatusCode, header};
use axum::response::{IntoResponse, Response};
use hyper::body::Incoming;
use tower_service::Service;

use super::access::Access;
use super::app::App;
use super::auth::Caller;
use super::call::Identity;
use super::connections::Admission;
use super::problem::{Code, Problem};
use super::request_id::REQUEST_ID;
use super::unread::Unread;
use crate::log::Timestamp;

/// One connection's way in.
pub(super) struct Gate {
    pub(super) app: Arc<App>,
    pub(super) router: Router,
    pub(super) admission: Admission,
}

impl Gate {
    pub(super) async fn pass(&self, request: Request<Incoming>) -> Response {
        let (app, access, started) = (&*self.app, self.app.access(), Instant::now());
        let (mut request, unread) = Unread::lend(request);
        let id = app.request_ids.of(request.headers());
        let (method, uri) = (request.method().clone(), request.uri().clone());
        let is_shared = !access.clients.is_open() && is_public(uri.path());
        let mut response = match self.admit(&access, &method, uri.path(), request.headers()) {
            Ok(_) if is_shared && is_preflight(&request) => preflight(),
            Ok(caller) => {
                request.extensions_mut().insert(Identity { caller, access: access.clone() });
                let Ok(response) = self.router.clone().call(request).await;
                access.unsent(caller).hold(&method, response).await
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
        if let Some(unread) = unread {
            unread.settle(headers, started + app.limits.body_timeout);
        }
        headers.insert(REQUEST_ID, id);
        headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
        headers.entry(header::CACHE_CONTROL).or_insert(HeaderValue::from_static("no-store"));
        if is_public(path) {
            // An auditor compares the clock that shoes expire by with its own.
            headers.extend(http_date(app.dealer.now()).map(|date| (header::DATE, date)));
        }
        if is_shared {
            headers.insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, HeaderValue::from_static("*"));
        }
        response
    }

    fn admit(&self, access: &Access, method: &Method, path: &str, headers: &HeaderMap) -> Result<Caller, Problem> {
        let identified = access.clients.identify(headers);
        let caller = identified.as_ref().copied().unwrap_or(Caller::Anonymous);
        if caller != Caller::Anonymous {
            self.admission.reserve();
        }
        // A balancer's checks must not fail because strangers behind it used up the allowance.
        if !matches!(path, "/healthz" | "/readyz") {
            access.rates.admit(caller, self.admission.peer, headers)?;
        }
        access.unsent(caller).admit(method)?;
        identified
    }
}

fn is_public(path: &str) -> bool {
    match path.strip_prefix("/decks") {
        Some(rest) => rest.ends_with("/reveal") || rest.ends_with("/receipt"),
        None => !matches!(path, "/metrics" | "/shoes" | "/events" | "/self-check"),
    }
}

fn is_preflight(request: &Request<Body>) -> bool {
    request.method() == Method::OPTIONS && request.headers().contains_key(header::ACCESS_CONTROL_REQUEST_METHOD)
}

/// Lets a page from elsewhere send a token or a request id to a public route.
fn preflight() -> Response {
    let allowed = [
        (header::ACCESS_CONTROL_ALLOW_METHODS, "GET, HEAD"),
        (header::ACCESS_CONTROL_ALLOW_HEADERS, "authorization, *"),
        (header::ACCESS_CONTROL_MAX_AGE, "86400"),
    ];
    (StatusCode::NO_CONTENT, allowed).into_response()
}

fn http_date(time: Timestamp) -> Option<HeaderValue> {
    let time = jiff::Timestamp::from_millisecond(time.0).ok()?;
    jiff::fmt::rfc2822::DateTimePrinter::new().timestamp_to_rfc9110_string(&time).ok()?.try_into().ok()
}
