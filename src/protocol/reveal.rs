//! An ended shoe with its seed, under either protocol.

use serde::{Serialize, Serializer};

use super::header::{Header, Type, read_client_seeds, read_id};
use super::{Hash, Pack, Protocol, Receipt, Seed};
use crate::input::ReadError;
use crate::input::member::{Members, hex_into, list};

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
    #[serde(skip_serializing_if = "Vec::is_empty")]
    client_seed_hashes: Vec<Hash>,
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

fn revealed<S: Serializer>(seed: &Seed, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&const_hex::encode(seed.expose()))
}

impl Reveal {
    /// A protocol 1 reveal with no receipt.
    pub fn new(id: String, pack: Pack, seed: Seed, seed_commitment: Hash, dealt: Option<Dealt>) -> Self {
        let header = Header { v: Protocol::V1, r#type: Type::Reveal };
        Self { header, id, pack, seed, seed_commitment, client_seed_hashes: Vec::new(), dealt, receipt: None }
    }

    /// The same members as the reveal of a protocol 2 shoe, whose stack was committed with these hashes.
    #[must_use]
    pub fn under_protocol_2(self, client_seed_hashes: Vec<Hash>) -> Self {
        Self { header: Header { v: Protocol::V2, ..self.header }, client_seed_hashes, ..self }
    }

    /// The protocol that the shoe was dealt under, which is the document's `v`.
    pub fn protocol(&self) -> Protocol {
        self.header.v
    }

    /// The hashes that the seed commitment binds. Under protocol 1 it binds none.
    pub fn client_seed_hashes(&self) -> &[Hash] {
        &self.client_seed_hashes
    }

    pub(super) fn read(members: Members<'_>, protocol: Protocol) -> Result<Self, ReadError> {
        let id = read_id(members)?;
        let pack = members.required("pack", Pack::read)?;
        let mut seed = vec![0; Seed::length_for(pack.size())];
        members.required("seed", |value| hex_into(value, &mut seed))?;
        let seed_commitment = members.required("seed_commitment", Hash::read)?;
        let mut dealt = None;
        if members.has("commitment") || members.has_filled("client_seeds") || members.has_filled("cards") {
            dealt = Some(Dealt {
                client_seeds: read_client_seeds(members, protocol)?,
                commitment: members.required("commitment", Hash::read)?,
                cards: members.required("cards", Pack::read_cards)?,
            });
        }
        let mut reveal = Self::new(id, pack, Seed::from_bytes(seed), seed_commitment, dealt);
        if protocol == Protocol::V2 {
            let hashes = members.required("client_seed_hashes", list(protocol.client_seeds(), Hash::read))?;
            reveal = reveal.under_protocol_2(hashes);
        }
        reveal.receipt = members.optional("receipt", Receipt::read_nested)?;
        Ok(reveal)
    }
}
