//! A list of the reads that a transaction is about to make, so that PostgreSQL can answer them in one round trip.
//!
//! A plan is only a hint. A read that was not planned costs a round trip of its own, and gives the same answer.

use std::ops::Range;

use super::engine::{Engine, Query, StoreError, Value};
use super::lookups::{
    DrawsOf, ENTRY_AT, HASHES_BETWEEN, HEAD_ROW, LATEST_EVENT, PAUSE_EVENTS, SHOE_BY_ID, SHOE_BY_REFERENCE,
};
use super::rows::{int, place, text};
use super::tx::Tx;

/// Each method plans the read that [`Tx`]'s method of the same name makes.
pub(crate) struct ReadPlan(Vec<Query>);

/// Fills in a plan. It is not called for SQLite, which has no round trips to save.
pub(crate) type Planner<'a> = &'a dyn Fn(&mut ReadPlan);

impl ReadPlan {
    pub(super) fn queries_for(engine: &dyn Engine, planner: Planner<'_>) -> Vec<Query> {
        let mut plan = Self(Vec::new());
        if engine.is_remote() {
            planner(&mut plan);
        }
        plan.0
    }

    pub(crate) fn head(&mut self) {
        self.add(HEAD_ROW, &[]);
    }

    pub(crate) fn entries_at(&mut self, indexes: &[u64]) {
        for &index in indexes {
            self.add(ENTRY_AT, &[int(index)]);
        }
    }

    pub(crate) fn hashes(&mut self, level: u8, indexes: Range<u64>) {
        let start = Value::Int(place(level, indexes.start));
        let end = Value::Int(place(level, indexes.end));
        self.add(HASHES_BETWEEN, &[start, end]);
    }

    pub(crate) fn shoes_by_id(&mut self, ids: &[[u8; 16]]) {
        for id in ids {
            self.add(SHOE_BY_ID, &[Value::Bytes(id)]);
        }
    }

    pub(crate) fn shoes_by_reference(&mut self, names: &[(&str, &str)]) {
        for &(owner, reference) in names {
            self.add(SHOE_BY_REFERENCE, &[text(owner), text(reference)]);
        }
    }

    pub(crate) fn draws_of(&mut self, shoe: DrawsOf) {
        self.add(shoe.all_sql(), &[shoe.key()]);
    }

    pub(crate) fn draws_by_reference(&mut self, names: &[(DrawsOf, &str)]) {
        for (shoe, reference) in names {
            self.add(shoe.by_reference_sql(), &[shoe.key(), text(reference)]);
        }
    }

    pub(crate) fn pause_events(&mut self) {
        self.add(PAUSE_EVENTS, &[]);
    }

    pub(crate) fn latest_event_of(&mut self, kind: &str) {
        self.add(LATEST_EVENT, &[text(kind)]);
    }

    fn add(&mut self, sql: &str, parameters: &[Value<'_>]) {
        self.0.push(Query::new(sql, parameters));
    }
}

impl Tx<'_> {
    /// Fetches the planned reads in one round trip.
    pub(crate) fn prefetch(&mut self, planner: Planner<'_>) -> Result<(), StoreError> {
        let queries = ReadPlan::queries_for(self.engine, planner);
        self.engine.prefetch(&queries)
    }
}
