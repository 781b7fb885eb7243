//! The proof that some cards stood at their positions in a stack that the players' seeds shuffled.

use serde::Serialize;
use serde_json::Value;

use super::formulas;
use crate::input::member::{Members, hex, list, whole};
use crate::input::{ReadError, json, quoted};
use crate::protocol::binding::{DealError, client_seed_hash};
use crate::protocol::header::{Header, Type, read_client_seeds, read_id, read_label};
use crate::protocol::leaves::stack_leaf;
use crate::protocol::seed::Unobserved;
use crate::protocol::{Hash, MAX_CARDS, Pack, Protocol, Salt, merkle};

/// The height of the largest tree, which has two leaves for each of 1,024 cards.
const MAX_PATH_STEPS: usize = 11;

/// Proof that some cards stood at their positions, telling nothing of the others.
#[derive(Clone, Debug, Serialize)]
pub struct CardProof {
    #[serde(flatten)]
    header: Header,
    /// The shoe's id.
    pub id: String,
    /// The unshuffled pack.
    pub pack: Pack,
    /// The commitment to the stack and to the hashes of the players' seeds.
    pub seed_commitment: Hash,
    /// The players' seeds, in the order of their hashes.
    pub client_seeds: Vec<String>,
    /// The commitment to the order.
    pub commitment: Hash,
    /// The cards shown.
    pub cards: Vec<ProvenCard>,
}

/// One card with the two leaves that tie it to the seed commitment.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "cli", derive(utoipa::ToSchema))]
#[cfg_attr(feature = "cli", schema(as = ProvenCardV2))]
pub struct ProvenCard {
    /// Its place in the shoe, from 0.
    pub position: u16,
    /// Its label.
    pub card: String,
    /// Its place in the unshuffled pack, from 0.
    pub index: u16,
    /// The salt of the leaf that gives its slot one card.
    pub slot_salt: Salt,
    /// That leaf's inclusion path, its sibling first.
    pub slot_path: Vec<Hash>,
    /// The salt of the leaf that gives the card one slot.
    pub index_salt: Salt,
    /// That leaf's inclusion path, its sibling first.
    pub index_path: Vec<Hash>,
}

/// Why a card proof does not hold. The text is safe to print.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message is the documentation")]
pub enum ProofError {
    #[error(transparent)]
    Inputs(#[from] DealError),
    #[error("`commitment` is {stated}, but `seed_commitment` and `client_seeds` give {computed}")]
    Commitment { stated: Hash, computed: Hash },
    #[error("the proof shows no card")]
    NoCards,
    #[error("{} at position {position} is not the pack's card at index {index}", quoted(.card))]
    Label { position: u16, card: String, index: u16 },
    #[error("{} at position {position} does not lead to the `seed_commitment`", quoted(.card))]
    Path { position: u16, card: String },
}

impl CardProof {
    /// A proof of `cards` in the shoe `id` of `pack`.
    pub fn new(
        id: String,
        pack: Pack,
        seed_commitment: Hash,
        client_seeds: Vec<String>,
        commitment: Hash,
        cards: Vec<ProvenCard>,
    ) -> Self {
        let header = Header { v: Protocol::V2, r#type: Type::CardProof };
        Self { header, id, pack, seed_commitment, client_seeds, commitment, cards }
    }

    /// Checks that the proof agrees with itself. It says something of a game only once its `seed_commitment` is matched
    /// against one held beforehand, as [`crate::audit`] does.
    pub fn check(&self) -> Result<(), ProofError> {
        let computed = formulas::commitment(self.seed_commitment, &self.client_seeds)?;
        if computed != self.commitment {
            return Err(ProofError::Commitment { stated: self.commitment, computed });
        }
        if self.cards.is_empty() {
            return Err(ProofError::NoCards);
        }
        let hashes = self.client_seeds.iter().map(|seed| client_seed_hash(seed)).collect::<Result<Vec<_>, _>>()?;
        let slots = formulas::slots(self.commitment, self.pack.size(), &mut Unobserved);
        self.cards.iter().try_for_each(|card| self.check_card(card, &slots, &hashes))
    }

    fn check_card(&self, proven: &ProvenCard, slots: &[u16], hashes: &[Hash]) -> Result<(), ProofError> {
        let &ProvenCard { position, index, ref card, .. } = proven;
        if self.pack.label(index) != Some(card) {
            return Err(ProofError::Label { position, card: card.clone(), index });
        }
        let wrong_path = || ProofError::Path { position, card: card.clone() };
        let slot = *slots.get(usize::from(position)).ok_or_else(wrong_path)?;
        let size = self.pack.size() as u64;
        // The first leaf alone would let two slots hold one card, and the second alone would let the house choose
        // among several cards for one slot.
        let slot_leaf = (u64::from(slot), proven.slot_salt, &proven.slot_path);
        let index_leaf = (size + u64::from(index), proven.index_salt, &proven.index_path);
        for (place, salt, path) in [slot_leaf, index_leaf] {
            let root = merkle::climb(stack_leaf(salt, slot, index), place, 2 * size, path).ok_or_else(wrong_path)?;
            if formulas::seed_commitment(&self.id, &self.pack, root, hashes)? != self.seed_commitment {
                return Err(wrong_path());
            }
        }
        Ok(())
    }

    /// The JSON length of a proof of `cards` cards that each have the pack's longest label, numbers and paths.
    pub(in crate::protocol) fn longest_json(id: &str, pack: &Pack, client_seeds: Vec<String>, cards: usize) -> usize {
        let last = pack.size() as u16 - 1;
        let hash = Hash([0; 32]);
        let salt = Salt([0; 16]);
        let path = vec![hash; merkle::longest_path(2 * pack.size())];
        let longest = ProvenCard {
            position: last,
            card: pack.longest_label().to_owned(),
            index: last,
            slot_salt: salt,
            slot_path: path.clone(),
            index_salt: salt,
            index_path: path,
        };
        let empty = Self::new(id.to_owned(), pack.clone(), hash, client_seeds, hash, Vec::new());
        json::length_with_items(&empty, &longest, cards)
    }

    pub(in crate::protocol) fn read(members: Members<'_>) -> Result<Self, ReadError> {
        let id = read_id(members)?;
        let pack = members.required("pack", Pack::read)?;
        let last = pack.size() as u16 - 1;
        // A slot path's right length depends on the shuffle, so a wrong one is found when the path is climbed.
        let path = || list(0..=MAX_PATH_STEPS, Hash::read);
        let card = |value: &Value| {
            let card = Members::of(value)?;
            Ok(ProvenCard {
                position: card.required("position", whole(0..=last))?,
                card: card.required("card", read_label)?,
                index: card.required("index", whole(0..=last))?,
                slot_salt: Salt(card.required("slot_salt", hex)?),
                slot_path: card.required("slot_path", path())?,
                index_salt: Salt(card.required("index_salt", hex)?),
                index_path: card.required("index_path", path())?,
            })
        };
        Ok(Self::new(
            id,
            pack,
            members.required("seed_commitment", Hash::read)?,
            read_client_seeds(members, Protocol::V2)?,
            members.required("commitment", Hash::read)?,
            members.required("cards", list(1..=MAX_CARDS, card))?,
        ))
    }
}
