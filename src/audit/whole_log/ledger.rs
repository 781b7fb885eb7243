//! Every shoe of a log. They live in the state's database, and those in play pass through a cache of bounded size.

use std::collections::HashMap;
use std::ops::{Deref, DerefMut};

use rusqlite::{Connection, OptionalExtension, Result, params};

use super::column::{Json, Whole};
use super::findings::Findings;
use super::id::Id;
use super::register;
use super::report::FindingKind as Kind;
use super::sampler::Sampler;
use super::summary::Summary;
use super::tracked::{Fate, Fault, Standing, Tracked, refusal};
use crate::input::quoted;
use crate::log::{Entry, Terms, Timestamp};
use crate::protocol::Reveal;
use crate::shoe::{State, Violation};

/// Most shoes are closed before this many others are touched, and so never reach the `tracked` table.
const CACHED_SHOES: usize = 8192;
const PAGE: u32 = 1024;

pub(super) struct Ledger<'a> {
    db: &'a Connection,
    pub(super) summary: Summary,
    pub(super) sampler: Option<Sampler>,
    cache: HashMap<Id, Taken>,
}

/// A shoe that has been taken out to be changed, and must be [put back](Ledger::put).
pub(super) struct Taken {
    pub(super) id: Id,
    tracked: Box<Tracked>,
    /// What its dealer's tally has it as.
    counted: Option<Fate>,
    /// Whether the `tracked` table has a row for it.
    stored: bool,
}

impl Deref for Taken {
    type Target = Tracked;

    fn deref(&self) -> &Tracked {
        &self.tracked
    }
}

impl DerefMut for Taken {
    fn deref_mut(&mut self) -> &mut Tracked {
        &mut self.tracked
    }
}

/// What a shoe may be waiting for.
#[derive(Clone, Copy)]
pub(super) enum Awaited {
    Ending,
    Reveal,
}

impl<'a> Ledger<'a> {
    pub(super) fn new(db: &'a Connection, summary: Summary, sampler: Option<Sampler>) -> Self {
        Self { db, summary, sampler, cache: HashMap::new() }
    }

    pub(super) fn report(&self, log_index: u64, id: Option<Id>, fault: Fault) -> Result<()> {
        Findings(self.db).add(Some(log_index), id, fault)
    }

    /// Reports an entry or a reveal as late, until [`Self::withdraw_lateness`].
    pub(super) fn report_lateness(&self, shoe: &mut Taken, fault: Fault) -> Result<()> {
        shoe.late = Some(fault.0);
        self.report(shoe.latest_index, Some(shoe.id), fault)
    }

    pub(super) fn withdraw_lateness(&self, shoe: &mut Taken) -> Result<()> {
        shoe.late.take().map_or(Ok(()), |kind| Findings(self.db).withdraw(shoe.id, kind))
    }

    /// Tells the statistical tests what became of an ended shoe, once that is known. `reveal` is its verified one.
    pub(super) fn sample(&mut self, shoe: &mut Taken, reveal: Option<&Reveal>) -> Result<()> {
        let Some(sampler) = &mut self.sampler else { return Ok(()) };
        let failures = sampler.settle(shoe, reveal);
        failures.into_iter().try_for_each(|detail| self.report(shoe.latest_index, None, (Kind::NotUniform, detail)))
    }

    /// Applies the entry at `index`. One that does not fit is reported and otherwise ignored. If the entry ends its
    /// shoe, that is returned for its reveal to be settled.
    pub(super) fn apply(&mut self, index: u64, id: Id, entry: &Entry) -> Result<Option<Taken>> {
        self.summary.last_logged = self.summary.last_logged.max(Some((entry.time, index)));
        let (faults, ended) = match entry.event.terms() {
            Some(terms) => (self.begin(index, id, entry, terms)?, None),
            None => self.advance(index, id, entry)?,
        };
        faults.into_iter().try_for_each(|fault| self.report(index, Some(id), fault))?;
        Ok(ended)
    }

    fn begin(&mut self, index: u64, id: Id, entry: &Entry, terms: &Terms) -> Result<Vec<Fault>> {
        let (mut tracked, fault) = match Tracked::begin(index, entry) {
            Ok(begun) => begun,
            Err(fault) => return Ok(vec![fault]),
        };
        if !self.add_id(id)? {
            return Ok(vec![(Kind::BadHistory, "a second shoe is committed under this id".into())]);
        }
        let mut faults = Vec::new();
        if let Some(reference) = &terms.reference
            && !self.add_reference(Id::of_reference(&terms.client, reference))?
        {
            let (dealer, reference) = (quoted(&terms.client), quoted(reference));
            faults.push((Kind::ReferenceReused, format!("dealer {dealer} had already used the reference {reference}")));
        }
        faults.extend(fault);
        tracked.ticket = self.sampler.as_mut().and_then(|sampler| sampler.enrol(entry.time, terms));
        self.put(Taken { id, tracked: Box::new(tracked), counted: None, stored: false })?;
        Ok(faults)
    }

