//! An owner's reads: a shoe, a page of shoes, a card proof.

use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::reader::{MAX_PAGE_BYTES, Reader};
use super::view::ShoeView;
use crate::error::Error;
use crate::protocol::CardProof;
use crate::records::{Record, id_text};
use crate::shoe::State;

/// With a seat and a reference made wholly of characters that JSON escapes.
const MAX_DRAW_JSON_BYTES: usize = 1400;

/// Which of a dealer's shoes to list.
pub(crate) struct ShoeFilter {
    pub(crate) state: Option<State>,
    pub(crate) reference: Option<String>,
    pub(crate) from: u64,
    pub(crate) limit: u64,
}

/// Some of a dealer's shoes, oldest first.
#[derive(Serialize, ToSchema)]
pub(crate) struct ShoePage {
    shoes: Vec<ShoeView>,
    /// Pass this as `from` for the next page. Absent on the last page; a short page is not the end.
    #[serde(skip_serializing_if = "Option::is_none")]
    next: Option<u64>,
}

/// Which cards to prove.
pub(crate) enum Selection {
    Positions(Vec<u16>),
    To(String),
}

impl Reader<'_> {
    pub(crate) fn shoe(&mut self, owner: &str, id: Uuid) -> Result<ShoeView, Error> {
        let record = self.owned(owner, id)?;
        self.view(&record)
    }

    fn owned(&mut self, owner: &str, id: Uuid) -> Result<Record, Error> {
        let record = Record::load(&mut self.tx, &self.context.vault, id)?;
        record.require_owner(owner).map(|()| record)
    }

    pub(crate) fn view(&mut self, record: &Record) -> Result<ShoeView, Error> {
        let (draws, secrets) = (record.draws(&mut self.tx, &self.context.vault)?, record.secrets(&self.context.vault)?);
        record.with_order(&secrets, |order| ShoeView::new(record, &secrets.pack, order, &draws, self.now))
    }

    pub(crate) fn shoes(&mut self, owner: &str, filter: &ShoeFilter) -> Result<ShoePage, Error> {
        // One more than a page shows whether there is another.
        let (from, fetch) = (filter.from, filter.limit + 1);
        let mut stored = match (&filter.reference, filter.state) {
            (Some(reference), _) => self.tx.shoes_by_reference(&[(owner, reference)])?,
            (None, Some(state)) => self.tx.shoes_by_state(owner, &[state], from, fetch)?,
            (None, None) => self.tx.shoes_by_state(owner, &State::ALL, from, fetch)?,
        };
        if filter.reference.is_none() && filter.state == Some(State::Expired) {
            stored.extend(self.tx.overdue_shoes(owner, self.now, from, fetch)?);
        }
        let mut records =
            stored.iter().map(|row| Record::open(row, &self.context.vault)).collect::<Result<Vec<_>, _>>()?;
        records.sort_unstable_by_key(|record| record.first_index);

        let (mut page, mut bytes) = (ShoePage { shoes: Vec::new(), next: None }, 0);
        for (seen, record) in (0..).zip(records.iter().filter(|record| record.first_index >= from)) {
            if seen == filter.limit || bytes >= MAX_PAGE_BYTES {
                page.next = Some(record.first_index);
                break;
            }
            if record.require_owner(owner).is_ok() && filter.state.is_none_or(|state| state == record.state(self.now)) {
                bytes += record.most_json_bytes() + record.draw_count() * MAX_DRAW_JSON_BYTES;
                page.shoes.push(self.view(record)?);
            }
        }
        Ok(page)
    }

    pub(crate) fn card_proof(&mut self, owner: &str, id: Uuid, selection: &Selection) -> Result<CardProof, Error> {
        let record = self.owned(owner, id)?;
        let (shoe, draws) = (record.shoe, record.draws(&mut self.tx, &self.context.vault)?);
        let unburnt = draws.iter().filter(|logged| !logged.draw.burn);
        let positions = match selection {
            Selection::To(name) => unburnt
                .filter(|logged| logged.draw.to.as_ref() == Some(name))
                .flat_map(|logged| logged.positions())
                .collect(),
            Selection::Positions(positions) if positions.iter().any(|&position| position >= shoe.size()) => {
                return Err(Error::OutsideShoe { last: shoe.size() - 1 });
            }
            Selection::Positions(positions) => {
                let shown = |position: &u16| match shoe.is_held() {
                    true => unburnt.clone().any(|logged| logged.positions().contains(position)),
                    false => *position < shoe.dealt(),
                };
                positions
                    .iter()
                    .map(|&p| if shown(&p) { Ok(p) } else { Err(Error::NotDealt(p)) })
                    .collect::<Result<Vec<_>, _>>()?
            }
        };
        let proof = record.with_order(&record.secrets(&self.context.vault)?, |order| {
            let tree = order.filter(|_| !positions.is_empty())?.card_tree();
            let cards = positions.iter().map(|&position| tree.prove(position)).collect::<Option<_>>()?;
            let (seed_commitment, client_seeds) = (record.fixed.seed_commitment, record.client_seeds.clone());
            Some(CardProof::new(id_text(id), shoe.size(), seed_commitment, client_seeds, tree.commitment(), cards))
        });
        proof?.ok_or(Error::NothingDealtTo)
    }
}
