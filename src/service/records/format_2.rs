//! Record format 2, for shoes of protocol 2, so that a release which knows only protocol 1 refuses them. Frozen: it is
//! these fields, in this order, in postcard's wire format.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::format_1;
use super::record::Record;
use crate::protocol::Protocol;
use crate::shoe::Secrecy;

pub(super) const FORMAT: u8 = 2;

#[derive(Serialize, Deserialize)]
pub(super) struct Stored<'a> {
    #[serde(borrow)]
    as_in_format_1: format_1::Stored<'a>,
    /// The positions that were drawn encrypted and have not been shown, ascending.
    hidden: Cow<'a, [u16]>,
}

impl<'a> Stored<'a> {
    pub(super) fn of(record: &'a Record) -> Self {
        Self { as_in_format_1: format_1::Stored::of(record), hidden: Cow::Borrowed(record.secrecy.hidden()) }
    }

    pub(super) fn into_record(self) -> Option<Record> {
        let mut record = self.as_in_format_1.into_record()?;
        record.options.protocol = Protocol::V2;
        record.secrecy = Secrecy::from_stored(Protocol::V2, record.options.reveal, self.hidden.into_owned());
        Some(record)
    }
}
