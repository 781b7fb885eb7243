//! For auditors: finding shoes, the significant events, and a self-check on demand.

use axum::body::Body;

use crate::input::member::Members;
use crate::log::Timestamp;
use crate::service::http::call::{Call, REFERENCE};
use crate::service::http::problem::Reply;
use crate::service::http::reply::ok;
use crate::service::http::rules::{Digits, Text, named};
use crate::service::read::{EventPage, FoundShoes, ShoeSearch};
use crate::service::records::{Occasion, SelfCheck};

request! {
    SearchQuery {
        /// Only this dealer's shoes
        optional client: String = Text(1..=64),
        /// Only shoes of this name
        optional reference: String = REFERENCE,
        /// Only shoes made at this time or later
        optional since: Timestamp = named::<Timestamp, _>(Timestamp::read),
        /// Only shoes made before this time
        optional until: Timestamp = named::<Timestamp, _>(Timestamp::read),
        /// The `next` of the page before
        optional from: u64 = Digits(0..=u64::MAX),
        /// The most shoes; 100 if absent
        optional limit: u64 = Digits(1..=1000),
    }
}

request! {
    EventQuery {
        /// The first `seq`; 0 if absent
        optional from: u64 = Digits(0..=u64::MAX),
        /// The most events; 100 if absent
        optional limit: u64 = Digits(1..=1000),
    }
}

/// Find shoes
///
/// Those of any dealer, oldest first. Only a receipt proves what this says of them.
#[utoipa::path(
    get, path = "/shoes", operation_id = "find_shoes", tag = "oversight", params(SearchQuery),
    responses((status = 200, description = "A page of shoes", body = FoundShoes)),
)]
pub(in crate::service::http) async fn shoes(call: Call) -> Reply {
    let SearchQuery { client, reference, since, until, from, limit } = call.query()?;
    let limit = limit.unwrap_or(100) as usize;
    let search = ShoeSearch { client, reference, since, until, from, limit };
    call.read_at_low_priority(move |reader| reader.find_shoes(&search).map(ok)).await
}

/// Read the significant events
///
/// Starts, changed settings, pauses, self-checks, key changes, repairs, moves and restores, of every replica.
#[utoipa::path(
    get, path = "/events", operation_id = "list_events", tag = "oversight", params(EventQuery),
    responses((status = 200, description = "A page of events", body = EventPage)),
)]
pub(in crate::service::http) async fn events(call: Call) -> Reply {
    let query: EventQuery = call.query()?;
    let from = query.from.unwrap_or(0);
    let limit = query.limit.unwrap_or(100);
    call.read_at_low_priority(move |reader| reader.events(from, limit).map(ok)).await
}

/// Run a self-check
///
/// The process that answers repeats its known-answer tests, hashes its executable and settings, and records the result.
#[utoipa::path(
    post, path = "/self-check", operation_id = "run_self_check", tag = "oversight",
    responses((status = 200, description = "What it found", body = SelfCheck)),
)]
pub(in crate::service::http) async fn self_check(call: Call, body: Body) -> Reply {
    let body = call.json(body).await?;
    // The route takes no members.
    Members::of(&body)?.only(&[])?;
    let result = call.app.dealer.self_check(Occasion::Demand).await?;
    Ok(ok(result))
}
