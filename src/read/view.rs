//! What an owner is shown. Every card in an answer is picked out here, from positions that the log says were dealt.

use serde::{Serialize, Serializer};
use utoipa::ToSchema;

use super::unsealed::Unsealed;
use crate::log::{RevealTo, Timestamp};
use crate::protocol::{Hash, Pack};
use crate::records::{LoggedDraw, id_text};
use crate::shoe::State;

/// A shoe as its owner sees it.
#[derive(Serialize, ToSchema)]
#[schema(as = Shoe)]
pub(crate) struct ShoeView {
    /// A UUIDv7.
    #[schema(format = "uuid")]
    pub(crate) id: String,
    state: State,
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
    /// Absent when burnt.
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
    /// The cards left just after this draw.
    remaining: u16,
    /// Whether more than `cut_card` cards had been dealt just after this draw.
    cut_card_reached: bool,
    /// The index of the draw's entry in the log.
    log_index: u64,
}

/// Labels by their index in the pack, to spare a string for each card.
struct Cards {
    pack: Pack,
    indexes: Vec<u16>,
}

impl Serialize for Cards {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let labels = self.pack.deck_labels();
        serializer.collect_seq(self.indexes.iter().map(|&index| &labels[usize::from(index)]))
    }
}

impl ShoeView {
    pub(crate) fn new(shoe: &Unsealed, draws: &[LoggedDraw], now: Timestamp) -> Self {
        let (record, pack) = (&shoe.record, &shoe.secrets.pack);
        let options = record.fixed.options.clone();
        let whole = shoe.order.as_ref().filter(|_| !options.hold);
        Self {
            id: id_text(record.id()),
            state: record.state(now),
            pack: pack.clone(),
            size: record.shoe.size(),
            dealt: record.shoe.dealt(),
            remaining: record.shoe.remaining(),
            seed_commitment: record.fixed.seed_commitment,
            commitment: record.fixed.commitment,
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
            cards: whole.map(|whole| Cards { pack: pack.clone(), indexes: whole.to_vec() }),
            draws: options.hold.then(|| draws.iter().map(|draw| DrawView::new(shoe, draw)).collect()),
        }
    }
}

impl DrawView {
    pub(crate) fn new(shoe: &Unsealed, logged: &LoggedDraw) -> Self {
        let (record, pack, draw, positions) =
            (&shoe.record, &shoe.secrets.pack, logged.draw.clone(), logged.positions());
        let order = shoe.order.as_ref().filter(|_| !draw.burn);
        let shown = order.and_then(|order| order.get(positions.start.into()..positions.end.into()));
        Self {
            position: draw.position,
            count: draw.count,
            cards: shown.map(|indexes| Cards { pack: pack.clone(), indexes: indexes.to_vec() }),
            burn: draw.burn,
            to: draw.to,
            reference: draw.reference,
            remaining: record.shoe.size() - positions.end,
            cut_card_reached: record.fixed.options.cut_card.is_some_and(|cut| positions.end > cut),
            log_index: logged.log_index,
        }
    }
}
