//! Making shoes and finding them again.

use axum::http::{HeaderValue, StatusCode, header};
use serde_json::Value;
use utoipa::ToSchema;

use super::{Reply, answer, ok};
use crate::dealer::{Lane, Options, ShoeFilter, ShoePage, ShoeView};
use crate::http::extract::{Call, Post, REFERENCE_BYTES, invalid, number};
use crate::http::openapi::{IdempotencyKey, Label, LogIndex, ShoeId};
use crate::http::problem::Problem;
use crate::input::member::{Members, flag, list as list_of, text, whole, word};
use crate::log::RevealTo;
use crate::protocol::{Deck, Hash, MAX_CARDS, Pack, PackName};
use crate::shoe::{MAX_TTL_SECONDS, State};

pub(super) const MAX_CLIENT_SEEDS: usize = 32;
const DAY_SECONDS: u32 = 86_400;

/// A request for a shoe. Every member is optional, and `null` means absent.
#[derive(serde::Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct NewShoe {
    /// Defaults to `standard`, or to `custom` when `cards` is given.
    deck: Option<Deck>,
    /// The labels of a custom deck, each 1 to 32 bytes with no control character.
    #[schema(value_type = Option<Vec<Label>>, max_items = 1024)]
    cards: Option<Vec<String>>,
    /// How many decks; 1 if absent. The pack must come to 2 to 1,024 cards.
    #[schema(minimum = 1, maximum = 1024)]
    decks: Option<u16>,
    /// Jokers in each deck; 0 if absent.
    #[schema(maximum = 2)]
    jokers: Option<u8>,
    /// Keep the cards in the service and deal them by `draw`; false if absent.
    hold: Option<bool>,
    /// Commit to the seed now, and fix the order at `shuffle`.
    await_client_seeds: Option<bool>,
    /// Fixes which seeds `shuffle` will take, in order. Implies `await_client_seeds`.
    #[schema(min_items = 1, max_items = 32)]
    client_seed_hashes: Option<Vec<Hash>>,
    /// Your name for the round, up to 128 bytes. It makes a retry safe, and is published: no personal data.
    #[schema(min_length = 1, max_length = 128)]
    reference: Option<String>,
    /// Defaults to `public`.
    reveal: Option<RevealTo>,
    /// With `hold`: how many cards lie in front of the cut card, less than the size.
    #[schema(minimum = 1, maximum = 1023)]
    cut_card: Option<u16>,
    /// When a shoe left open expires; a day if absent.
    #[schema(minimum = 1, maximum = 604_800)]
    ttl_seconds: Option<u32>,
}

impl NewShoe {
    fn read(body: &Value) -> Result<Self, Problem> {
        let members = Members::of(body)?;
        if members.has("client_seeds") {
            return Err(invalid(
                "`client_seeds` sent before the commitment prove nothing; set `await_client_seeds` and send them to /shuffle",
            ));
        }
        members.only(&[
            "deck",
            "cards",
            "decks",
            "jokers",
            "hold",
            "await_client_seeds",
            "client_seed_hashes",
            "reference",
            "reveal",
            "cut_card",
            "ttl_seconds",
        ])?;
        Ok(Self {
            deck: members.optional("deck", word(Deck::ALL, Deck::name))?,
            cards: members.optional("cards", Pack::read_cards)?,
            decks: members.optional("decks", whole(1..=MAX_CARDS as u16))?,
            jokers: members.optional("jokers", whole(0..=2))?,
            hold: members.optional("hold", flag)?,
            await_client_seeds: members.optional("await_client_seeds", flag)?,
            client_seed_hashes: members.optional("client_seed_hashes", list_of(1..=MAX_CLIENT_SEEDS, Hash::read))?,
            reference: members.optional("reference", text(REFERENCE_BYTES))?,
            reveal: members.optional("reveal", RevealTo::read)?,
            cut_card: members.optional("cut_card", whole(1..=MAX_CARDS as u16 - 1))?,
            ttl_seconds: members.optional("ttl_seconds", whole(1..=MAX_TTL_SECONDS))?,
        })
    }

