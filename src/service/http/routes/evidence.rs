//! Reveals and receipts.

use crate::service::http::call::Call;
use crate::service::http::problem::Reply;
use crate::service::http::reply::ok;
use crate::service::http::rules::Digits;
use crate::service::http::shapes::{self, ShoeId};

request! {
    RevealQuery {
        /// The first log index to look at; 0 if absent
        optional from: u64 = Digits(0..=u64::MAX),
        /// The log index to stop before
        optional to: u64 = Digits(0..=u64::MAX),
        /// The most reveals; 256 if absent
        optional limit: u64 = Digits(1..=1000),
    }
}

/// Get a reveal
///
/// Once the shoe is closed: for anyone, or for auditors only if it was made so. An hour after it expires: for auditors.
#[utoipa::path(
    get, path = "/decks/{id}/reveal", operation_id = "get_reveal", tag = "evidence", params(ShoeId),
    responses((status = 200, description = "The reveal, with its receipt", body = shapes::Reveal)),
)]
pub(in crate::service::http) async fn reveal(call: Call) -> Reply {
    let id = call.shoe_id()?;
    let viewer = call.caller.viewer();
    call.require_no_query()?;
    call.read_at_low_priority(move |reader| reader.reveal(id, viewer).map(ok)).await
}

/// Get a receipt
///
/// It shows what was logged for the shoe, and holds no card.
#[utoipa::path(
    get, path = "/decks/{id}/receipt", operation_id = "get_receipt", tag = "evidence", params(ShoeId),
    responses((status = 200, description = "All the shoe's entries so far", body = shapes::Receipt)),
)]
pub(in crate::service::http) async fn receipt(call: Call) -> Reply {
    let id = call.shoe_id()?;
    call.require_no_query()?;
    call.read_at_low_priority(move |reader| reader.receipt(id).map(ok)).await
}

/// Read reveals in bulk
///
/// Lists a shoe at each entry that ends it, if you may read its reveal now. A page may be short or empty: go on from
/// `next` until that reaches `log_size`.
#[utoipa::path(
    get, path = "/reveals", operation_id = "list_reveals", tag = "evidence",
    params(RevealQuery),
    responses((status = 200, description = "A page of reveals", body = shapes::RevealPage)),
)]
pub(in crate::service::http) async fn reveals(call: Call) -> Reply {
    let query: RevealQuery = call.query()?;
    let from = query.from.unwrap_or(0);
    let to = query.to.unwrap_or(u64::MAX);
    let limit = query.limit.unwrap_or(256) as usize;
    let viewer = call.caller.viewer();
    call.read_at_low_priority(move |reader| reader.reveals(from, to, limit, viewer).map(ok)).await
}
