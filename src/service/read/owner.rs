//! An owner's reads: a shoe, a page of shoes, a card proof.

use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::budget::{Budget, ROWS_AT_ONCE};
use super::reader::Reader;
use super::view::ShoeView;
use crate::protocol::Document;
use crate::service::error::Error;
use crate::service::records::{
    DealtPositions, Durable, MAX_DRAW_JSON_BYTES, Record, Selection, Unsealed, id_text, notice_damage, row_id,
};
use crate::service::store::StoredShoe;
use crate::shoe::State;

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

impl Reader<'_> {
    pub(crate) fn shoe(&mut self, owner: &str, id: Uuid) -> Result<ShoeView, Error> {
        let record = self.owned(owner, id)?;
        self.view(record)
    }

    /// The shoe, once it is durable, if it is `owner`'s.
    fn owned(&mut self, owner: &str, id: Uuid) -> Result<Durable<Record>, Error> {
        let record = Record::load(&mut self.tx, &self.vault, id)?;
        record.require_owner(owner)?;
        self.durable(record)
    }

    /// The shoe with all of its draws, as its owner may see them.
    pub(crate) fn view(&mut self, record: Durable<Record>) -> Result<ShoeView, Error> {
        let draws = record.draws(&mut self.tx, &self.vault)?;
        let shoe = Unsealed::open(record, &self.vault)?;
        Ok(ShoeView::new(&shoe, &draws, self.now))
    }

    pub(crate) fn card_proof(&mut self, owner: &str, id: Uuid, selection: &Selection) -> Result<Document, Error> {
        let (record, positions) = self.dealt_positions(owner, id, selection)?;
        Unsealed::proof(record, &self.vault, &positions)
    }

    /// The shoe, and the positions that `selection` means in it.
    pub(crate) fn dealt_positions(
        &mut self,
        owner: &str,
        id: Uuid,
        selection: &Selection,
    ) -> Result<(Durable<Record>, DealtPositions), Error> {
        let record = self.owned(owner, id)?;
        let draws = record.draws(&mut self.tx, &self.vault)?;
        let positions = DealtPositions::select(&record, &draws, selection)?;
        Ok((record, positions))
    }

    /// One page of `owner`'s shoes.
    pub(crate) fn shoes(&mut self, owner: &str, filter: &ShoeFilter) -> Result<ShoePage, Error> {
        let mut page = ShoePage::default();
        let mut budget = Budget::default();
        if let Some(reference) = &filter.reference {
            // Here damage is an error: an empty list would say that the reference is free.
            for row in self.tx.shoes_by_reference(&[(owner, reference)])? {
                if let Some(shoe) = self.listed_shoe(&row, owner, filter, &mut budget)? {
                    page.shoes.push(shoe);
                }
            }
            return Ok(page);
        }
        // A row's key is the log index of its shoe's first entry, so keys put shoes in order and mark where a page starts.
        let mut keys = self.candidate_keys(owner, filter)?;
        page.next = keys.get(filter.limit as usize).map(|&key| key as u64);
        keys.truncate(filter.limit as usize);
        for keys in keys.chunks(ROWS_AT_ONCE) {
            for row in self.tx.shoes_by_key(keys)? {
                if budget.is_spent() {
                    return Ok(ShoePage { next: Some(row.key as u64), ..page });
                }
                match self.listed_shoe(&row, owner, filter, &mut budget) {
                    Ok(Some(shoe)) => page.shoes.push(shoe),
                    Ok(None) => {}
                    Err(error) if error.is_of_one_shoe() => {
                        notice_damage(error);
                        page.damaged.extend(row_id(&row).map(id_text));
                    }
                    Err(error) => return Err(error),
                }
            }
        }
        Ok(page)
    }

    /// The keys of the rows whose columns fit `filter`, in order. One more than a page shows whether there is another.
    fn candidate_keys(&mut self, owner: &str, filter: &ShoeFilter) -> Result<Vec<i64>, Error> {
        let states = match &filter.state {
            Some(state) => std::slice::from_ref(state),
            None => &State::ALL,
        };
        let mut keys = self.tx.keys_by_state(owner, states, filter.from, filter.limit + 1)?;
        // A shoe counts as expired from its time on, even before its row says so.
        if filter.state == Some(State::Expired) {
            keys.extend(self.tx.overdue_keys(owner, self.now, filter.from, filter.limit + 1)?);
        }
        keys.sort_unstable();
        Ok(keys)
    }

    /// The shoe in `row`, if it fits `filter`, with its cost charged to `budget`. The columns that found the row have no
    /// tag, so the filter is checked again on the authenticated record.
    fn listed_shoe(
        &mut self,
        row: &StoredShoe,
        owner: &str,
        filter: &ShoeFilter,
        budget: &mut Budget,
    ) -> Result<Option<ShoeView>, Error> {
        budget.read_bytes += row.record.len();
        let record = Record::open(row, &self.vault)?;
        // A rehearsal leaves out the shoes whose seeds it has dropped.
        if !record.has_seed() {
            return Ok(None);
        }
        let fits = record.require_owner(owner).is_ok()
            && row.key as u64 >= filter.from
            && filter.state.is_none_or(|state| state == record.state(self.now))
            && (filter.reference.is_none() || filter.reference == record.options.reference);
        if !fits {
            return Ok(None);
        }
        budget.answer_bytes += record.most_json_bytes() + record.draw_count() * MAX_DRAW_JSON_BYTES;
        let record = self.durable(record)?;
        self.view(record).map(Some)
    }
}
