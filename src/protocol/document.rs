//! The three documents that leave the service as evidence: reveal, card proof and receipt.

use serde::{Serialize, Serializer};
use serde_json::Value;

use super::binding::{self, DealError, MAX_FIELD_BYTES};
use super::card_tree::{self, ProvenCard};
use super::pack::is_label;
use super::{Hash, MAX_CARDS, Pack, Salt, Seed, merkle};
use crate::input::member::{Members, any_text, hex, hex_into, list, text, whole};
use crate::input::{self, ReadError, ReadErrorKind, json};

/// The largest file a verifier reads. A 1,024-card shoe drawn a card at a time under the longest references, in a log
/// of a billion entries, pretty-printed and saved as UTF-16, is smaller.
pub const MAX_DOCUMENT_BYTES: usize = 16 << 20;

/// Any of the three documents. It serialises with its `v` and `type`.
#[derive(Debug, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Document {
    /// A whole shoe.
    Reveal(Box<Reveal>),
    /// Some of a shoe's cards.
    CardProof(CardProof),
    /// A shoe's entries in the log.
    Receipt(Receipt),
}

/// Everything needed to recompute an ended shoe.
#[derive(Debug, Serialize)]
pub struct Reveal {
    #[serde(flatten)]
    header: Header,
    /// The shoe's id.
    pub id: String,
    /// The unshuffled pack.
    pub pack: Pack,
    /// The server's seed, no longer a secret.
    #[serde(serialize_with = "revealed")]
    pub seed: Seed,
    /// The commitment to the seed.
    pub seed_commitment: Hash,
    /// The order, unless the shoe ended before it was shuffled.
    #[serde(flatten)]
    pub dealt: Option<Dealt>,
    /// The shoe's history in the log.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub receipt: Option<Receipt>,
}

/// The members that only the reveal of a shuffled shoe has.
#[derive(Debug, Serialize)]
pub struct Dealt {
    /// The players' seeds, in the order they were mixed in.
    pub client_seeds: Vec<String>,
    /// The commitment to the order.
    pub commitment: Hash,
    /// The order.
    pub cards: Vec<String>,
}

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

/// A shoe's log entries, with proof that they are under a signed checkpoint.
#[derive(Clone, Debug, Serialize)]
pub struct Receipt {
    #[serde(flatten)]
    header: Header,
    /// The shoe's id.
    pub id: String,
    /// The signed note's text.
    pub checkpoint: String,
    /// The entries, oldest first.
    pub entries: Vec<ProvenEntry>,
}

/// One log entry with what ties it to the checkpoint.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "cli", derive(utoipa::ToSchema))]
pub struct ProvenEntry {
    /// Its place in the log, from 0.
    pub index: u64,
    /// Its exact text.
    pub entry: String,
    /// Its inclusion path, the leaf's sibling first.
    pub path: Vec<Hash>,
}

#[derive(Clone, Copy, Debug, Serialize)]
struct Header {
    v: u8,
    r#type: &'static str,
}

