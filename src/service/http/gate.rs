//! What every request goes through: an id, the caller, the limits, its route, then a count, a log line and the common
//! headers.

use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::body::Body;
use axum::http::request::Parts;
use axum::http::{HeaderValue, Method, Request, StatusCode, header};
use axum::response::{IntoResponse, Response};
use hyper::body::Incoming;

use super::app::App;
use super::auth::Caller;
use super::call::Call;
use super::connections::Place;
use super::problem::{Code, Problem};
use super::request_id::REQUEST_ID;
use super::roster::Roster;
use super::router::{Resource, Router};
use super::unread::BodyWatch;
use crate::log::Timestamp;

/// One connection's way in.
pub(super) struct Gate {
    pub(super) app: Arc<App>,
    pub(super) router: Arc<Router>,
    pub(super) place: Place,
}

impl Gate {
    pub(super) async fn pass(&self, request: Request<Incoming>) -> Response {
        let started = Instant::now();
        let roster = self.app.roster();
        let (parts, body) = request.into_parts();
        let (body, body_watch) = BodyWatch::start(&parts.headers, body);
        let request_id = self.app.request_ids.of(&parts.headers);
        let method = parts.method.clone();
        let uri = parts.uri.clone();

        let resource = self.router.resource(uri.path());
        // A service without tokens trusts every caller, so it lets no other site's page read anything.
        let allows_other_sites = resource.is_public() && !roster.clients.is_open();
        let mut response = match self.admit(&roster, resource, &parts) {
            Err(problem) => problem.into_response(),
            Ok(_) if allows_other_sites && is_preflight(&parts) => preflight(),
            Ok(caller) => self.answer(&roster, resource, caller, parts, body).await,
        };
        self.record(&request_id, &method, uri.path(), &response, started.elapsed());

        let headers = response.headers_mut();
        if let Some(body_watch) = body_watch {
            body_watch.discard_unread(headers, started + self.app.limits.body_timeout);
        }
        headers.insert(REQUEST_ID, request_id);
        headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
        headers.entry(header::CACHE_CONTROL).or_insert(HeaderValue::from_static("no-store"));
        if resource.is_public()
            && let Some(date) = http_date(self.app.dealer.now())
        {
            // This is the clock that shoes expire by, which an auditor compares with its own.
            headers.insert(header::DATE, date);
        }
        if allows_other_sites {
            headers.insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, HeaderValue::from_static("*"));
        }
        response
    }

    /// Finds who is calling, and holds them to their allowances.
    fn admit(&self, roster: &Roster, resource: Resource<'_>, parts: &Parts) -> Result<Caller, Problem> {
        let identified = roster.clients.identify(&parts.headers);
        // A wrong token is refused last, so that guessing at tokens uses up a stranger's allowance.
        let caller = identified.as_ref().copied().unwrap_or(Caller::Anonymous);
        if caller != Caller::Anonymous {
            self.place.protect_from_eviction();
        }
        if resource.is_rate_limited() {
            roster.rates.admit(caller, self.place.peer, &parts.headers)?;
        }
        roster.unsent(caller).admit(&parts.method)?;
        identified
    }

    async fn answer(
        &self,
        roster: &Arc<Roster>,
        resource: Resource<'_>,
        caller: Caller,
        parts: Parts,
        body: Body,
    ) -> Response {
        let method = parts.method.clone();
        let call = Call { app: self.app.clone(), roster: roster.clone(), caller, parts };
        let response = resource.answer(call, body).await;
        roster.unsent(caller).count_or_refuse(&method, response).await
    }

    /// Counts and logs an answer. The line never has a body or a query, as those hold cards and client seeds.
    fn record(&self, request_id: &HeaderValue, method: &Method, path: &str, response: &Response, took: Duration) {
        self.app.metrics.answered(response.status(), took);
        let request_id = request_id.to_str().unwrap_or_default();
        let status = response.status().as_u16();
        if response.status().is_server_error()
            && let Some(problem) = response.extensions().get::<Problem>()
            && (problem.code == Code::IntegrityFailure || self.app.failure_warnings.admit())
        {
            let cause = problem.cause.as_ref().unwrap_or(&problem.detail);
            tracing::warn!(request_id, %method, path, status, cause, "request failed");
        } else {
            tracing::debug!(request_id, %method, path, status, ?took, "request");
        }
    }
}

fn is_preflight(parts: &Parts) -> bool {
    parts.method == Method::OPTIONS && parts.headers.contains_key(header::ACCESS_CONTROL_REQUEST_METHOD)
}

/// Lets a page from another site send a token or a request id to a public route.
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
    let text = jiff::fmt::rfc2822::DateTimePrinter::new().timestamp_to_rfc9110_string(&time).ok()?;
    HeaderValue::try_from(text).ok()
}
