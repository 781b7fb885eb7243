//! An owner's reads: a shoe, a page of shoes, a card proof.

use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::budget::{Budget, ROWS_AT_ONCE};
use super::reader::Reader;
use super::unsealed::Unsealed;
use super::view::ShoeView;
use crate::protocol::Document;
use crate::service::error::Error;
use crate::service::records::{Durable, LoggedDraw, MAX_DRAW_JSON_BYTES, Record, id_text, notice_damage, row_id};
use crate::service::store::StoredShoe;
use crate::shoe::{Shoe, State};

/// Which of a dealer's shoes to list.
pub(crate) struct ShoeFilter {
    pub(crate) state: Option<State>,
    pub(crate) reference: Option<String>,
    pub(crate) from: u64,
    pub(crate) limit: u64,
}

/// Some of a dealer's shoes, oldest first.
#[derive(Default, Serialize, ToSchema)]
pub(crate) struct ShoePage {
    shoes: Vec<ShoeView>,
    /// The ids of shoes that would be on this page but cannot be read. Tell the operator.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    damaged: Vec<String>,
    /// Pass this as `from` for the next page. Absent on the last page; a short page is not the end.
    #[serde(skip_serializing_if = "Option::is_none")]
    next: Option<u64>,
}

/// Which cards to prove.
pub(crate) enum Selection {
    Positions(Vec<u16>),
    To(String),
}

impl Selection {
    /// The positions meant, all of which must have been dealt and not burnt.
    fn positions(&self, shoe: Shoe, draws: &[LoggedDraw]) -> Result<Vec<u16>, Error> {
        let unburnt = || draws.iter().filter(|logged| !logged.draw.burn);
        let is_dealt = |position: &u16| match shoe.is_held() {
            true => unburnt().any(|logged| logged.positions().contains(position)),
            false => *position < shoe.dealt(),
        };
        match self {
            Self::To(name) => {
                let seats_draws = unburnt().filter(|logged| logged.draw.to.as_ref() == Some(name));
                let positions: Vec<_> = seats_draws.flat_map(LoggedDraw::positions).collect();
                if positions.is_empty() { Err(Error::NothingDealtTo) } else { Ok(positions) }
            }
            Self::Positions(positions) if positions.iter().any(|&position| position >= shoe.size()) => {
                Err(Error::OutsideShoe { last: shoe.size() - 1 })
            }
            Self::Positions(positions) => match positions.iter().find(|position| !is_dealt(position)) {
                Some(&position) => Err(Error::NotDealt(position)),
                None => Ok(positions.clone()),
            },
        }
    }
}

impl Reader<'_> {
    pub(crate) fn shoe(&mut self, owner: &str, id: Uuid) -> Result<ShoeView, Error> {
        let record = self.owned(owner, id)?;
        self.view(record)
    }

    fn owned(&mut self, owner: &str, id: Uuid) -> Result<Durable<Record>, Error> {
        let record = Record::load(&mut self.tx, &self.vault, id)?;
        record.require_owner(owner)?;
        self.durable(record)
    }

    pub(crate) fn view(&mut self, record: Durable<Record>) -> Result<ShoeView, Error> {
        let draws = record.draws(&mut self.tx, &self.vault)?;
        Ok(ShoeView::new(&Unsealed::open(record, &self.vault)?, &draws, self.now))
    }

    pub(crate) fn card_proof(&mut self, owner: &str, id: Uuid, selection: &Selection) -> Result<Document, Error> {
        let (record, positions) = self.select(owner, id, selection)?;
        Unsealed::proof(record, &self.vault, &positions)
    }

    /// The shoe, and the positions that `selection` means in it.
    pub(crate) fn select(
        &mut self,
        owner: &str,
        id: Uuid,
        selection: &Selection,
    ) -> Result<(Durable<Record>, Vec<u16>), Error> {
        let record = self.owned(owner, id)?;
        let positions = selection.positions(record.shoe, &record.draws(&mut self.tx, &self.vault)?)?;
        Ok((record, positions))
    }

    pub(crate) fn shoes(&mut self, owner: &str, filter: &ShoeFilter) -> Result<ShoePage, Error> {
        let mut page = ShoePage::default();
        let mut budget = Budget::default();
        if let Some(reference) = &filter.reference {
            // Here damage is an error: an empty list would say that the reference is free.
            for row in self.tx.shoes_by_reference(&[(owner, reference)])? {
                page.shoes.extend(self.listed_shoe(&row, owner, filter, &mut budget)?);
            }
            return Ok(page);
        }
        let mut keys = self.candidates(owner, filter)?;
        page.next = keys.get(filter.limit as usize).map(|&key| key as u64);
        keys.truncate(filter.limit as usize);
        for keys in keys.chunks(ROWS_AT_ONCE) {
            for row in self.tx.shoes_by_key(keys)? {
                if budget.is_spent() {
                    return Ok(ShoePage { next: Some(row.key as u64), ..page });
                }
                match self.listed_shoe(&row, owner, filter, &mut budget) {
                    Err(error) if error.is_of_one_shoe() => {
                        notice_damage(error);
                        page.damaged.extend(row_id(&row).map(id_text));
                    }
                    view => page.shoes.extend(view?),
                }
            }
        }
        Ok(page)
    }

    /// The keys of the rows whose columns fit `filter`, in order. One more than a page shows whether there is another.
    fn candidates(&mut self, owner: &str, filter: &ShoeFilter) -> Result<Vec<i64>, Error> {
        let states = if filter.state.is_some() { filter.state.as_slice() } else { &State::ALL };
        let mut keys = self.tx.keys_by_state(owner, states, filter.from, filter.limit + 1)?;
        if filter.state == Some(State::Expired) {
            keys.extend(self.tx.overdue_keys(owner, self.now, filter.from, filter.limit + 1)?);
        }
        keys.sort_unstable();
        Ok(keys)
    }

    /// The shoe in `row`, if its record fits `filter` as its columns did.
    fn listed_shoe(
        &mut self,
        row: &StoredShoe,
        owner: &str,
        filter: &ShoeFilter,
        budget: &mut Budget,
    ) -> Result<Option<ShoeView>, Error> {
        budget.read_bytes += row.record.len();
        let record = Record::open(row, &self.vault)?;
        let fits = record.require_owner(owner).is_ok()
            && row.key as u64 >= filter.from
            && filter.state.is_none_or(|state| state == record.state(self.now))
            && (filter.reference.is_none() || filter.reference == record.fixed.options.reference);
        if !fits {
            return Ok(None);
        }
        budget.answer_bytes += record.most_json_bytes() + record.draw_count() * MAX_DRAW_JSON_BYTES;
        let record = self.durable(record)?;
        self.view(record).map(Some)
    }
}
