//! Without the `lab` feature there can be no sampler.

use rusqlite::Connection;

use super::error::{AuditError, Stop};
use super::period::Period;
use super::report::{Doubt, Statistics};
use super::summary::Summary;
use super::tracked::Tracked;
use crate::log::{Terms, Timestamp};
use crate::protocol::Reveal;

pub(super) enum Sampler {}

impl Sampler {
    pub(super) fn load(db: &Connection, _: Option<Period>, _: &Summary) -> Result<Option<Self>, Stop> {
        if db.prepare("SELECT 1 FROM statistics")?.exists([])? { Err(AuditError::NeedsLab.into()) } else { Ok(None) }
    }

    pub(super) fn store(&self, _: &Connection) -> rusqlite::Result<()> {
        match *self {}
    }

    pub(super) fn enrol(&mut self, _: Timestamp, _: &Terms) -> Option<u64> {
        match *self {}
    }

    pub(super) fn settle(&mut self, _: &mut Tracked, _: Option<&Reveal>) -> Vec<String> {
        match *self {}
    }

    pub(super) fn report(&self) -> (Statistics, Option<Doubt>) {
        match *self {}
    }
}
