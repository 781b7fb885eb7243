//! Playing a shoe: shuffle, draw, close.

use super::shoes::MAX_CLIENT_SEEDS;
use crate::http::call::{Post, REFERENCE};
use crate::http::declare::{Flag, List, Request, Text, Whole, named};
use crate::http::problem::Reply;
use crate::http::reply::answer;
use crate::http::shapes::{ClientSeed, IdempotencyKey, ShoeId};
use crate::input::member::{Members, text};
use crate::read::{DrawView, ShoeView};
use crate::write::DrawOrder;

pub(super) const SEAT: Text = Text(1..=64);

request! {
    /// The players' seeds.
    ClientSeeds {
        /// Each 1 to 256 bytes, in the order of `client_seed_hashes` if the shoe has those.
        required client_seeds: Vec<String> = List(1..=MAX_CLIENT_SEEDS, named::<ClientSeed, _>(text(1..=256))),
    }
}

request! {
    /// A request for cards. Every member is optional, and `null` means absent.
    NewDraw {
        /// How many cards; 1 if absent.
        optional count: u16 = Whole(1..=u16::MAX),
        /// A seat or pile, up to 64 bytes. It is published: no personal data.
        optional to: String = SEAT,
        /// Discard the cards unseen.
        optional burn: bool = Flag,
        /// Your name for the draw within this shoe, up to 128 bytes. It makes a retry safe, and is published.
        optional reference: String = REFERENCE,
    }
}

/// Mix in the players' seeds
///
/// Fixes the order of a shoe that is awaiting seeds, exactly once. The same seeds again get the same answer.
#[utoipa::path(
    post, path = "/decks/{id}/shuffle", operation_id = "shuffle_shoe", tag = "dealing", params(ShoeId),
    request_body(content = ClientSeeds, example = json!({"client_seeds": ["9f2c41d07be3a655"]})),
    responses((status = 200, description = "The shoe", body = ShoeView)),
)]
pub(in crate::http) async fn shuffle(Post(call, body): Post) -> Reply {
    let (owner, id, body) = (call.dealer()?, call.shoe_id()?, call.json(body).await?);
    let seeds = ClientSeeds::read(&body)?;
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
pub(in crate::http) async fn draw(Post(call, body): Post) -> Reply {
    let (owner, id, body) = (call.dealer()?, call.shoe_id()?, call.json(body).await?);
    let asked = NewDraw::read(&body)?;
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
pub(in crate::http) async fn close(Post(call, body): Post) -> Reply {
    let (owner, id) = (call.dealer()?, call.shoe_id()?);
    Members::of(&call.json(body).await?)?.only(&[])?;
    Ok(answer(&call.app.dealer.close(owner, id).await?))
}
