//! Card proofs, reveals and receipts.

use serde_json::Value;

use super::play::SEAT_BYTES;
use super::{Reply, ok};
use crate::dealer::{Lane, Selection};
use crate::http::extract::{Call, invalid, number};
use crate::http::openapi::{self, LogIndex, ShoeId};
use crate::input::ReadError;
use crate::input::member::{Members, any_text, text};

/// Prove dealt cards
///
/// Give either `positions` or `to`. The proof tells nothing about any other card.
#[utoipa::path(
    get, path = "/decks/{id}/proof", operation_id = "get_card_proof", tag = "dealing",
    params(
        ShoeId,
        ("positions" = Option<String>, Query, pattern = "^[0-9]+(,[0-9]+)*$", description = "Such as `0,1`; each less than the size"),
        ("to" = Option<String>, Query, min_length = 1, max_length = 64, description = "All unburnt cards drawn to this seat"),
    ),
    responses((status = 200, description = "The card proof", body = openapi::CardProof)),
)]
pub(super) async fn proof(call: Call) -> Reply {
    let (owner, id, query) = (call.dealer()?.to_owned(), call.shoe_id()?, call.query(&["positions", "to"])?);
    let query = Members::of(&query)?;
    let selection = match (query.optional("positions", positions)?, query.optional("to", text(SEAT_BYTES))?) {
        (Some(positions), None) => Selection::Positions(positions),
        (None, Some(to)) => Selection::To(to),
        _ => return Err(invalid("give exactly one of `positions` and `to`, as in ?positions=0,1 or ?to=seat-1")),
    };
    Ok(call.app.dealer.read(Lane::Owners, move |reader| reader.card_proof(&owner, id, &selection).map(ok)).await?)
}

/// In the order asked for, each once.
fn positions(value: &Value) -> Result<Vec<u16>, ReadError> {
    let positions: Result<Vec<u16>, _> = any_text(value)?.split(',').map(str::parse).collect();
    let mut positions =
        positions.map_err(|_| ReadError::bad("must be positions in the shoe joined by commas, as in 0,1"))?;
    let mut seen = std::collections::HashSet::new();
    positions.retain(|&position| seen.insert(position));
    Ok(positions)
}

/// Get a reveal
///
/// Once the shoe is closed: for anyone, or for auditors only if it was made so. An hour after it expires: for auditors.
#[utoipa::path(
    get, path = "/decks/{id}/reveal", operation_id = "get_reveal", tag = "evidence", params(ShoeId),
    responses((status = 200, description = "The reveal, with its receipt", body = openapi::Reveal)),
)]
pub(super) async fn reveal(call: Call) -> Reply {
    let (id, viewer) = (call.shoe_id()?, call.caller.viewer());
    call.no_query()?;
    call.read_public(move |reader| reader.reveal(id, viewer).map(ok)).await
}

/// Get a receipt
///
/// It shows what was logged for the shoe, and holds no card.
#[utoipa::path(
    get, path = "/decks/{id}/receipt", operation_id = "get_receipt", tag = "evidence", params(ShoeId),
    responses((status = 200, description = "All the shoe's entries so far", body = openapi::Receipt)),
)]
pub(super) async fn receipt(call: Call) -> Reply {
    let id = call.shoe_id()?;
    call.no_query()?;
    call.read_public(move |reader| reader.receipt(id).map(ok)).await
}

/// Read reveals in bulk
///
/// Lists a shoe at each entry that ends it, if you may read its reveal now. A page may be short or empty: go on from
/// `next` until that reaches `log_size`.
#[utoipa::path(
    get, path = "/reveals", operation_id = "list_reveals", tag = "evidence",
    params(
        ("from" = inline(Option<LogIndex>), Query, nullable = false, description = "The first log index to look at; 0 if absent"),
        ("to" = inline(Option<LogIndex>), Query, nullable = false, description = "The log index to stop before"),
        ("limit" = Option<u64>, Query, minimum = 1, maximum = 1000, description = "The most reveals; 256 if absent"),
    ),
    responses((status = 200, description = "A page of reveals", body = openapi::RevealPage)),
)]
pub(super) async fn reveals(call: Call) -> Reply {
    let query = call.query(&["from", "to", "limit"])?;
    let query = Members::of(&query)?;
    let (from, to) =
        (number(query, "from", 0..=u64::MAX)?.unwrap_or(0), number(query, "to", 0..=u64::MAX)?.unwrap_or(u64::MAX));
    let (limit, viewer) = (number(query, "limit", 1..=1000)?.unwrap_or(256) as usize, call.caller.viewer());
    call.read_public(move |reader| reader.reveals(from, to, limit, viewer).map(ok)).await
}