    fn advance(&mut self, index: u64, id: Id, entry: &Entry) -> Result<(Vec<Fault>, Option<Taken>)> {
        let Some(mut shoe) = self.take(id)? else {
            let was_committed = self.db.prepare_cached("SELECT 1 FROM ids WHERE id = ?")?.exists([id])?;
            let closed = Violation::WrongState { state: State::Closed, event: entry.event.name() };
            return Ok((vec![refusal(if was_committed { closed } else { Violation::NotCommitted })], None));
        };
        match shoe.advance(index, entry) {
            Ok(faults) if entry.event.ends_the_shoe() => {
                self.withdraw_lateness(&mut shoe)?;
                Ok((faults, Some(shoe)))
            }
            Ok(faults) => self.put(shoe).map(|()| (faults, None)),
            Err(fault) => self.put(shoe).map(|()| (vec![fault], None)),
        }
    }

    /// False if it was there already.
    pub(super) fn add_id(&self, id: Id) -> Result<bool> {
        Ok(self.db.prepare_cached("INSERT OR IGNORE INTO ids VALUES (?)")?.execute([id])? == 1)
    }

    /// False if it was there already.
    pub(super) fn add_reference(&self, digest: Id) -> Result<bool> {
        Ok(self.db.prepare_cached("INSERT OR IGNORE INTO shoe_references VALUES (?)")?.execute([digest])? == 1)
    }

    /// `None` for a shoe that is closed or unknown.
    pub(super) fn take(&mut self, id: Id) -> Result<Option<Taken>> {
        if let Some(shoe) = self.cache.remove(&id) {
            return Ok(Some(shoe));
        }
        let mut statement = self.db.prepare_cached("SELECT shoe FROM tracked WHERE id = ?")?;
        let stored: Option<Json<Box<Tracked>>> = statement.query_row([id], |row| row.get(0)).optional()?;
        Ok(stored.map(|Json(tracked)| Taken { id, counted: Some(tracked.fate), tracked, stored: true }))
    }

    /// Puts a shoe back, and brings its dealer's tally up to date.
    pub(super) fn put(&mut self, mut shoe: Taken) -> Result<()> {
        let tally = self.summary.dealers.entry(shoe.dealer.clone()).or_default();
        tally.count(shoe.fate, 1);
        if let Some(earlier) = shoe.counted.replace(shoe.fate) {
            tally.count(earlier, -1);
        }
        if shoe.shoe.state() == State::Closed {
            if shoe.stored {
                self.db.prepare_cached("DELETE FROM tracked WHERE id = ?")?.execute([shoe.id])?;
            }
            return register::write(self.db, shoe.id, &shoe);
        }
        self.cache.insert(shoe.id, shoe);
        if self.cache.len() >= CACHED_SHOES { self.flush() } else { Ok(()) }
    }

    pub(super) fn flush(&mut self) -> Result<()> {
        let mut shoes: Vec<_> = std::mem::take(&mut self.cache).into_values().collect();
        // In log order, the rows are appended and their pages filled.
        shoes.sort_unstable_by_key(|shoe| shoe.origin.as_ref().map(|origin| origin.log_index));
        shoes.iter().try_for_each(|shoe| self.store(shoe.id, shoe))
    }

    /// Writes a shoe that is not closed, leaving the tallies as they are.
    pub(super) fn store(&self, id: Id, tracked: &Tracked) -> Result<()> {
        let awaits_ending = tracked.shoe.state().is_live() && tracked.late.is_none();
        let ending_due_at = awaits_ending.then_some(tracked.expires_at.0);
        let reveal_due_at = tracked.reveal_due_at.filter(|_| tracked.fate.reveal == Standing::NotDue).map(|due| due.0);
        let row = params![id, Whole(tracked.latest_index), ending_due_at, reveal_due_at, Json(tracked)];
        self.db.prepare_cached("REPLACE INTO tracked VALUES (?, ?, ?, ?, ?)")?.execute(row)?;
        register::write(self.db, id, tracked)
    }

    /// A page of the shoes whose `awaited` fell due `before`, by their latest entries, starting `from` that entry.
    pub(super) fn overdue(&mut self, awaited: Awaited, before: Timestamp, from: u64) -> Result<Vec<(u64, Id)>> {
        self.flush()?;
        let due_at = match awaited {
            Awaited::Ending => "ending_due_at",
            Awaited::Reveal => "reveal_due_at",
        };
        let sql = format!(
            "SELECT latest_index, id FROM tracked WHERE {due_at} < ? AND latest_index >= ? ORDER BY latest_index LIMIT ?"
        );
        let read = |row: &rusqlite::Row<'_>| row.try_into().map(|(Whole(index), id)| (index, id));
        self.db.prepare_cached(&sql)?.query_map(params![before.0, Whole(from), PAGE], read)?.collect()
    }

    /// How many shoes expired `before`, and have been neither ended nor reported.
    pub(super) fn count_unended(&mut self, before: Timestamp) -> Result<u64> {
        self.flush()?;
        let mut statement = self.db.prepare_cached("SELECT count(*) FROM tracked WHERE ending_due_at < ?")?;
        statement.query_row([before.0], |row| row.get(0)).map(|Whole(count)| count)
    }
}
