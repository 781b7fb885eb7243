//! The schemas of what hand-written serialisers produce, and of parameters that several routes share.
#![allow(dead_code, reason = "these types only describe")]

use serde_json::{Value, json};
use utoipa::{IntoParams, ToSchema};

use crate::protocol::{Deck, Hash, ProvenEntry, Salt};

/// A card, such as `As` or `Td`: 1 to 32 bytes with no control character.
#[derive(ToSchema)]
#[schema(min_length = 1, max_length = 32, pattern = r"^[^\x00-\x1f\x7f-\x9f]+$")]
pub(super) struct Label(String);

/// A player's seed: 1 to 256 bytes of text.
#[derive(ToSchema)]
#[schema(min_length = 1, max_length = 256)]
pub(super) struct ClientSeed(String);

#[derive(ToSchema)]
#[schema(format = Binary)]
pub(super) struct Binary(String);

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
    /// Another way to send `reference`, up to 128 bytes. If both are sent they must be the same
    #[param(rename = "Idempotency-Key", min_length = 1, max_length = 128, nullable = false)]
    key: Option<String>,
}

/// The unshuffled pack.
#[derive(ToSchema)]
#[schema(examples(json!({"deck": "standard", "decks": 6, "jokers": 0})))]
struct Pack {
    deck: Deck,
    #[schema(minimum = 1, maximum = 1024)]
    decks: u16,
    #[schema(maximum = 2)]
    jokers: u8,
    /// The labels of a custom deck.
    #[schema(nullable = false)]
    cards: Option<Vec<Label>>,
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
    /// The shoe's protocol.
    #[schema(minimum = 1, maximum = 2)]
    v: u8,
    #[schema(pattern = "^reveal$")]
    r#type: String,
    #[schema(format = "uuid")]
    id: String,
    pack: Pack,
    #[schema(pattern = "^([0-9a-f]{64})+$")]
    seed: String,
    seed_commitment: Hash,
    /// Under protocol 2.
    #[schema(nullable = false)]
    client_seed_hashes: Option<Vec<Hash>>,
    #[schema(nullable = false)]
    client_seeds: Option<Vec<ClientSeed>>,
    #[schema(nullable = false)]
    commitment: Option<Hash>,
    #[schema(nullable = false)]
    cards: Option<Vec<Label>>,
    /// Left out in `/reveals`.
    #[schema(nullable = false)]
    receipt: Option<Receipt>,
    /// Only in `/reveals`: the entry that ended the shoe.
    #[schema(nullable = false)]
    log_index: Option<u64>,
}

// Both protocols share one schema. Generated clients tell the choices of a `oneOf` apart only by trying each, and most
// then find that both fit.
/// Proof that some cards stood at their positions. Under protocol 2 it also shows that the players' seeds shuffled a
/// whole pack last.
#[derive(ToSchema)]
pub(super) struct AnyCardProof {
    /// The shoe's protocol.
    #[schema(minimum = 1, maximum = 2)]
    v: u8,
    #[schema(pattern = "^card_proof$")]
    r#type: String,
    #[schema(format = "uuid")]
    id: String,
    /// Under protocol 1.
    #[schema(nullable = false, minimum = 2, maximum = 1024)]
    size: Option<u16>,
    /// Under protocol 2.
    #[schema(nullable = false)]
    pack: Option<Pack>,
    seed_commitment: Hash,
    #[schema(max_items = 32)]
    client_seeds: Vec<ClientSeed>,
    commitment: Hash,
    #[schema(min_items = 1)]
    cards: Vec<ProvenCard>,
}

/// One card with what ties it to its proof's commitments. Each path is an inclusion path, the leaf's sibling first.
#[derive(ToSchema)]
struct ProvenCard {
    /// Its place in the shoe, from 0.
    position: u16,
    card: Label,
    /// Under protocol 1.
    #[schema(nullable = false)]
    salt: Option<Salt>,
    /// Under protocol 1.
    #[schema(nullable = false)]
    path: Option<Vec<Hash>>,
    /// Under protocol 2: its place in the unshuffled pack, from 0.
    #[schema(nullable = false)]
    index: Option<u16>,
    /// Under protocol 2: the salt of the leaf that gives its slot one card.
    #[schema(nullable = false)]
    slot_salt: Option<Salt>,
    /// Under protocol 2: that leaf's path.
    #[schema(nullable = false)]
    slot_path: Option<Vec<Hash>>,
    /// Under protocol 2: the salt of the leaf that gives the card one slot.
    #[schema(nullable = false)]
    index_salt: Option<Salt>,
    /// Under protocol 2: that leaf's path.
    #[schema(nullable = false)]
    index_path: Option<Vec<Hash>>,
}

/// The members that each protocol's card proof must have, as keywords that validators heed and generators pass over.
pub(super) fn require_members_by_protocol(card_proof: &mut Value) {
    card_proof["if"] = json!({"properties": {"v": {"const": 1}}});
    card_proof["then"] = json!({
        "required": ["size"],
        "properties": {"cards": {"items": {"required": ["salt", "path"]}}},
    });
    card_proof["else"] = json!({
        "required": ["pack"],
        "properties": {
            "client_seeds": {"minItems": 1},
            "cards": {"items": {"required": ["index", "slot_salt", "slot_path", "index_salt", "index_path"]}},
        },
    });
}

/// A shoe's log entries under a signed checkpoint.
#[derive(ToSchema)]
pub(super) struct Receipt {
    #[schema(minimum = 1, maximum = 1)]
    v: u8,
    #[schema(pattern = "^receipt$")]
    r#type: String,
    #[schema(format = "uuid")]
    id: String,
    checkpoint: String,
    #[schema(min_items = 1)]
    entries: Vec<ProvenEntry>,
    /// Signed notes that lead from a root's key, or an earlier log's, to the checkpoint's signer. Absent if there are none.
    #[schema(nullable = false, max_items = 16)]
    endorsements: Option<Vec<String>>,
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
