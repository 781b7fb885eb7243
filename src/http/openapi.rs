//! `/openapi.json`, generated from the handlers and the types they read and write.
#![allow(dead_code, reason = "the types here only describe what hand-written serialisers produce")]

use utoipa::openapi::path::Operation;
use utoipa::openapi::security::{Http, HttpAuthScheme, SecurityRequirement, SecurityScheme};
use utoipa::openapi::{Content, Ref, ResponseBuilder};
use utoipa::{IntoParams, OpenApi, ToSchema};

use super::problem::Problem;
use super::routes::{evidence, log, play, service, shoes};
use crate::protocol::{Deck, Hash, ProvenCard, ProvenEntry};

#[derive(OpenApi)]
#[openapi(
    info(title = "Croupier", description = "Deals cards whose commitments are in a signed public log before any card leaves."),
    paths(
        shoes::create, shoes::list, shoes::show, play::shuffle, play::draw, play::close,
        evidence::proof, evidence::reveal, evidence::receipt, evidence::reveals,
        log::checkpoint, log::key, log::retired, log::tile,
        service::health, service::readiness, service::metrics,
    ),
    components(schemas(Problem)),
    tags(
        (name = "dealing", description = "For a dealer's token, on its own shoes"),
        (name = "evidence", description = "For anyone; an auditor's token sees more"),
        (name = "log", description = "C2SP tlog-tiles"),
        (name = "service"),
    ),
)]
struct Api;

/// The schema as JSON. `open` leaves out the tokens, which a service without clients does not ask for.
pub(super) fn document(open: bool) -> String {
    let mut api = Api::openapi();
    let bearer = SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer));
    api.components.get_or_insert_default().add_security_scheme("token", bearer);
    for (path, item) in &mut api.paths.paths {
        for (operation, posts) in [(&mut item.get, false), (&mut item.post, true)] {
            let Some(operation) = operation else { continue };
            add_problems(operation, path, posts);
            let needs_token = path == "/metrics" || operation.tags.iter().flatten().any(|tag| tag == "dealing");
            let mut ways = vec![SecurityRequirement::new("token", [""; 0])];
            ways.extend((open || !needs_token).then(SecurityRequirement::default));
            operation.security = Some(ways);
        }
    }
    format!("{:#}\n", serde_json::json!(api))
}

fn add_problems(operation: &mut Operation, path: &str, posts: bool) {
    let can_conflict = posts || path.ends_with("/proof") || path.ends_with("/reveal");
    let problems = [
        (400, true, "Malformed, unknown or out of range"),
        (401, true, "No token, or an unknown one"),
        (403, true, "The token lacks the role, or the request is foreign to a service without tokens"),
        (404, path.contains('{'), "No such thing, or another dealer's"),
        (408, posts, "The body came too slowly"),
        (409, can_conflict, "Not in this state, or the reference names another request"),
        (413, posts, "The body is over 256 KiB"),
        (429, true, "Over the rate limit; see `Retry-After`"),
        (503, true, "Try again after `Retry-After`, under the same reference"),
    ];
    for (status, _, description) in problems.into_iter().filter(|&(_, applies, _)| applies) {
        let content = Content::new(Some(Ref::from_schema_name("Problem")));
        let response = ResponseBuilder::new().description(description).content("application/problem+json", content);
        operation.responses.responses.insert(status.to_string(), response.build().into());
    }
}

#[derive(IntoParams)]
#[into_params(parameter_in = Path)]
pub(super) struct ShoeId {
    /// The shoe's id
    #[param(format = "uuid", example = "01940000-0000-7000-8000-000000000001")]
    id: String,
}

#[derive(IntoParams)]
#[into_params(parameter_in = Header)]
pub(super) struct IdempotencyKey {
    /// Another way to send `reference`
    #[param(rename = "Idempotency-Key", min_length = 1, max_length = 128, nullable = false)]
    key: Option<String>,
}

/// The unshuffled pack.
#[derive(ToSchema)]
#[schema(examples(json!({"deck": "standard", "decks": 6, "jokers": 0})))]
struct Pack {
    deck: Deck,
    decks: u16,
    jokers: u8,
    /// The labels of a custom deck.
    cards: Option<Vec<String>>,
}

impl utoipa::PartialSchema for crate::protocol::Pack {
    fn schema() -> utoipa::openapi::RefOr<utoipa::openapi::Schema> {
        Pack::schema()
    }
}

impl ToSchema for crate::protocol::Pack {}

/// Everything needed to recompute an ended shoe. One that was never shuffled has no seeds, commitment or cards.
#[derive(ToSchema)]
pub(super) struct Reveal {
    #[schema(examples(1))]
    v: u8,
    #[schema(pattern = "^reveal$")]
    r#type: String,
    id: String,
    pack: Pack,
    #[schema(pattern = "^([0-9a-f]{64})+$")]
    seed: String,
    seed_commitment: Hash,
    client_seeds: Option<Vec<String>>,
    commitment: Option<Hash>,
    cards: Option<Vec<String>>,
    /// Left out in `/reveals`.
    receipt: Option<Receipt>,
    /// Only in `/reveals`: the entry that ended the shoe.
    log_index: Option<u64>,
}

/// Proof that some cards stood at their positions.
#[derive(ToSchema)]
pub(super) struct CardProof {
    #[schema(examples(1))]
    v: u8,
    #[schema(pattern = "^card_proof$")]
    r#type: String,
    id: String,
    size: u16,
    seed_commitment: Hash,
    client_seeds: Vec<String>,
    commitment: Hash,
    cards: Vec<ProvenCard>,
}

/// A shoe's log entries under a signed checkpoint.
#[derive(ToSchema)]
pub(super) struct Receipt {
    #[schema(examples(1))]
    v: u8,
    #[schema(pattern = "^receipt$")]
    r#type: String,
    id: String,
    checkpoint: String,
    entries: Vec<ProvenEntry>,
}

/// Reveals in log order.
#[derive(ToSchema)]
pub(super) struct RevealPage {
    reveals: Vec<Reveal>,
    /// Pass this as `from` for the next page.
    next: u64,
    /// The number of entries in the log.
    log_size: u64,
}
