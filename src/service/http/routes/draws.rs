//! Drawing cards, one draw at a time or several.

use std::collections::HashSet;

use axum::body::Body;
use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;

use crate::input::ReadError;
use crate::protocol::v2::PlayerKey;
use crate::protocol::{Hash, MAX_CARDS};
use crate::service::dealer::Answer;
use crate::service::http::call::{Call, REFERENCE};
use crate::service::http::problem::{Problem, Reply, invalid};
use crate::service::http::reply::changed;
use crate::service::http::request::Request;
use crate::service::http::rules::{Flag, List, Text, Whole, named};
use crate::service::http::shapes::{IdempotencyKey, ShoeId};
use crate::service::read::DrawView;
use crate::service::write::WantedDraw;

pub(super) const SEAT: Text = Text(1..=64);

request! {
    /// A request for cards. Every member is optional, and `null` means absent.
    DrawRequest {
        /// How many cards; 1 if absent.
        optional count: u16 = Whole(1..=u16::MAX),
        /// A seat or pile, up to 64 bytes. It is published: no personal data.
        optional to: String = SEAT,
        /// Discard the cards unseen.
        optional burn: bool = Flag,
        /// Your name for the draw within this shoe, up to 128 bytes. It makes a retry safe, and is published.
        optional reference: String = REFERENCE,
        /// Answer with the card proof too. Not with `burn`.
        optional proof: bool = Flag,
        /// A player's X25519 public key, fresh for the hand. The cards and their proof are then encrypted to it. Not with
        /// `burn`, and only in a shoe with `protocol` 2 and `reveal` auditors.
        optional encrypt_to: PlayerKey = named::<PlayerKey, _>(usable_key),
        /// The hash of the play so far. The log entry keeps it.
        optional play: Hash = named::<Hash, _>(Hash::read),
        /// Where you expect the draw to start: the number of cards dealt before it. If it would start elsewhere, nothing
        /// is dealt and the answer is `wrong_position`.
        optional position: u16 = Whole(0..=MAX_CARDS as u16),
    }
}

request! {
    /// Draws that happen together, or not at all.
    DrawsRequest {
        /// Either each has a `reference` of its own, or none has one.
        required draws: Vec<WantedDraw> = List(1..=64, named::<DrawRequest, _>(DrawRequest::read_draw)),
    }
}

/// The draws, in the order asked for.
#[derive(Serialize, ToSchema)]
struct Draws {
    draws: Vec<DrawView>,
}

fn usable_key(value: &Value) -> Result<PlayerKey, ReadError> {
    let key = PlayerKey::read(value)?;
    if !key.is_usable() {
        return Err(ReadError::bad("cannot be encrypted to: it is a low-order point, and not any secret's public key"));
    }
    Ok(key)
}

impl DrawRequest {
    fn read_draw(body: &Value) -> Result<WantedDraw, ReadError> {
        let Self { count, to, burn, reference, proof, encrypt_to, play, position } = Self::read(body)?;
        let count = count.unwrap_or(1);
        let burn = burn.unwrap_or(false);
        let proof = proof.unwrap_or(false);
        if burn && (proof || encrypt_to.is_some()) {
            let error = ReadError::bad("goes with neither `proof` nor `encrypt_to`, as nobody sees a burnt card");
            return Err(error.within("burn"));
        }
        Ok(WantedDraw { count, burn, to, reference, encrypt_to, play, position, proof })
    }
}

impl DrawsRequest {
    /// If only some had references, a retry would repeat those and deal the others again.
    fn require_all_named_or_none(&self) -> Result<(), Problem> {
        let references: HashSet<_> = self.draws.iter().filter_map(|draw| draw.reference.as_deref()).collect();
        if references.is_empty() || references.len() == self.draws.len() {
            return Ok(());
        }
        Err(invalid("either each of `draws` must have a `reference`, all different, or none may have one"))
    }
}

/// Draw from a held shoe
///
/// The draw is on disk and in the log before its cards leave. Asking for more cards than remain deals none.
#[utoipa::path(
    post, path = "/decks/{id}/draw", operation_id = "draw_cards", tag = "dealing", params(ShoeId, IdempotencyKey),
    request_body(content = DrawRequest, examples(
        ("hole cards" = (value = json!({"count": 2, "to": "seat-1", "reference": "hole-1"}))),
        ("burn" = (value = json!({"burn": true}))),
    )),
    responses((status = 200, description = "The draw", body = DrawView)),
)]
pub(in crate::service::http) async fn one(call: Call, body: Body) -> Reply {
    let id = call.shoe_id()?;
    let mut wanted = DrawRequest::read_draw(&call.json(body).await?)?;
    wanted.reference = call.reference(wanted.reference)?;
    let Answer { view: draws, repeat } = call.app.dealer.draw(call.owner()?, id, vec![wanted]).await?;
    Ok(changed(&Answer { view: draws.first(), repeat }))
}

/// Make several draws
///
/// They happen together, with no other draw between them, or not at all. All are new, or all are repeats.
#[utoipa::path(
    post, path = "/decks/{id}/draws", operation_id = "draw_several", tag = "dealing", params(ShoeId),
    request_body(content = DrawsRequest, example = json!({"draws": [
        {"burn": true, "reference": "burn-1"}, {"count": 3, "to": "board", "proof": true, "reference": "flop"},
    ]})),
    responses((status = 200, description = "The draws", body = Draws)),
)]
pub(in crate::service::http) async fn several(call: Call, body: Body) -> Reply {
    let id = call.shoe_id()?;
    let asked = DrawsRequest::read(&call.json(body).await?)?;
    if call.reference(None)?.is_some() {
        return Err(invalid("`Idempotency-Key` cannot name several draws; give each a `reference`"));
    }
    asked.require_all_named_or_none()?;
    let Answer { view: draws, repeat } = call.app.dealer.draw(call.owner()?, id, asked.draws).await?;
    Ok(changed(&Answer { view: Draws { draws }, repeat }))
}
