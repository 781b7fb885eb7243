//! A record to and from its row: a format byte, the record in that format, and a tag. An edited record is refused and
//! never acted on. The row's other columns only find it.

use uuid::Uuid;

use super::record::Record;
use super::{format_1, format_2};
use crate::protocol::Protocol;
use crate::service::error::{Error, Halt};
use crate::service::keys::{RowKind, TAG_BYTES, Vault};
use crate::service::store::{ShoeRow, StoredShoe, Tx};

/// How many rows a walk reads at once. One record can have 45 KB.
const PAGE_ROWS: u64 = 512;

impl Record {
    pub(crate) fn to_row(&self, vault: &Vault) -> ShoeRow<'_> {
        let bytes = Vec::with_capacity(256);
        let encoded = match self.options.protocol {
            Protocol::V1 => postcard::to_extend(&(format_1::FORMAT, format_1::Stored::of(self)), bytes),
            Protocol::V2 => postcard::to_extend(&(format_2::FORMAT, format_2::Stored::of(self)), bytes),
        };
        let mut record = encoded.expect("every sequence in a record has a known length");
        record.extend(vault.tag(RowKind::Record, &[&record]));
        ShoeRow {
            key: self.first_index as i64,
            id: self.id.as_bytes(),
            owner: &self.owner,
            reference: self.options.reference.as_deref(),
            state: self.shoe.state(),
            expires_at: self.expires_at(),
            record,
        }
    }

    /// The record in `row`, if its tag shows that we wrote it.
    pub(crate) fn open(row: &StoredShoe, vault: &Vault) -> Result<Self, Error> {
        const NOT_OURS: Error = Error::Tampered("a shoe's record is not one we wrote");
        let (body, tag) = row.record.split_last_chunk::<TAG_BYTES>().ok_or(NOT_OURS)?;
        if !vault.has_tag(RowKind::Record, &[body], tag) {
            return Err(NOT_OURS);
        }
        let record = match body {
            [format_1::FORMAT, fields @ ..] => postcard::from_bytes(fields).map(format_1::Stored::into_record),
            [format_2::FORMAT, fields @ ..] => postcard::from_bytes(fields).map(format_2::Stored::into_record),
            _ => return Err(Halt::NewerRecord.into()),
        };
        let Ok(Some(record)) = record else { return Err(NOT_OURS) };
        Ok(record)
    }

    /// Opens a row that was found by its id.
    pub(crate) fn open_by_id(row: &StoredShoe, vault: &Vault) -> Result<Self, Error> {
        let record = Self::open(row, vault)?;
        if record.id.as_bytes()[..] == row.id {
            Ok(record)
        } else {
            Err(Error::Tampered("a shoe's row holds another shoe's record"))
        }
    }

    pub(crate) fn load(tx: &mut Tx<'_>, vault: &Vault, id: Uuid) -> Result<Self, Error> {
        let row = tx.shoes_by_id(&[id.into_bytes()])?.pop().ok_or(Error::NoSuchShoe)?;
        Self::open_by_id(&row, vault)
    }

    /// Whether `row` has this record's owner and reference in its columns.
    pub(crate) fn is_named_by(&self, row: &StoredShoe) -> bool {
        let reference = self.options.reference.as_deref().map(str::as_bytes);
        row.owner == self.owner.as_bytes() && row.reference.as_deref() == reference
    }

    /// Whether every column of `row` is as this record would have it.
    pub(crate) fn is_filed_as(&self, row: &StoredShoe) -> bool {
        self.is_named_by(row)
            && row.key == self.first_index as i64
            && row.id == self.id.as_bytes()
            && row.state == self.shoe.state() as i64
            && row.expires_at == self.expires_at().0
    }
}

/// The shoe that a row claims to be, which is all that is known of one whose record is damaged.
pub(crate) fn row_id(row: &StoredShoe) -> Option<Uuid> {
    Uuid::from_slice(&row.id).ok()
}

/// A walk through every shoe's row, which may go on in another transaction.
pub(crate) struct ShoeRows {
    /// `None` once every row has been given.
    next_key: Option<i64>,
}

impl ShoeRows {
    pub(crate) fn new() -> Self {
        Self { next_key: Some(i64::MIN) }
    }

    pub(crate) fn is_done(&self) -> bool {
        self.next_key.is_none()
    }

    pub(crate) fn next_page(&mut self, tx: &mut Tx<'_>) -> Result<Vec<StoredShoe>, Error> {
        let Some(from) = self.next_key else { return Ok(Vec::new()) };
        let rows = tx.all_shoes(from, PAGE_ROWS)?;
        self.next_key = match rows.last() {
            Some(last) if rows.len() as u64 == PAGE_ROWS => last.key.checked_add(1),
            _ => None,
        };
        Ok(rows)
    }
}
