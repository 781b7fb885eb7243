//! A record to and from its row: a format byte, the record in that format, and a tag. An edited record is refused and
//! never acted on. The row's other columns only find it.

use uuid::Uuid;

use super::record::Record;
use super::{format_1, format_2};
use crate::protocol::Protocol;
use crate::service::error::{Error, Halt};
use crate::service::keys::{TAG_BYTES, Tagged, Vault};
use crate::service::store::{ShoeRow, StoredShoe, Tx};

/// A record can have 45 KB.
const PAGE_ROWS: u64 = 512;

impl Record {
    pub(crate) fn to_row(&self, vault: &Vault) -> ShoeRow<'_> {
        let bytes = Vec::with_capacity(256);
        let encoded = match self.fixed.options.protocol {
            Protocol::V1 => postcard::to_extend(&(format_1::FORMAT, format_1::Stored::of(self)), bytes),
            Protocol::V2 => postcard::to_extend(&(format_2::FORMAT, format_2::Stored::of(self)), bytes),
        };
        let mut record = encoded.expect("every sequence in a record has a known length");
        record.extend(vault.tag(Tagged::Record, &[&record]));
        ShoeRow {
            key: self.first_index as i64,
            id: &self.fixed.id,
            owner: &self.fixed.owner,
            reference: self.fixed.options.reference.as_deref(),
            state: self.shoe.state(),
            expires_at: self.expires_at(),
            record,
        }
    }

    pub(crate) fn open(row: &StoredShoe, vault: &Vault) -> Result<Self, Error> {
        const NOT_OURS: Error = Error::Tampered("a shoe's record is not one we wrote");
        let (body, tag) = row.record.split_last_chunk::<TAG_BYTES>().ok_or(NOT_OURS)?;
        if !vault.has_tag(Tagged::Record, &[body], tag) {
            return Err(NOT_OURS);
        }
        let record = match body {
            [format_1::FORMAT, fields @ ..] => postcard::from_bytes(fields).map(format_1::Stored::into_record),
            [format_2::FORMAT, fields @ ..] => postcard::from_bytes(fields).map(format_2::Stored::into_record),
            _ => return Err(Halt::NewerRecord.into()),
        };
        record.ok().flatten().ok_or(NOT_OURS)
    }

    /// Opens a row that was found by its id.
    pub(crate) fn open_by_id(row: &StoredShoe, vault: &Vault) -> Result<Self, Error> {
        let record = Self::open(row, vault)?;
        if record.fixed.id[..] == row.id {
            Ok(record)
        } else {
            Err(Error::Tampered("a shoe's row holds another shoe's record"))
        }
    }

    pub(crate) fn load(tx: &mut Tx<'_>, vault: &Vault, id: Uuid) -> Result<Self, Error> {
        Self::open_by_id(&tx.shoes_by_id(&[id.into_bytes()])?.pop().ok_or(Error::NoSuchShoe)?, vault)
    }

    /// Whether `row` has this record's owner and reference in its columns.
    pub(crate) fn is_named_by(&self, row: &StoredShoe) -> bool {
        let reference = self.fixed.options.reference.as_deref().map(str::as_bytes);
        (self.fixed.owner.as_bytes(), reference) == (&row.owner, row.reference.as_deref())
    }

    /// Whether every column of `row` is as this record would have it.
    pub(crate) fn is_filed_as(&self, row: &StoredShoe) -> bool {
        let columns = (self.first_index as i64, &self.fixed.id[..], self.shoe.state() as i64, self.expires_at().0);
        self.is_named_by(row) && columns == (row.key, &row.id, row.state, row.expires_at)
    }
}

/// The shoe that a row claims to be, which is all that is known of one whose record is damaged.
pub(crate) fn row_id(row: &StoredShoe) -> Option<Uuid> {
    Uuid::from_slice(&row.id).ok()
}

/// A walk through every shoe's row, which may go on in another transaction.
pub(crate) struct ShoeRows(Option<i64>);

impl ShoeRows {
    pub(crate) fn new() -> Self {
        Self(Some(i64::MIN))
    }

    pub(crate) fn is_done(&self) -> bool {
        self.0.is_none()
    }

    pub(crate) fn next_page(&mut self, tx: &mut Tx<'_>) -> Result<Vec<StoredShoe>, Error> {
        let rows = self.0.map(|from| tx.all_shoes(from, PAGE_ROWS)).transpose()?.unwrap_or_default();
        self.0 = rows.last().filter(|_| rows.len() as u64 == PAGE_ROWS).and_then(|last| last.key.checked_add(1));
        Ok(rows)
    }
}
