//! The answers that every route builds from.

use axum::body::Body;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::Response;
use serde::Serialize;

use crate::service::dealer::Answer;

pub(super) fn bytes(content_type: &'static str, body: impl Into<Body>) -> Response {
    let mut response = Response::new(body.into());
    response.headers_mut().insert(header::CONTENT_TYPE, HeaderValue::from_static(content_type));
    response
}

pub(super) fn plain_text(body: impl Into<Body>) -> Response {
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

pub(super) fn ok(value: impl Serialize) -> Response {
    json(StatusCode::OK, &value)
}

/// The answer to a change, marked if the change had been made before.
pub(super) fn changed(answer: &Answer<impl Serialize>) -> Response {
    let mut response = ok(&answer.view);
    if answer.repeat {
        response.headers_mut().insert("idempotent-replayed", HeaderValue::from_static("true"));
    }
    response
}
