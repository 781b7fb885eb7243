//! The route table, and the answers that every route builds from.

pub(super) mod evidence;
pub(super) mod log;
pub(super) mod play;
pub(super) mod service;
pub(super) mod shoes;

use std::sync::Arc;

use axum::Router;
use axum::body::Body;
use axum::http::{HeaderValue, Method, StatusCode, header};
use axum::response::Response;
use axum::routing::{get, post};
use serde::Serialize;

use super::App;
use super::problem::{Code, Problem};
use crate::dealer::Answer;

type Reply = Result<Response, Problem>;

pub(super) fn all(app: &Arc<App>) -> Router {
    let router = Router::new()
        .route("/decks", post(shoes::create).get(shoes::list))
        .route("/decks/{id}", get(shoes::show))
        .route("/decks/{id}/shuffle", post(play::shuffle))
        .route("/decks/{id}/draw", post(play::draw))
        .route("/decks/{id}/close", post(play::close))
        .route("/decks/{id}/proof", get(evidence::proof))
        .route("/decks/{id}/reveal", get(evidence::reveal))
        .route("/decks/{id}/receipt", get(evidence::receipt))
        .route("/reveals", get(evidence::reveals))
        .route("/log/checkpoint", get(log::checkpoint))
        .route("/log/key", get(log::key))
        .route("/log/retired", get(log::retired))
        .route("/log/tile/{*path}", get(log::tile))
        .route("/healthz", get(service::health))
        .route("/readyz", get(service::readiness))
        .route("/metrics", get(service::metrics))
        .route("/openapi.json", get(service::openapi))
        .route("/", get(service::page));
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

fn bytes(content_type: &'static str, body: impl Into<Body>) -> Response {
    let mut response = Response::new(body.into());
    response.headers_mut().insert(header::CONTENT_TYPE, HeaderValue::from_static(content_type));
    response
}

fn plain_text(body: impl Into<Body>) -> Response {
    bytes("text/plain; charset=utf-8", body)
}

pub(super) fn json(status: StatusCode, value: &impl Serialize) -> Response {
    let mut body = Vec::with_capacity(1024);
    serde_json::to_writer(&mut body, value).expect("answers have only text keys and infallible members");
    body.push(b'\n');
    let mut response = bytes("application/json", body);
    *response.status_mut() = status;
    response
}

fn ok(value: impl Serialize) -> Response {
    json(StatusCode::OK, &value)
}

fn answer(answer: &Answer<impl Serialize>) -> Response {
    let mut response = ok(&answer.view);
    if answer.repeat {
        response.headers_mut().insert("idempotent-replayed", HeaderValue::from_static("true"));
    }
    response
}
