//! Moving a shoe from one state to the next: shuffle and close.

use axum::body::Body;

use super::shoes::MAX_CLIENT_SEEDS;
use crate::input::member::text;
use crate::protocol::Hash;
use crate::service::http::call::Call;
use crate::service::http::problem::Reply;
use crate::service::http::reply::changed;
use crate::service::http::request::Request;
use crate::service::http::rules::{List, named};
use crate::service::http::shapes::{ClientSeed, ShoeId};
use crate::service::read::ShoeView;

request! {
    /// The players' seeds.
    ClientSeeds {
        /// Each 1 to 256 bytes, in the order of `client_seed_hashes` if the shoe has those.
        required client_seeds: Vec<String> = List(1..=MAX_CLIENT_SEEDS, named::<ClientSeed, _>(text(1..=256))),
    }
}

request! {
    /// How a shoe is closed. The body may be left out.
    Closing {
        /// The hash of the whole play, up to the payout. Leave it out to call the hand off.
        optional play: Hash = named::<Hash, _>(Hash::read),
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
pub(in crate::service::http) async fn shuffle(call: Call, body: Body) -> Reply {
    let id = call.shoe_id()?;
    let ClientSeeds { client_seeds } = ClientSeeds::read(&call.json(body).await?)?;
    let shoe = call.app.dealer.shuffle(call.owner()?, id, client_seeds).await?;
    Ok(changed(&shoe))
}

/// Close a shoe
///
/// This releases the reveal, so close only when play is over. Closing twice is harmless.
#[utoipa::path(
    post, path = "/decks/{id}/close", operation_id = "close_shoe", tag = "dealing", params(ShoeId),
    request_body(content = Closing, example = json!({})),
    responses((status = 200, description = "The shoe", body = ShoeView)),
)]
pub(in crate::service::http) async fn close(call: Call, body: Body) -> Reply {
    let id = call.shoe_id()?;
    let Closing { play } = Closing::read(&call.json(body).await?)?;
    let shoe = call.app.dealer.close(call.owner()?, id, play).await?;
    Ok(changed(&shoe))
}
