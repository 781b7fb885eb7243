//! Proving dealt cards, and showing encrypted ones.

use std::collections::HashSet;

use axum::body::Body;
use serde_json::{Value, json};

use super::draws::SEAT;
use crate::input::ReadError;
use crate::input::member::any_text;
use crate::protocol::{Hash, MAX_CARDS};
use crate::service::http::call::Call;
use crate::service::http::problem::{Problem, Reply, invalid};
use crate::service::http::reply::{changed, ok};
use crate::service::http::request::Request;
use crate::service::http::rules::{List, Rule, Whole, named};
use crate::service::http::shapes::{AnyCardProof, ShoeId};
use crate::service::read::Selection;

request! {
    ProofQuery {
        /// Such as `0,1`; each less than the size
        optional positions: Vec<u16> = JoinedPositions,
        /// All unburnt cards drawn to this seat
        optional to: String = SEAT,
    }
}

request! {
    /// The cards to show. Give either `positions` or `to`.
    CardsToShow {
        /// Each less than the size.
        optional positions: Vec<u16> = List(1..=MAX_CARDS, Whole(0..=MAX_CARDS as u16 - 1)),
        /// All unburnt cards drawn to this seat.
        optional to: String = SEAT,
        /// The hash of the play so far. The log entry keeps it.
        optional play: Hash = named::<Hash, _>(Hash::read),
    }
}

/// Positions joined by commas.
struct JoinedPositions;

impl Rule<Vec<u16>> for JoinedPositions {
    fn read(&self, value: &Value) -> Result<Vec<u16>, ReadError> {
        let positions: Result<_, _> = any_text(value)?.split(',').map(str::parse).collect();
        positions.map_err(|_| ReadError::bad("must be positions in the shoe joined by commas, as in 0,1"))
    }

    fn schema(&self) -> Value {
        json!({"type": "string", "pattern": "^[0-9]+(,[0-9]+)*$"})
    }
}

/// The cards that a request names by `positions` or by `to`. Positions stay in the order asked for, each once.
fn selection(positions: Option<Vec<u16>>, to: Option<String>, examples: &str) -> Result<Selection, Problem> {
    match (positions, to) {
        (Some(mut positions), None) => {
            let mut seen = HashSet::new();
            positions.retain(|&position| seen.insert(position));
            Ok(Selection::Positions(positions))
        }
        (None, Some(to)) => Ok(Selection::To(to)),
        _ => Err(invalid(format!("give exactly one of `positions` and `to`, as in {examples}"))),
    }
}

/// Prove dealt cards
///
/// Give either `positions` or `to`. The proof tells nothing about any other card. Encrypted cards must have been shown.
#[utoipa::path(
    get, path = "/decks/{id}/proof", operation_id = "get_card_proof", tag = "dealing", params(ShoeId, ProofQuery),
    responses((status = 200, description = "The card proof", body = AnyCardProof)),
)]
pub(in crate::service::http) async fn prove(call: Call) -> Reply {
    let id = call.shoe_id()?;
    let ProofQuery { positions, to } = call.query()?;
    let selection = selection(positions, to, "?positions=0,1 or ?to=seat-1")?;
    call.read_as_owner(move |reader, owner| reader.card_proof(owner, id, &selection).map(ok)).await
}

/// Show encrypted cards
///
/// Logs that they are shown, then answers their card proof. The entry needs an open shoe, so show before closing.
#[utoipa::path(
    post, path = "/decks/{id}/show", operation_id = "show_cards", tag = "dealing", params(ShoeId),
    request_body(content = CardsToShow, example = json!({"to": "seat-1"})),
    responses((status = 200, description = "The card proof", body = AnyCardProof)),
)]
pub(in crate::service::http) async fn show(call: Call, body: Body) -> Reply {
    let id = call.shoe_id()?;
    let CardsToShow { positions, to, play } = CardsToShow::read(&call.json(body).await?)?;
    let selection = selection(positions, to, r#"{"positions": [0, 1]} or {"to": "seat-1"}"#)?;
    let proof = call.app.dealer.show(call.owner()?, id, selection, play).await?;
    Ok(changed(&proof))
}
