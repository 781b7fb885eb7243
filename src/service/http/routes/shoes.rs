//! Making shoes and finding them again.

use axum::body::Body;
use axum::http::{HeaderValue, StatusCode, header};
use serde_json::Value;

use crate::input::ReadError;
use crate::input::member::{Members, any_text, word};
use crate::log::RevealTo;
use crate::protocol::{Deck, Hash, MAX_CARDS, Pack, PackName, Protocol};
use crate::service::http::call::{Call, REFERENCE};
use crate::service::http::problem::{Problem, Reply, invalid};
use crate::service::http::reply::{changed, ok};
use crate::service::http::request::Request;
use crate::service::http::rules::{Digits, Flag, List, Whole, named};
use crate::service::http::shapes::{IdempotencyKey, Label, ShoeId};
use crate::service::read::{ShoeFilter, ShoePage, ShoeView};
use crate::service::records::Options;
use crate::shoe::{MAX_TTL_SECONDS, State};

pub(super) const MAX_CLIENT_SEEDS: usize = 32;
const DAY_SECONDS: u32 = 86_400;

request! {
    /// A request for a shoe. Every member is optional, and `null` means absent.
    ShoeRequest {
        /// Defaults to `standard`, or to `custom` when `cards` is given.
        optional deck: Deck = named::<Deck, _>(word(Deck::ALL, Deck::name)),
        /// The labels of a custom deck, each 1 to 32 bytes with no control character.
        optional cards: Vec<String> = List(0..=MAX_CARDS, named::<Label, _>(read_label)),
        /// How many decks; 1 if absent. The pack must come to 2 to 1,024 cards.
        optional decks: u16 = Whole(1..=MAX_CARDS as u16),
        /// Jokers in each deck; 0 if absent.
        optional jokers: u8 = Whole(0..=2),
        /// Keep the cards in the service and deal them by `draw`; false if absent.
        optional hold: bool = Flag,
        /// Commit to the seed now, and fix the order at `shuffle`.
        optional await_client_seeds: bool = Flag,
        /// 1 if absent. Under 2 any card proof shows that the players shuffled last; it needs `client_seed_hashes`.
        optional protocol: u8 = Whole(1..=2),
        /// Fixes which seeds `shuffle` will take, in order. Implies `await_client_seeds`.
        optional client_seed_hashes: Vec<Hash> = List(1..=MAX_CLIENT_SEEDS, named::<Hash, _>(Hash::read)),
        /// Your name for the round, up to 128 bytes. It makes a retry safe, and is published: no personal data.
        optional reference: String = REFERENCE,
        /// Defaults to `public`.
        optional reveal: RevealTo = named::<RevealTo, _>(RevealTo::read),
        /// With `hold`: how many cards lie in front of the cut card, less than the size.
        optional cut_card: u16 = Whole(1..=MAX_CARDS as u16 - 1),
        /// When a shoe left open expires; a day if absent.
        optional ttl_seconds: u32 = Whole(1..=MAX_TTL_SECONDS),
    }
}

request! {
    ShoeQuery {
        /// Only shoes in this state
        optional state: State = named::<State, _>(word(&State::ALL, State::name)),
        /// Only the shoe of this name
        optional reference: String = REFERENCE,
        /// The `next` of the page before
        optional from: u64 = Digits(0..=u64::MAX),
        /// The most shoes; 100 if absent
        optional limit: u64 = Digits(1..=1000),
    }
}

/// The pack checks its labels, so that the error can say which one is wrong and why.
fn read_label(value: &Value) -> Result<String, ReadError> {
    any_text(value).map(String::from)
}

impl ShoeRequest {
    /// Explains the one unknown member that people send on purpose.
    fn from_body(body: &Value) -> Result<Self, Problem> {
        if Members::of(body)?.has("client_seeds") {
            return Err(invalid(
                "`client_seeds` sent before the commitment prove nothing; set `await_client_seeds` and send them to /shuffle",
            ));
        }
        Ok(Self::read(body)?)
    }

    /// The pack that the request names, which takes the labels out of it.
    fn take_pack(&mut self) -> Result<Pack, Problem> {
        let implied_deck = if self.cards.is_some() { Deck::Custom } else { Deck::Standard };
        let name = PackName {
            deck: self.deck.unwrap_or(implied_deck),
            decks: self.decks.unwrap_or(1),
            jokers: self.jokers.unwrap_or(0),
        };
        Pack::new(name, self.cards.take()).map_err(|error| invalid(error.to_string()))
    }

