//! Without the `lab` feature there can be no statistical tests.

use rusqlite::Connection;

use super::summary::Summary;
use super::tracked::Tracked;
use crate::audit::whole_log::error::{Abort, AuditError};
use crate::audit::whole_log::period::Period;
use crate::audit::whole_log::report::{Doubt, Statistics};
use crate::log::{Terms, Timestamp};
use crate::protocol::Reveal;

pub(crate) enum RunningTests {}

impl RunningTests {
    pub(crate) fn load(db: &Connection, _: Option<Period>, _: &Summary) -> Result<Option<Self>, Abort> {
        if db.prepare("SELECT 1 FROM statistics")?.exists([])? { Err(AuditError::NeedsLab.into()) } else { Ok(None) }
    }

    pub(crate) fn store(&self, _: &Connection) -> rusqlite::Result<()> {
        match *self {}
    }

    pub(crate) fn enrol(&mut self, _: Timestamp, _: &Terms) -> Option<u64> {
        match *self {}
    }

    pub(crate) fn settle(&mut self, _: &mut Tracked, _: Option<&Reveal>) -> Vec<String> {
        match *self {}
    }

    pub(crate) fn report(&self, _: &Connection, _: Period) -> Result<(Statistics, Option<Doubt>), Abort> {
        match *self {}
    }
}
