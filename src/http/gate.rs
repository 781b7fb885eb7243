//! What every request goes through: an id, the caller, the rate limit, then the common headers, a count and a log line.

use std::sync::Arc;
use std::time::Instant;

use axum::Router;
use axum::body::Body;
use axum::http::{HeaderMap, HeaderValue, Request, header};
use axum::response::{IntoResponse, Response};
use hyper::body::Incoming;
use tower_service::Service;

use super::app::App;
use super::auth::Caller;
use super::connections::Admission;
use super::problem::{Code, Problem};
use super::request_id::REQUEST_ID;

/// One connection's way in.
pub(super) struct Gate {
    pub(super) app: Arc<App>,
    pub(super) router: Router,
    pub(super) admission: Admission,
}

impl Gate {
    pub(super) async fn pass(&self, mut request: Request<Incoming>) -> Response {
        let (app, started) = (&*self.app, Instant::now());
        let id = app.request_ids.of(request.headers());
        let (method, uri) = (request.method().clone(), request.uri().clone());
        let mut response = match self.admit(uri.path(), request.headers()) {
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
            self.admission.reserve();
        }
        // A balancer's checks must not fail because strangers behind it used up the allowance.
        if !matches!(path, "/healthz" | "/readyz") {
            self.app.rates.admit(caller, self.admission.peer, headers)?;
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
