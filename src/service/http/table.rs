//! Every route, with who may call it.
//!
//! The routing, the check of the caller's role, cross-origin reads, the rate limit, and the schema's paths and security
//! all follow from these rows.

use utoipa::OpenApi;

use super::app::App;
use super::router::Audience::{Anyone, Auditors, Balancers, Dealers, Scrapers};
use super::router::{Route, Router};
use super::routes::{draws, evidence, lifecycle, log, monitoring, oversight, proofs, shoes};
use super::{documents, openapi, page};

/// A row whose handler has a `#[utoipa::path]`, which becomes its part of the schema.
macro_rules! route {
    ($method:ident, $path:literal, $audience:ident, $module:ident::$handler:ident) => {{
        #[derive(OpenApi)]
        #[openapi(paths($module::$handler))]
        struct Description;

        Route::$method($path, $audience, $module::$handler).described_by(Description::openapi())
    }};
}

/// The routes that the schema describes.
fn api() -> Vec<Route> {
    vec![
        route!(post, "/decks", Dealers, shoes::create),
        route!(get, "/decks", Dealers, shoes::list),
        route!(get, "/decks/{id}", Dealers, shoes::get),
        route!(post, "/decks/{id}/shuffle", Dealers, lifecycle::shuffle),
        route!(post, "/decks/{id}/draw", Dealers, draws::one),
        route!(post, "/decks/{id}/draws", Dealers, draws::several),
        route!(post, "/decks/{id}/show", Dealers, proofs::show),
        route!(post, "/decks/{id}/close", Dealers, lifecycle::close),
        route!(get, "/decks/{id}/proof", Dealers, proofs::prove),
        // The reader keeps back the reveals that only auditors may see.
        route!(get, "/decks/{id}/reveal", Anyone, evidence::reveal),
        route!(get, "/reveals", Anyone, evidence::reveals),
        route!(get, "/decks/{id}/receipt", Anyone, evidence::receipt),
        route!(get, "/shoes", Auditors, oversight::shoes),
        route!(get, "/events", Auditors, oversight::events),
        route!(post, "/self-check", Auditors, oversight::self_check),
        route!(get, "/log/checkpoint", Anyone, log::checkpoint),
        route!(get, "/log/witnessed", Anyone, log::witnessed),
        route!(get, "/log/key", Anyone, log::key),
        route!(get, "/log/endorsements", Anyone, log::endorsements),
        route!(get, "/log/retired", Anyone, log::retired),
        route!(get, "/log/tile/{*path}", Anyone, log::tile),
        route!(get, "/healthz", Balancers, monitoring::health),
        route!(get, "/readyz", Balancers, monitoring::readiness),
        route!(get, "/metrics", Auditors, monitoring::metrics),
        route!(get, "/status", Auditors, monitoring::status),
    ]
}

/// The service's own port: the API, its schema and the two pages.
pub(super) fn service_port(app: &App) -> Router {
    let mut routes = api();
    let schema = openapi::document(&routes, app.is_open(), &app.limits.path_prefix);
    let verifier = page::render(&app.dealer.log_key().to_string());
    routes.extend([
        Route::get("/", Anyone, documents::html(verifier)),
        Route::get("/docs", Anyone, documents::html(page::reference(&schema))),
        Route::get("/openapi.json", Anyone, documents::json(schema)),
    ]);
    Router::new(routes)
}

/// The port that an operator may open for Prometheus alone.
pub(super) fn metrics_port() -> Router {
    Router::new(vec![Route::get("/metrics", Scrapers, monitoring::metrics)])
}

#[cfg(test)]
mod tests;
