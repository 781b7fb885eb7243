//! A record to and from its row: a format byte, the record in that format, and a tag. An edited row is refused and
//! never acted on.

use uuid::Uuid;

use super::format_1;
use super::record::Record;
use crate::error::Error;
use crate::keys::{TAG_BYTES, Tagged, Vault};
use crate::store::{ShoeRow, Tx};

impl Record {
    pub(crate) fn to_row(&self, vault: &Vault) -> ShoeRow<'_> {
        let mut record = Vec::with_capacity(256);
        record.push(format_1::FORMAT);
        let mut record = postcard::to_extend(&format_1::Stored::of(self), record)
            .expect("every sequence in a record has a known length");
        record.extend(vault.tag(Tagged::Record, &[&record]));
        ShoeRow {
            first_index: self.first_index,
            id: &self.fixed.id,
            owner: &self.fixed.owner,
            reference: self.fixed.options.reference.as_deref(),
            state: self.shoe.state(),
            expires_at: self.expires_at(),
            record,
        }
    }

    pub(crate) fn open(stored: &[u8], vault: &Vault) -> Result<Self, Error> {
        let body =
            stored.split_last_chunk::<TAG_BYTES>().filter(|(body, tag)| vault.has_tag(Tagged::Record, &[body], *tag));
        let record = body.and_then(|(body, _)| match body {
            [format_1::FORMAT, fields @ ..] => postcard::from_bytes::<format_1::Stored<'_>>(fields).ok()?.into_record(),
            _ => None,
        });
        record.ok_or(Error::Tampered("a shoe's record is not one we wrote"))
    }

    pub(crate) fn load(tx: &mut Tx<'_>, vault: &Vault, id: Uuid) -> Result<Self, Error> {
        let record = Self::open(&tx.shoes_by_id(&[id.into_bytes()])?.pop().ok_or(Error::NoSuchShoe)?, vault)?;
        if record.id() == id { Ok(record) } else { Err(Error::Tampered("a shoe's row holds another shoe's record")) }
    }

    /// The shoes whose rows come after the key `after`, and the key to go on from if there may be more.
    pub(crate) fn page(
        tx: &mut Tx<'_>,
        vault: &Vault,
        after: i64,
        limit: u64,
    ) -> Result<(Vec<Self>, Option<i64>), Error> {
        let rows = tx.all_shoes(after, limit)?;
        let next = rows.last().map(|&(key, _)| key).filter(|_| rows.len() as u64 == limit);
        Ok((rows.iter().map(|(_, row)| Self::open(row, vault)).collect::<Result<_, _>>()?, next))
    }
}
