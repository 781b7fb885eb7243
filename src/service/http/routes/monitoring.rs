//! Health, status and metrics.

use std::sync::atomic::Ordering::Relaxed;

use crate::service::http::call::Call;
use crate::service::http::problem::{Code, Reply};
use crate::service::http::reply::{bytes, ok, plain_text};
use crate::service::http::status::{ServiceStatus, gather};

/// Liveness
#[utoipa::path(
    get, path = "/healthz", operation_id = "get_health", tag = "service",
    responses((status = 200, description = "The process answers", body = String, content_type = "text/plain")),
)]
pub(in crate::service::http) async fn health(call: Call) -> Reply {
    call.require_no_query()?;
    Ok(plain_text("ok\n"))
}

/// Readiness
///
/// A 503 says why this process cannot deal.
#[utoipa::path(
    get, path = "/readyz", operation_id = "get_readiness", tag = "service",
    responses((status = 200, description = "The process can deal", body = String, content_type = "text/plain")),
)]
pub(in crate::service::http) async fn readiness(call: Call) -> Reply {
    call.require_no_query()?;
    if call.app.draining.load(Relaxed) {
        return Err(Code::ShuttingDown.because("this process is stopping"));
    }
    call.app.dealer.readiness()?;
    Ok(plain_text("ready\n"))
}

/// Status
///
/// For an auditor's token. The answer is a 200 even when this process cannot deal, or cannot read its database.
#[utoipa::path(
    get, path = "/status", operation_id = "get_status", tag = "service",
    responses((status = 200, description = "How this process is doing", body = ServiceStatus)),
)]
pub(in crate::service::http) async fn status(call: Call) -> Reply {
    call.require_no_query()?;
    Ok(ok(gather(&call.app).await))
}

/// Prometheus metrics
///
/// For an auditor's token.
#[utoipa::path(
    get, path = "/metrics", operation_id = "get_metrics", tag = "service",
    responses((status = 200, description = "OpenMetrics text", body = String, content_type = "application/openmetrics-text")),
)]
pub(in crate::service::http) async fn metrics(call: Call) -> Reply {
    call.require_no_query()?;
    let text = call.app.metrics.render(&call.app.dealer).await;
    Ok(bytes("application/openmetrics-text; version=1.0.0; charset=utf-8", text))
}
