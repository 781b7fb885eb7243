//! From a durable record to its cards. Every card, proof and seed in an answer comes through here, but for those of a
//! new shoe, whose worker still has them.

use zeroize::Zeroizing;

use crate::error::Error;
use crate::keys::{Secrets, Vault};
use crate::protocol::{CardProof, Committed, Dealt, Reveal};
use crate::records::{Durable, Record, id_text};

/// A shoe with its secrets in the open. What may be shown of them is for the caller to decide.
pub(crate) struct Unsealed {
    pub(super) record: Durable<Record>,
    pub(super) secrets: Secrets,
    /// Each position's index among the deck's labels, once shuffled.
    pub(super) order: Option<Zeroizing<Vec<u16>>>,
}

impl Unsealed {
    pub(crate) fn open(record: Durable<Record>, vault: &Vault) -> Result<Self, Error> {
        let (id, secrets) = (id_text(record.id()), record.secrets(vault)?);
        let shoe = Committed::new(&id, &secrets.pack, &secrets.seed)?;
        if shoe.seed_commitment() != record.fixed.seed_commitment {
            return Err(Error::Tampered("a seed does not give its commitment"));
        }
        let shuffled = record.fixed.commitment.map(|_| shoe.shuffle(&record.client_seeds)).transpose()?;
        let order = shuffled.map(|shuffled| Zeroizing::new(shuffled.order().to_vec()));
        Ok(Self { record, secrets, order })
    }

    /// The shoe that was made from `secrets`, which gave `order`. This spares the busiest route a second shuffle.
    pub(crate) fn just_made(record: Durable<Record>, secrets: Secrets, order: Option<Zeroizing<Vec<u16>>>) -> Self {
        Self { record, secrets, order }
    }

    pub(super) fn proof(&self, positions: &[u16]) -> Result<CardProof, Error> {
        let (record, id) = (&self.record, id_text(self.record.id()));
        let shuffled = Committed::new(&id, &self.secrets.pack, &self.secrets.seed)?.shuffle(&record.client_seeds)?;
        let tree = shuffled.card_tree();
        let cards = positions.iter().map(|&position| tree.prove(position).ok_or(Error::NotDealt(position)));
        let (cards, seeds) = (cards.collect::<Result<_, _>>()?, record.client_seeds.clone());
        Ok(CardProof::new(
            id.clone(),
            record.shoe.size(),
            record.fixed.seed_commitment,
            seeds,
            tree.commitment(),
            cards,
        ))
    }

    pub(super) fn into_reveal(self) -> Reveal {
        let Self { record, secrets: Secrets { pack, seed }, order } = self;
        let dealt = order.zip(record.fixed.commitment).map(|(order, commitment)| {
            let cards = order.iter().map(|&index| pack.deck_labels()[usize::from(index)].clone()).collect();
            Dealt { client_seeds: record.client_seeds.clone(), commitment, cards }
        });
        Reveal::new(id_text(record.id()), pack, seed, record.fixed.seed_commitment, dealt)
    }
}
