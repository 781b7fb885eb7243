//! Playing a shoe: shuffle, draw, close.

use std::ops::RangeInclusive;

use utoipa::ToSchema;

use super::shoes::MAX_CLIENT_SEEDS;
use super::{Reply, answer};
use crate::dealer::{DrawOrder, DrawView, ShoeView};
use crate::http::extract::{Post, REFERENCE_BYTES};
use crate::http::openapi::{ClientSeed, IdempotencyKey, ShoeId};
use crate::input::member::{Members, flag, list, text, whole};

pub(super) const SEAT_BYTES: RangeInclusive<usize> = 1..=64;

/// The players' seeds.
#[derive(serde::Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct ClientSeeds {
    /// Each 1 to 256 bytes, in the order of `client_seed_hashes` if the shoe has those.
    #[schema(value_type = Vec<ClientSeed>, min_items = 1, max_items = 32)]
    client_seeds: Vec<String>,
}

/// A request for cards. Every member is optional, and `null` means absent.
#[derive(serde::Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct NewDraw {
    /// How many cards; 1 if absent.
    #[schema(minimum = 1, maximum = 65_535)]
    count: Option<u16>,
    /// A seat or pile, up to 64 bytes. It is published: no personal data.
    #[schema(min_length = 1, max_length = 64)]
    to: Option<String>,
    /// Discard the cards unseen.
    burn: Option<bool>,
    /// Your name for the draw within this shoe, up to 128 bytes. It makes a retry safe, and is published.
    #[schema(min_length = 1, max_length = 128)]
    reference: Option<String>,
}

/// Mix in the players' seeds
///
/// Fixes the order of a shoe that is awaiting seeds, exactly once. The same seeds again get the same answer.
#[utoipa::path(
    post, path = "/decks/{id}/shuffle", operation_id = "shuffle_shoe", tag = "dealing", params(ShoeId),
    request_body(content = ClientSeeds, example = json!({"client_seeds": ["9f2c41d07be3a655"]})),
    responses((status = 200, description = "The shoe", body = ShoeView)),
)]
pub(super) async fn shuffle(Post(call, body): Post) -> Reply {
    let (owner, id, body) = (call.dealer()?, call.shoe_id()?, call.json(body).await?);
    let members = Members::of(&body)?.only(&["client_seeds"])?;
    let seeds =
        ClientSeeds { client_seeds: members.required("client_seeds", list(1..=MAX_CLIENT_SEEDS, text(1..=256)))? };
    Ok(answer(&call.app.dealer.shuffle(owner, id, seeds.client_seeds).await?))
}

/// Draw from a held shoe
///
/// The draw is on disk and in the log before its cards leave. Asking for more cards than remain deals none.
#[utoipa::path(
    post, path = "/decks/{id}/draw", operation_id = "draw_cards", tag = "dealing", params(ShoeId, IdempotencyKey),
    request_body(content = NewDraw, examples(
        ("hole cards" = (value = json!({"count": 2, "to": "seat-1", "reference": "hole-1"}))),
        ("burn" = (value = json!({"burn": true}))),
    )),
    responses((status = 200, description = "The draw", body = DrawView)),
)]
pub(super) async fn draw(Post(call, body): Post) -> Reply {
    let (owner, id, body) = (call.dealer()?, call.shoe_id()?, call.json(body).await?);
    let members = Members::of(&body)?.only(&["count", "to", "burn", "reference"])?;
    let asked = NewDraw {
        count: members.optional("count", whole(1..=u16::MAX))?,
        to: members.optional("to", text(SEAT_BYTES))?,
        burn: members.optional("burn", flag)?,
        reference: members.optional("reference", text(REFERENCE_BYTES))?,
    };
    let order = DrawOrder {
        count: asked.count.unwrap_or(1),
        burn: asked.burn.unwrap_or(false),
        to: asked.to,
        reference: call.reference(asked.reference)?,
    };
    Ok(answer(&call.app.dealer.draw(owner, id, order).await?))
}

/// Close a shoe
///
/// This releases the reveal, so close only when play is over. Closing twice is harmless.
#[utoipa::path(
    post, path = "/decks/{id}/close", operation_id = "close_shoe", tag = "dealing", params(ShoeId),
    responses((status = 200, description = "The shoe", body = ShoeView)),
)]
pub(super) async fn close(Post(call, body): Post) -> Reply {
    let (owner, id) = (call.dealer()?, call.shoe_id()?);
    Members::of(&call.json(body).await?)?.only(&[])?;
    Ok(answer(&call.app.dealer.close(owner, id).await?))
}
