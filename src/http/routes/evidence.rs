//! Card proofs, reveals and receipts.

use serde_json::{Value, json};

use super::play::SEAT;
use crate::http::call::Call;
use crate::http::declare::{Digits, Rule};
use crate::http::problem::{Reply, invalid};
use crate::http::reply::ok;
use crate::http::shapes::{self, ShoeId};
use crate::input::ReadError;
use crate::input::member::any_text;
use crate::read::{Lane, Selection};

request! {
    ProofQuery {
        /// Such as `0,1`; each less than the size
        optional positions: Vec<u16> = JoinedPositions,
        /// All unburnt cards drawn to this seat
        optional to: String = SEAT,
    }
}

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

/// Positions joined by commas, read in the order asked for and each once.
struct JoinedPositions;

impl Rule<Vec<u16>> for JoinedPositions {
    fn read(&self, value: &Value) -> Result<Vec<u16>, ReadError> {
        let positions: Result<Vec<u16>, _> = any_text(value)?.split(',').map(str::parse).collect();
        let mut positions =
            positions.map_err(|_| ReadError::bad("must be positions in the shoe joined by commas, as in 0,1"))?;
        let mut seen = std::collections::HashSet::new();
        positions.retain(|&position| seen.insert(position));
        Ok(positions)
    }

    fn schema(&self) -> Value {
        json!({"type": "string", "pattern": "^[0-9]+(,[0-9]+)*$"})
    }
}

/// Prove dealt cards
///
/// Give either `positions` or `to`. The proof tells nothing about any other card.
#[utoipa::path(
    get, path = "/decks/{id}/proof", operation_id = "get_card_proof", tag = "dealing",
    params(ShoeId, ProofQuery),
    responses((status = 200, description = "The card proof", body = shapes::CardProof)),
)]
pub(in crate::http) async fn proof(call: Call) -> Reply {
    let (owner, id, query) = (call.dealer()?.to_owned(), call.shoe_id()?, call.query::<ProofQuery>()?);
    let selection = match (query.positions, query.to) {
        (Some(positions), None) => Selection::Positions(positions),
        (None, Some(to)) => Selection::To(to),
        _ => return Err(invalid("give exactly one of `positions` and `to`, as in ?positions=0,1 or ?to=seat-1")),
    };
    Ok(call.app.dealer.read(Lane::Owners, move |reader| reader.card_proof(&owner, id, &selection).map(ok)).await?)
}

/// Get a reveal
///
/// Once the shoe is closed: for anyone, or for auditors only if it was made so. An hour after it expires: for auditors.
#[utoipa::path(
    get, path = "/decks/{id}/reveal", operation_id = "get_reveal", tag = "evidence", params(ShoeId),
    responses((status = 200, description = "The reveal, with its receipt", body = shapes::Reveal)),
)]
pub(in crate::http) async fn reveal(call: Call) -> Reply {
    let (id, viewer) = (call.shoe_id()?, call.caller.viewer());
    call.no_query()?;
    call.read_public(move |reader| reader.reveal(id, viewer).map(ok)).await
}

/// Get a receipt
///
/// It shows what was logged for the shoe, and holds no card.
#[utoipa::path(
    get, path = "/decks/{id}/receipt", operation_id = "get_receipt", tag = "evidence", params(ShoeId),
    responses((status = 200, description = "All the shoe's entries so far", body = shapes::Receipt)),
)]
pub(in crate::http) async fn receipt(call: Call) -> Reply {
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
    params(RevealQuery),
    responses((status = 200, description = "A page of reveals", body = shapes::RevealPage)),
)]
pub(in crate::http) async fn reveals(call: Call) -> Reply {
    let (query, viewer) = (call.query::<RevealQuery>()?, call.caller.viewer());
    let (from, to, limit) =
        (query.from.unwrap_or(0), query.to.unwrap_or(u64::MAX), query.limit.unwrap_or(256) as usize);
    call.read_public(move |reader| reader.reveals(from, to, limit, viewer).map(ok)).await
}
