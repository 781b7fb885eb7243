//! Finding and counting the shoes of every dealer. Nothing here has a card.

use serde::Serialize;
use utoipa::ToSchema;

use super::budget::{Budget, ROWS_AT_ONCE};
use super::reader::Reader;
use crate::log::Timestamp;
use crate::service::error::Error;
use crate::service::records::{Record, id_text, notice_damage, row_id};
use crate::service::store::StoredShoe;
use crate::shoe::State;

/// An id holds the time at which its shoe was asked for, and no request waits this long to be written.
const ID_LEAD_MILLIS: i64 = 60_000;
/// The most dealers among whose shoes a reference is looked for.
const MAX_DEALERS: usize = 4096;
/// Counting takes time in proportion to the count.
const MAX_LIVE_COUNT: u64 = 1_000_000;

/// Which shoes to find, of any dealer.
pub(crate) struct ShoeSearch {
    pub(crate) client: Option<String>,
    pub(crate) reference: Option<String>,
    pub(crate) since: Option<Timestamp>,
    pub(crate) until: Option<Timestamp>,
    pub(crate) from: Option<u64>,
    pub(crate) limit: usize,
}

/// What the log says of a shoe.
#[derive(Serialize, ToSchema)]
struct FoundShoe {
    #[schema(format = "uuid")]
    id: String,
    client: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    reference: Option<String>,
    state: State,
    created_at: Timestamp,
    /// The index of the shoe's latest entry in the log.
    log_index: u64,
}

/// Some shoes, oldest first.
#[derive(Default, Serialize, ToSchema)]
pub(crate) struct FoundShoes {
    shoes: Vec<FoundShoe>,
    /// The ids of shoes that may belong on this page but cannot be read.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    damaged: Vec<String>,
    /// Pass this as `from` for the next page. Absent on the last page; a short page is not the end.
    #[serde(skip_serializing_if = "Option::is_none")]
    next: Option<u64>,
}

impl ShoeSearch {
    fn matches(&self, record: &Record) -> bool {
        self.client.as_ref().is_none_or(|client| *client == record.owner)
            && (self.reference.is_none() || self.reference == record.options.reference)
            && self.since.is_none_or(|since| record.created_at >= since)
            && self.until.is_none_or(|until| record.created_at < until)
    }
}

/// What every id that was made at `millis` starts with.
fn id_prefix(millis: i64) -> Vec<u8> {
    millis.clamp(0, (1 << 48) - 1).to_be_bytes()[2..].to_vec()
}

impl Reader<'_> {
    /// Ids start with a time, so their index serves as one of times.
    pub(crate) fn find_shoes(&mut self, search: &ShoeSearch) -> Result<FoundShoes, Error> {
        let mut first = self.first_id_to_search(search)?;
        let end = id_prefix(search.until.map_or(i64::MAX, |until| until.0));
        let mut page = FoundShoes::default();
        let mut budget = Budget::default();
        loop {
            let (rows, are_all) = match &search.reference {
                Some(reference) => (self.shoes_named(search.client.as_deref(), reference, &first)?, true),
                None => {
                    let rows = self.tx.shoes_by_id_range(&first, &end, ROWS_AT_ONCE as u64)?;
                    let are_all = rows.len() < ROWS_AT_ONCE;
                    (rows, are_all)
                }
            };
            for row in rows {
                if page.shoes.len() == search.limit || budget.is_spent() {
                    return Ok(FoundShoes { next: Some(row.key as u64), ..page });
                }
                budget.read_bytes += row.record.len();
                match self.found(&row, search) {
                    Err(error) if error.is_of_one_shoe() => {
                        notice_damage(error);
                        page.damaged.extend(row_id(&row).map(id_text));
                    }
                    found => page.shoes.extend(found?),
                }
                // The next search starts from the least value that sorts after this id.
                first = [&row.id[..], &[0]].concat();
            }
            if are_all {
                return Ok(page);
            }
        }
    }

    /// The id at which the last page stopped, or else the least that a shoe made since `search.since` can have.
    fn first_id_to_search(&mut self, search: &ShoeSearch) -> Result<Vec<u8>, Error> {
        if let Some(key) = search.from
            && let Some(row) = self.tx.shoes_by_key(&[key as i64])?.pop()
        {
            return Ok(row.id);
        }
        Ok(id_prefix(search.since.map_or(0, |since| since.0.saturating_sub(ID_LEAD_MILLIS))))
    }

    /// The shoe under `reference` of one dealer or of each, in the order of their ids from `first` on.
    fn shoes_named(&mut self, client: Option<&str>, reference: &str, first: &[u8]) -> Result<Vec<StoredShoe>, Error> {
        let dealers = match client {
            Some(client) => vec![client.to_owned()],
            None => self.dealers()?,
        };
        let names: Vec<_> = dealers.iter().map(|dealer| (dealer.as_str(), reference)).collect();
        let mut rows = self.tx.shoes_by_reference(&names)?;
        rows.retain(|row| &row.id[..] >= first);
        rows.sort_unstable_by(|a, b| a.id.cmp(&b.id));
        Ok(rows)
    }

    /// Every dealer that has made a shoe, whether or not it still has a token.
    fn dealers(&mut self) -> Result<Vec<String>, Error> {
        let mut names: Vec<Vec<u8>> = Vec::new();
        while let Some(name) = self.tx.owner_after(names.last().map_or(&[], Vec::as_slice))? {
            if names.len() == MAX_DEALERS {
                return Err(Error::TooManyDealers);
            }
            names.push(name);
        }
        Ok(names.into_iter().flat_map(String::from_utf8).collect())
    }

    fn found(&mut self, row: &StoredShoe, search: &ShoeSearch) -> Result<Option<FoundShoe>, Error> {
        let record = Record::open(row, &self.vault)?;
        if !search.matches(&record) {
            return Ok(None);
        }
        let record = self.durable(record)?;
        Ok(Some(FoundShoe {
            id: id_text(record.id),
            client: record.owner.clone(),
            reference: record.options.reference.clone(),
            state: record.state(self.now),
            created_at: record.created_at,
            log_index: record.latest_index,
        }))
    }

    /// How many shoes have yet to end.
    pub(super) fn live_shoes(&mut self) -> Result<i64, Error> {
        Ok(self.tx.count_live_shoes(MAX_LIVE_COUNT)?)
    }
}
