//! Handlers for what is made once at start and then served from memory: the schema and the two pages.

use std::future::{Ready, ready};

use axum::body::Bytes;
use axum::http::{HeaderValue, header};
use axum::response::Response;

use super::call::Call;
use super::page::Page;
use super::problem::Reply;
use super::reply::bytes;
use super::unsent::Uncounted;

pub(super) fn json(document: String) -> impl Fn(Call) -> Ready<Reply> {
    let document = Bytes::from(document);
    move |call| ready(call.require_no_query().map(|()| from_memory("application/json", &document)))
}

/// A page ignores its query, which is for its script. Links also pick up parameters of their own on the way.
pub(super) fn html(page: Page) -> impl Fn(Call) -> Ready<Reply> {
    let html = Bytes::from(page.html);
    let policy = HeaderValue::try_from(page.content_security_policy).expect("a page's policy is plain ASCII");
    move |_| {
        let mut response = from_memory("text/html; charset=utf-8", &html);
        let headers = response.headers_mut();
        headers.insert(header::CONTENT_SECURITY_POLICY, policy.clone());
        headers.insert(header::REFERRER_POLICY, HeaderValue::from_static("no-referrer"));
        ready(Ok(response))
    }
}

fn from_memory(content_type: &'static str, body: &Bytes) -> Response {
    let mut response = bytes(content_type, body.clone());
    response.extensions_mut().insert(Uncounted);
    response
}