    fn with_defaults(self, call: &Call) -> Result<(Pack, Options), Problem> {
        let deck = self.deck.unwrap_or(if self.cards.is_some() { Deck::Custom } else { Deck::Standard });
        let name = PackName { deck, decks: self.decks.unwrap_or(1), jokers: self.jokers.unwrap_or(0) };
        let pack = Pack::new(name, self.cards).map_err(|error| invalid(error.to_string()))?;
        let options = Options {
            hold: self.hold.unwrap_or(false),
            await_client_seeds: self.await_client_seeds.unwrap_or(self.client_seed_hashes.is_some()),
            client_seed_hashes: self.client_seed_hashes.unwrap_or_default(),
            reference: call.reference(self.reference)?,
            reveal: self.reveal.unwrap_or(RevealTo::Public),
            cut_card: self.cut_card,
            ttl_seconds: self.ttl_seconds.unwrap_or(DAY_SECONDS),
        };
        if !options.await_client_seeds && !options.client_seed_hashes.is_empty() {
            return Err(invalid("`await_client_seeds` must be true or absent when `client_seed_hashes` is given"));
        }
        if options.cut_card.is_some_and(|cut| !options.hold || usize::from(cut) >= pack.size()) {
            return Err(invalid(format!("`cut_card` needs `hold`: true, and must be from 1 to {}", pack.size() - 1)));
        }
        Ok((pack, options))
    }
}

/// Make a shoe
///
/// It is answered once its commitment is on disk and under a signed checkpoint. An empty body deals one standard deck.
#[utoipa::path(
    post, path = "/decks", operation_id = "create_shoe", tag = "dealing", params(IdempotencyKey),
    request_body(content = NewShoe, examples(
        ("one deck" = (value = json!({}))),
        ("blackjack" = (value = json!({"decks": 6, "hold": true, "cut_card": 234, "reference": "table-7/shoe-1"}))),
        ("poker" = (value = json!({"hold": true, "await_client_seeds": true, "reveal": "auditors"}))),
    )),
    responses(
        (status = 201, description = "The new shoe", body = ShoeView,
            headers(("Location" = String, description = "The shoe's path"))),
        (status = 200, description = "The shoe that this reference already names", body = ShoeView,
            headers(("Location" = String, description = "The shoe's path"))),
    ),
)]
pub(in crate::http) async fn create(Post(call, body): Post) -> Reply {
    let owner = call.dealer()?;
    let (pack, options) = NewShoe::read(&call.json(body).await?)?.with_defaults(&call)?;
    let shoe = call.app.dealer.create(owner, pack, options).await?;
    let mut response = answer(&shoe);
    if !shoe.repeat {
        *response.status_mut() = StatusCode::CREATED;
    }
    let location = HeaderValue::try_from(["/decks/", &shoe.view.id].concat());
    response.headers_mut().extend(location.map(|location| (header::LOCATION, location)));
    Ok(response)
}

/// Get a shoe
#[utoipa::path(
    get, path = "/decks/{id}", operation_id = "get_shoe", tag = "dealing", params(ShoeId),
    responses((status = 200, description = "The shoe, with its cards or its draws", body = ShoeView)),
)]
pub(super) async fn show(call: Call) -> Reply {
    let (owner, id) = (call.dealer()?.to_owned(), call.shoe_id()?);
    call.no_query()?;
    Ok(call.app.dealer.read(Lane::Owners, move |reader| reader.shoe(&owner, id).map(ok)).await?)
}

/// List your shoes
///
/// Oldest first, for picking up tables after a crash.
#[utoipa::path(
    get, path = "/decks", operation_id = "list_shoes", tag = "dealing",
    params(
        ("state" = Option<State>, Query, nullable = false, description = "Only shoes in this state"),
        ("reference" = Option<String>, Query, min_length = 1, max_length = 128, description = "Only the shoe of this name"),
        ("from" = inline(Option<LogIndex>), Query, nullable = false, description = "The `next` of the page before"),
        ("limit" = Option<u64>, Query, minimum = 1, maximum = 1000, description = "The most shoes; 100 if absent"),
    ),
    responses((status = 200, description = "A page of shoes", body = ShoePage)),
)]
pub(super) async fn list(call: Call) -> Reply {
    let (owner, query) = (call.dealer()?.to_owned(), call.query(&["state", "reference", "from", "limit"])?);
    let query = Members::of(&query)?;
    let filter = ShoeFilter {
        state: query.optional("state", word(&State::ALL, State::name))?,
        reference: query.optional("reference", text(REFERENCE_BYTES))?,
        from: number(query, "from", 0..=u64::MAX)?.unwrap_or(0),
        limit: number(query, "limit", 1..=1000)?.unwrap_or(100),
    };
    Ok(call.app.dealer.read(Lane::Owners, move |reader| reader.shoes(&owner, &filter).map(ok)).await?)
}