const REVEAL: Header = Header { v: 1, r#type: "reveal" };
const CARD_PROOF: Header = Header { v: 1, r#type: "card_proof" };
const RECEIPT: Header = Header { v: 1, r#type: "receipt" };

fn revealed<S: Serializer>(seed: &Seed, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&const_hex::encode(seed.expose()))
}

impl Document {
    /// Reads a document from a file's bytes, however it was saved: see [`input::decode`].
    pub fn parse(bytes: &[u8]) -> Result<Self, ReadError> {
        if bytes.len() > MAX_DOCUMENT_BYTES {
            let problem = format!("the input is over {} MiB, which no document is", MAX_DOCUMENT_BYTES >> 20);
            return Err(ReadError::new(ReadErrorKind::TooLarge, problem));
        }
        Self::read(&json::parse(&input::decode(bytes)?)?)
    }

    pub(crate) fn read(value: &Value) -> Result<Self, ReadError> {
        let members = Members::of(value)?;
        if !members.has("v") && members.has("code") && members.has("detail") {
            let detail = input::quoted(members.required("detail", any_text)?);
            return Err(ReadError::bad(format!("is the service's error answer, not a document: {detail}")));
        }
        if !members.has("v") && members.has("state") {
            return Err(ReadError::bad("is a shoe, not evidence about one: fetch its /reveal, /proof or /receipt"));
        }
        members.version_one()?;
        match members.required("type", any_text)? {
            "reveal" => Reveal::read(members).map(|reveal| Self::Reveal(Box::new(reveal))),
            "card_proof" => CardProof::read(members).map(Self::CardProof),
            "receipt" => Receipt::read(members).map(Self::Receipt),
            _ => {
                Err(ReadError::new(ReadErrorKind::Unsupported, "must be reveal, card_proof or receipt").within("type"))
            }
        }
    }
}

fn read_id(members: Members<'_>) -> Result<String, ReadError> {
    members.required("id", text(1..=MAX_FIELD_BYTES))
}

fn read_client_seeds(members: Members<'_>) -> Result<Vec<String>, ReadError> {
    members.required("client_seeds", list(0..=1024, text(0..=MAX_FIELD_BYTES)))
}

impl Reveal {
    /// A reveal with no receipt.
    pub fn new(id: String, pack: Pack, seed: Seed, seed_commitment: Hash, dealt: Option<Dealt>) -> Self {
        Self { header: REVEAL, id, pack, seed, seed_commitment, dealt, receipt: None }
    }

    fn read(members: Members<'_>) -> Result<Self, ReadError> {
        let (id, pack) = (read_id(members)?, members.required("pack", Pack::read)?);
        let mut seed = vec![0; Seed::length_for(pack.size())];
        members.required("seed", |value| hex_into(value, &mut seed))?;
        let seed_commitment = members.required("seed_commitment", Hash::read)?;
        let mut dealt = None;
        if ["client_seeds", "commitment", "cards"].into_iter().any(|name| members.has(name)) {
            dealt = Some(Dealt {
                client_seeds: read_client_seeds(members)?,
                commitment: members.required("commitment", Hash::read)?,
                cards: members.required("cards", Pack::read_cards)?,
            });
        }
        let receipt = members.optional("receipt", |value| match Document::read(value)? {
            Document::Receipt(receipt) => Ok(receipt),
            _ => Err(ReadError::bad("must be receipt").within("type")),
        })?;
        Ok(Self { receipt, ..Self::new(id, pack, Seed::from_bytes(seed), seed_commitment, dealt) })
    }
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
        Self { header: CARD_PROOF, id, size, seed_commitment, client_seeds, commitment, cards }
    }

    /// The commitment that `card`'s salt and path lead to, or `None` if the path does not fit its position.
    pub fn commitment_from(&self, card: &ProvenCard) -> Result<Option<Hash>, DealError> {
        if self.id.len() > MAX_FIELD_BYTES {
            return Err(DealError::TooLong);
        }
        let mix = binding::mix(self.seed_commitment, &self.client_seeds)?;
        let leaf = card_tree::leaf(card.salt, card.position, &card.card);
        let root = merkle::climb(leaf, card.position.into(), self.size.into(), &card.path);
        Ok(root.map(|root| binding::commitment(&self.id, mix, self.size.into(), root)))
    }

    fn read(members: Members<'_>) -> Result<Self, ReadError> {
        let size = members.required("size", whole(2..=MAX_CARDS as u16))?;
        let label = |value: &Value| match any_text(value)? {
            label if is_label(label) => Ok(label.to_owned()),
            _ => Err(ReadError::bad("must be 1 to 32 bytes with no control character")),
        };
        let card = |value: &Value| {
            let card = Members::of(value)?;
            let position = card.required("position", whole(0..=size - 1))?;
            let steps = merkle::siblings(position.into(), size.into()).count();
            Ok(ProvenCard {
                position,
                card: card.required("card", label)?,
                salt: Salt(card.required("salt", hex)?),
                path: card.required("path", list(steps..=steps, Hash::read))?,
            })
        };
        Ok(Self::new(
            read_id(members)?,
            size,
            members.required("seed_commitment", Hash::read)?,
            read_client_seeds(members)?,
            members.required("commitment", Hash::read)?,
            members.required("cards", list(1..=MAX_CARDS, card))?,
        ))
    }
}

impl Receipt {
    /// A receipt for `entries` of the shoe `id`.
    pub fn new(id: String, checkpoint: String, entries: Vec<ProvenEntry>) -> Self {
        Self { header: RECEIPT, id, checkpoint, entries }
    }

    fn read(members: Members<'_>) -> Result<Self, ReadError> {
        let entry = |value: &Value| {
            let entry = Members::of(value)?;
            Ok(ProvenEntry {
                index: entry.required("index", whole(0..=u64::MAX))?,
                entry: entry.required("entry", text(0..=MAX_FIELD_BYTES))?,
                path: entry.required("path", list(0..=64, Hash::read))?,
            })
        };
        // A shoe has at most one entry a card, and four more.
        let entries = members.required("entries", list(1..=MAX_CARDS + 4, entry))?;
        Ok(Self::new(read_id(members)?, members.required("checkpoint", any_text)?.to_owned(), entries))
    }
}
