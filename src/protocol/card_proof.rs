//! Protocol 1's proof that some cards stood at their positions.

use serde::Serialize;
use serde_json::Value;

use super::binding::{self, DealError, MAX_FIELD_BYTES};
use super::card_tree::ProvenCard;
use super::header::{Header, Type, read_client_seeds, read_id, read_label};
use super::leaves::order_leaf;
use super::{Hash, MAX_CARDS, Pack, Protocol, Salt, merkle};
use crate::input::member::{Members, hex, list, whole};
use crate::input::{ReadError, json};

/// Proof that some cards stood at their positions, telling nothing of the others.
#[derive(Clone, Debug, Serialize)]
pub struct CardProof {
    #[serde(flatten)]
    header: Header,
    /// The shoe's id.
    pub id: String,
    /// The number of cards in the shoe.
    pub size: u16,
    /// The commitment to the seed.
    pub seed_commitment: Hash,
    /// The players' seeds, in the order they were mixed in.
    pub client_seeds: Vec<String>,
    /// The commitment to the order.
    pub commitment: Hash,
    /// The cards shown.
    pub cards: Vec<ProvenCard>,
}

impl CardProof {
    /// A proof of `cards` in the shoe `id` of `size` cards.
    pub fn new(
        id: String,
        size: u16,
        seed_commitment: Hash,
        client_seeds: Vec<String>,
        commitment: Hash,
        cards: Vec<ProvenCard>,
    ) -> Self {
        let header = Header { v: Protocol::V1, r#type: Type::CardProof };
        Self { header, id, size, seed_commitment, client_seeds, commitment, cards }
    }

    /// The commitment that `card`'s salt and path lead to, or `None` if the path does not fit its position.
    pub fn commitment_from(&self, card: &ProvenCard) -> Result<Option<Hash>, DealError> {
        if self.id.len() > MAX_FIELD_BYTES {
            return Err(DealError::TooLong);
        }
        let mix = binding::mix(self.seed_commitment, &self.client_seeds)?;
        let leaf = order_leaf(card.salt, card.position, &card.card);
        let root = merkle::climb(leaf, card.position.into(), self.size.into(), &card.path);
        Ok(root.map(|root| binding::commitment(&self.id, mix, self.size.into(), root)))
    }

    /// The JSON length of a proof of `cards` cards that each have the pack's longest label, position and path.
    pub(super) fn longest_json(id: &str, pack: &Pack, client_seeds: Vec<String>, cards: usize) -> usize {
        let size = pack.size() as u16;
        let hash = Hash([0; 32]);
        let card = pack.longest_label().to_owned();
        let path = vec![hash; merkle::longest_path(pack.size())];
        let longest = ProvenCard { position: size - 1, card, salt: Salt([0; 16]), path };
        json::length_with_items(&Self::new(id.to_owned(), size, hash, client_seeds, hash, Vec::new()), &longest, cards)
    }

    pub(super) fn read(members: Members<'_>) -> Result<Self, ReadError> {
        let size = members.required("size", whole(2..=MAX_CARDS as u16))?;
        let card = |value: &Value| {
            let card = Members::of(value)?;
            let position = card.required("position", whole(0..=size - 1))?;
            let steps = merkle::siblings(position.into(), size.into()).count();
            Ok(ProvenCard {
                position,
                card: card.required("card", read_label)?,
                salt: Salt(card.required("salt", hex)?),
                path: card.required("path", list(steps..=steps, Hash::read))?,
            })
        };
        Ok(Self::new(
            read_id(members)?,
            size,
            members.required("seed_commitment", Hash::read)?,
            read_client_seeds(members, Protocol::V1)?,
            members.required("commitment", Hash::read)?,
            members.required("cards", list(1..=MAX_CARDS, card))?,
        ))
    }
}
