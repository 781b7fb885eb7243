//! A shoe and a draw as their owner is shown them, with the cards at the positions that the log says were dealt.

use serde::{Serialize, Serializer};
use utoipa::ToSchema;
use utoipa::openapi::Ref;
use zeroize::Zeroizing;

use crate::log::{RevealTo, Timestamp};
use crate::protocol::v2::PlayerKey;
use crate::protocol::{Document, Hash, Pack, Protocol};
use crate::service::error::Error;
use crate::service::keys::Vault;
use crate::service::records::{DealtPositions, Durable, LoggedDraw, Order, Record, Unsealed, id_text};
use crate::shoe::State;

/// A shoe as its owner sees it.
#[derive(Serialize, ToSchema)]
#[schema(as = Shoe)]
pub(crate) struct ShoeView {
    /// A UUIDv7.
    #[schema(format = "uuid")]
    pub(crate) id: String,
    state: State,
    /// Present only if it is not 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false, minimum = 2, maximum = 2)]
    protocol: Option<u8>,
    pack: Pack,
    /// The number of cards.
    size: u16,
    /// Cards drawn or burnt; all of them once a shoe that is not held is shuffled.
    dealt: u16,
    remaining: u16,
    seed_commitment: Hash,
    /// Present once shuffled.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    commitment: Option<Hash>,
    created_at: Timestamp,
    expires_at: Timestamp,
    /// The index of the shoe's latest entry in the log.
    log_index: u64,
    hold: bool,
    await_client_seeds: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    client_seed_hashes: Vec<Hash>,
    /// The seeds that `shuffle` took.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    client_seeds: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    reference: Option<String>,
    reveal: RevealTo,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    cut_card: Option<u16>,
    ttl_seconds: u32,
    /// The whole order, once a shoe that is not held is shuffled.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Vec<String>>, nullable = false)]
    cards: Option<Cards>,
    /// Every draw from a held shoe, oldest first.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    draws: Option<Vec<DrawView>>,
}

/// Cards drawn from a held shoe.
#[derive(Serialize, ToSchema)]
#[schema(as = Draw)]
pub(crate) struct DrawView {
    /// The position of the first card.
    position: u16,
    count: u16,
    /// Absent when burnt or encrypted. In a shoe's `draws`, encrypted cards appear once all of the draw's are shown.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Vec<String>>, nullable = false)]
    cards: Option<Cards>,
    burn: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    to: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    reference: Option<String>,
    /// The player's key, if the draw is encrypted.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    encrypt_to: Option<PlayerKey>,
    /// The card proof, encrypted to `encrypt_to`, in base64. Not in a shoe's `draws`: repeat the draw to get it again.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    encrypted: Option<String>,
    /// The card proof, if the request asked for it and the draw is not encrypted.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(schema_with = card_proof_schema)]
    proof: Option<Document>,
    /// The cards left just after this draw.
    remaining: u16,
    /// Whether more than `cut_card` cards had been dealt just after this draw.
    cut_card_reached: bool,
    /// The index of the draw's entry in the log.
    log_index: u64,
}

/// A card proof of either protocol, which the HTTP layer describes.
fn card_proof_schema() -> Ref {
    Ref::from_schema_name("AnyCardProof")
}

/// Cards by their index among the deck's labels, to spare a string for each card.
struct Cards {
    pack: Pack,
    indexes: Order,
}

impl Cards {
    /// `None` if any of the cards is hidden.
    fn of(shoe: &Unsealed, dealt: &DealtPositions) -> Option<Self> {
        Some(Self { indexes: shoe.cards(dealt)?, pack: shoe.pack().clone() })
    }
}

impl Serialize for Cards {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let labels = self.pack.deck_labels();
        serializer.collect_seq(self.indexes.iter().map(|&index| &labels[usize::from(index)]))
    }
}

impl ShoeView {
    pub(crate) fn new(shoe: &Unsealed, draws: &[LoggedDraw], now: Timestamp) -> Self {
        let record = shoe.record();
        let options = record.options.clone();
        Self {
            id: id_text(record.id),
            state: record.state(now),
            protocol: (options.protocol != Protocol::V1).then(|| options.protocol.number()),
            pack: shoe.pack().clone(),
            size: record.shoe.size(),
            dealt: record.shoe.dealt(),
            remaining: record.shoe.remaining(),
            seed_commitment: record.seed_commitment,
            commitment: record.commitment,
            created_at: record.created_at,
            expires_at: record.expires_at(),
            log_index: record.latest_index,
            hold: options.hold,
            await_client_seeds: options.await_client_seeds,
            client_seed_hashes: options.client_seed_hashes,
            client_seeds: record.client_seeds.clone(),
            reference: options.reference,
            reveal: options.reveal,
            cut_card: options.cut_card,
            ttl_seconds: options.ttl_seconds,
            cards: DealtPositions::of_whole_shoe(record).and_then(|dealt| Cards::of(shoe, &dealt)),
            draws: options.hold.then(|| draws.iter().map(|draw| DrawView::new(shoe, draw)).collect()),
        }
    }
}

/// What goes with a draw in the answer to the request that made or repeated it.
pub(crate) struct DrawExtras {
    pub(crate) proof: bool,
    /// For the ephemeral key, if the draw is encrypted.
    pub(crate) randomness: Zeroizing<[u8; 32]>,
}

impl DrawView {
    /// A draw with its cards, unless they are burnt or hidden, and with no proof.
    fn new(shoe: &Unsealed, logged: &LoggedDraw) -> Self {
        let record = shoe.record();
        let draw = logged.draw().clone();
        let positions = draw.positions();
        Self {
            position: draw.position,
            count: draw.count,
            cards: DealtPositions::of_draw(logged).and_then(|dealt| Cards::of(shoe, &dealt)),
            burn: draw.burn,
            to: draw.to,
            reference: draw.reference,
            encrypt_to: logged.encrypt_to,
            encrypted: None,
            proof: None,
            remaining: record.shoe.size() - positions.end,
            cut_card_reached: record.options.cut_card.is_some_and(|cut| positions.end > cut),
            log_index: logged.log_index,
        }
    }

    /// The answers to draws that have just been made or repeated. `extras` has an item for each of `draws`.
    pub(crate) fn answers(
        record: Durable<Record>,
        vault: &Vault,
        draws: &[LoggedDraw],
        extras: &[DrawExtras],
    ) -> Result<Vec<Self>, Error> {
        let any_encrypted = draws.iter().any(|logged| logged.encrypt_to.is_some());
        let any_proof = extras.iter().any(|extras| extras.proof);
        if !any_encrypted && !any_proof {
            // Building the card tree is most of the work, and is not needed.
            let shoe = Unsealed::open(record, vault)?;
            return Ok(draws.iter().map(|logged| Self::new(&shoe, logged)).collect());
        }
        Unsealed::with_proofs(record, vault, |shoe, proofs| {
            let mut views = Vec::new();
            for (logged, extras) in draws.iter().zip(extras) {
                let mut view = Self::new(shoe, logged);
                if logged.encrypt_to.is_some() {
                    // The cards are left out even once they are shown, so that the game server can pass a retry's
                    // answer on like the first.
                    view.cards = None;
                    view.encrypted = Some(proofs.encrypted(logged, &extras.randomness)?);
                } else if extras.proof
                    && let Some(dealt) = DealtPositions::of_draw(logged)
                {
                    view.proof = Some(proofs.in_the_clear(&dealt)?);
                }
                views.push(view);
            }
            Ok(views)
        })
    }
}