    /// Fills in the defaults, and checks the rules that span several members.
    fn into_options(self, pack_size: usize) -> Result<Options, Problem> {
        let options = Options {
            protocol: self.protocol.and_then(|number| Protocol::from_number(number.into())).unwrap_or_default(),
            hold: self.hold.unwrap_or(false),
            await_client_seeds: self.await_client_seeds.unwrap_or(self.client_seed_hashes.is_some()),
            client_seed_hashes: self.client_seed_hashes.unwrap_or_default(),
            reference: self.reference,
            reveal: self.reveal.unwrap_or(RevealTo::Public),
            cut_card: self.cut_card,
            ttl_seconds: self.ttl_seconds.unwrap_or(DAY_SECONDS),
        };
        if !options.await_client_seeds && !options.client_seed_hashes.is_empty() {
            return Err(invalid("`await_client_seeds` must be true or absent when `client_seed_hashes` is given"));
        }
        if options.protocol == Protocol::V2 && options.client_seed_hashes.is_empty() {
            return Err(invalid("`protocol`: 2 needs `client_seed_hashes`, as the players' seeds are fixed first"));
        }
        if options.cut_card.is_some_and(|cut| !options.hold || usize::from(cut) >= pack_size) {
            return Err(invalid(format!("`cut_card` needs `hold`: true, and must be from 1 to {}", pack_size - 1)));
        }
        Ok(options)
    }
}

/// Make a shoe
///
/// It is answered once its commitment is on disk and under a signed checkpoint. An empty body deals one standard deck.
#[utoipa::path(
    post, path = "/decks", operation_id = "create_shoe", tag = "dealing", params(IdempotencyKey),
    request_body(content = ShoeRequest, examples(
        ("one deck" = (value = json!({}))),
        ("blackjack" = (value = json!({"decks": 6, "hold": true, "cut_card": 234, "reference": "table-7/shoe-1"}))),
        ("poker" = (value = json!({
            "protocol": 2, "hold": true, "reveal": "auditors",
            "client_seed_hashes": ["6f1f3d8a2c0b4e59a7d6c1b0e9f8a7b6c5d4e3f2a1b0c9d8e7f6a5b4c3d2e1f0"],
        }))),
    )),
    responses(
        (status = 201, description = "The new shoe", body = ShoeView,
            headers(("Location" = String, description = "The shoe's path"))),
        (status = 200, description = "The shoe that this reference already names", body = ShoeView,
            headers(("Location" = String, description = "The shoe's path"))),
    ),
)]
pub(in crate::service::http) async fn create(call: Call, body: Body) -> Reply {
    let mut request = ShoeRequest::from_body(&call.json(body).await?)?;
    let pack = request.take_pack()?;
    request.reference = call.reference(request.reference)?;
    let options = request.into_options(pack.size())?;
    let shoe = call.app.dealer.create(call.owner()?, pack, options).await?;

    let mut response = changed(&shoe);
    if !shoe.repeat {
        *response.status_mut() = StatusCode::CREATED;
    }
    if let Ok(location) = HeaderValue::try_from([&call.app.limits.path_prefix, "/decks/", &shoe.view.id].concat()) {
        response.headers_mut().insert(header::LOCATION, location);
    }
    Ok(response)
}

/// Get a shoe
#[utoipa::path(
    get, path = "/decks/{id}", operation_id = "get_shoe", tag = "dealing", params(ShoeId),
    responses((status = 200, description = "The shoe, with its cards or its draws", body = ShoeView)),
)]
pub(in crate::service::http) async fn get(call: Call) -> Reply {
    let id = call.shoe_id()?;
    call.require_no_query()?;
    call.read_as_owner(move |reader, owner| reader.shoe(owner, id).map(ok)).await
}

/// List your shoes
///
/// Oldest first, for picking up tables after a crash.
#[utoipa::path(
    get, path = "/decks", operation_id = "list_shoes", tag = "dealing",
    params(ShoeQuery),
    responses((status = 200, description = "A page of shoes", body = ShoePage)),
)]
pub(in crate::service::http) async fn list(call: Call) -> Reply {
    let ShoeQuery { state, reference, from, limit } = call.query()?;
    let filter = ShoeFilter { state, reference, from: from.unwrap_or(0), limit: limit.unwrap_or(100) };
    call.read_as_owner(move |reader, owner| reader.shoes(owner, &filter).map(ok)).await
}
