//! Health, metrics, the schema and the verifier page.

use std::sync::atomic::Ordering::Relaxed;

use axum::http::{HeaderValue, header};

use super::{Reply, bytes, plain_text};
use crate::http::auth::Role;
use crate::http::extract::Call;
use crate::http::problem::Code;

/// Liveness
#[utoipa::path(
    get, path = "/healthz", operation_id = "get_health", tag = "service",
    responses((status = 200, description = "The process answers", body = String, content_type = "text/plain")),
)]
pub(super) async fn health(call: Call) -> Reply {
    call.no_query()?;
    Ok(plain_text("ok\n"))
}

/// Readiness
///
/// A 503 says why this process cannot deal.
#[utoipa::path(
    get, path = "/readyz", operation_id = "get_readiness", tag = "service",
    responses((status = 200, description = "The process can deal", body = String, content_type = "text/plain")),
)]
pub(super) async fn readiness(call: Call) -> Reply {
    call.no_query()?;
    if call.app.draining.load(Relaxed) {
        return Err(Code::ShuttingDown.because("this process is stopping"));
    }
    call.app.dealer.readiness()?;
    Ok(plain_text("ready\n"))
}

/// Prometheus metrics
///
/// For an auditor's token.
#[utoipa::path(
    get, path = "/metrics", operation_id = "get_metrics", tag = "service",
    responses((status = 200, description = "OpenMetrics text", body = String, content_type = "application/openmetrics-text")),
)]
pub(super) async fn metrics(call: Call) -> Reply {
    call.caller.require(Role::Auditor)?;
    open_metrics(call).await
}

pub(super) async fn open_metrics(call: Call) -> Reply {
    call.no_query()?;
    Ok(bytes("application/openmetrics-text; version=1.0.0; charset=utf-8", call.app.metrics.render(&call.app.dealer)))
}

pub(super) async fn openapi(call: Call) -> Reply {
    call.no_query()?;
    Ok(bytes("application/json", call.app.openapi.clone()))
}

/// The page's script reads the query.
pub(super) async fn page(call: Call) -> Reply {
    call.query(&["id", "commitment"])?;
    let (html, policy) = &call.app.page;
    let mut response = bytes("text/html; charset=utf-8", html.clone());
    let headers = response.headers_mut();
    headers.extend(HeaderValue::try_from(policy).map(|policy| (header::CONTENT_SECURITY_POLICY, policy)));
    headers.insert(header::REFERRER_POLICY, HeaderValue::from_static("no-referrer"));
    Ok(response)
}
