//! The route table.

use std::sync::Arc;

use axum::Router;
use axum::body::Bytes;
use axum::http::{HeaderValue, Method, header};
use axum::response::Response;
use axum::routing::{MethodRouter, get, post};

use super::app::App;
use super::call::Call;
use super::openapi;
use super::page::{self, Page};
use super::problem::Code;
use super::reply::bytes;
use super::routes::{draws, evidence, log, oversight, play, proofs, service, shoes};
use super::unsent::Shared;

pub(super) fn all(app: &Arc<App>) -> Router {
    let open = app.is_open();
    let api = openapi::document(open);
    let router = Router::new()
        .route("/decks", post(shoes::create).get(shoes::list))
        .route("/decks/{id}", get(shoes::show))
        .route("/decks/{id}/shuffle", post(play::shuffle))
        .route("/decks/{id}/draw", post(draws::one))
        .route("/decks/{id}/draws", post(draws::several))
        .route("/decks/{id}/show", post(proofs::show))
        .route("/decks/{id}/close", post(play::close))
        .route("/decks/{id}/proof", get(proofs::proof))
        .route("/decks/{id}/reveal", get(evidence::reveal))
        .route("/decks/{id}/receipt", get(evidence::receipt))
        .route("/reveals", get(evidence::reveals))
        .route("/shoes", get(oversight::shoes))
        .route("/events", get(oversight::events))
        .route("/self-check", post(oversight::self_check))
        .route("/log/checkpoint", get(log::checkpoint))
        .route("/log/key", get(log::key))
        .route("/log/retired", get(log::retired))
        .route("/log/tile/{*path}", get(log::tile))
        .route("/healthz", get(service::health))
        .route("/readyz", get(service::readiness))
        .route("/metrics", get(service::metrics))
        .route("/docs", html(page::reference(&api)))
        .route("/openapi.json", schema(api))
        .route("/", html(page::render(&app.dealer.log_key().to_string(), open)));
    finish(router, app)
}

pub(super) fn metrics_only(app: &Arc<App>) -> Router {
    finish(Router::new().route("/metrics", get(service::open_metrics)), app)
}

fn finish(router: Router<Arc<App>>, app: &Arc<App>) -> Router {
    let wrong_method = async |method: Method| {
        Code::MethodNotAllowed.because(format!("this route does not take {method}; see `Allow`"))
    };
    let no_route = async || Code::NotFound.because("there is no such route; /openapi.json lists them");
    router.method_not_allowed_fallback(wrong_method).fallback(no_route).with_state(app.clone())
}

fn schema(document: String) -> MethodRouter<Arc<App>> {
    let document = Bytes::from(document);
    get(async move |call: Call| call.no_query().map(|()| shared("application/json", document)))
}

/// The query is for the page's script, and links pick up parameters of their own on the way.
fn html(page: Page) -> MethodRouter<Arc<App>> {
    let (html, policy) = (Bytes::from(page.html), HeaderValue::try_from(page.content_security_policy).ok());
    get(async move || {
        let mut response = shared("text/html; charset=utf-8", html);
        let headers = response.headers_mut();
        headers.extend(policy.map(|policy| (header::CONTENT_SECURITY_POLICY, policy)));
        headers.insert(header::REFERRER_POLICY, HeaderValue::from_static("no-referrer"));
        response
    })
}

fn shared(content_type: &'static str, body: Bytes) -> Response {
    let mut response = bytes(content_type, body);
    response.extensions_mut().insert(Shared);
    response
}
