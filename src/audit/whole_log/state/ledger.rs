//! Every shoe of a log. They live in the state's database, and those in play pass through a cache of bounded size.

use std::collections::HashMap;
use std::ops::{Deref, DerefMut};

use rusqlite::{Connection, OptionalExtension, Result, params};

use super::column::{Json, Unsigned};
use super::findings::Findings;
use super::register;
use super::statistics::RunningTests;
use super::status::{RevealStatus, Status};
use super::summary::{EndorsedPrefix, Summary};
use super::tracked::{Tracked, fault_of};
use crate::audit::whole_log::id::Id;
use crate::audit::whole_log::reading::ParsedEntry;
use crate::audit::whole_log::report::{Fault, FindingKind};
use crate::input::quoted;
use crate::log::{Entry, Terms, Timestamp, is_within};
use crate::protocol::Reveal;
use crate::shoe::{State, Violation};

/// Most shoes are closed before this many others are touched, and so never reach the `tracked` table.
const CACHED_SHOES: usize = 8192;
const PAGE: u32 = 1024;

pub(crate) struct Ledger<'a> {
    db: &'a Connection,
    pub(crate) summary: Summary,
    pub(crate) tests: Option<RunningTests>,
    /// What new shoes are held to, if the auditor holds a root.
    pub(crate) prefix: Option<EndorsedPrefix>,
    cache: HashMap<Id, CheckedOut>,
}

/// A shoe that has been taken out to be changed, and must be [put back](Ledger::put).
pub(crate) struct CheckedOut {
    pub(crate) id: Id,
    tracked: Box<Tracked>,
    /// The status with which its dealer's tally counts it, if it is counted yet.
    counted: Option<Status>,
    /// Whether the `tracked` table has a row for it.
    stored: bool,
}

impl Deref for CheckedOut {
    type Target = Tracked;

    fn deref(&self) -> &Tracked {
        &self.tracked
    }
}

impl DerefMut for CheckedOut {
    fn deref_mut(&mut self) -> &mut Tracked {
        &mut self.tracked
    }
}

/// What a shoe may be waiting for.
#[derive(Clone, Copy)]
pub(crate) enum Awaited {
    Ending,
    Reveal,
}

impl<'a> Ledger<'a> {
    pub(crate) fn new(db: &'a Connection, summary: Summary, tests: Option<RunningTests>) -> Self {
        Self { db, summary, tests, prefix: None, cache: HashMap::new() }
    }

    pub(crate) fn add_finding(&self, log_index: u64, id: Option<Id>, fault: Fault) -> Result<()> {
        Findings(self.db).add(Some(log_index), id, fault)
    }

    /// Reports an entry or a reveal as late, until [`Self::withdraw_lateness`].
    pub(crate) fn report_lateness(&self, shoe: &mut CheckedOut, fault: Fault) -> Result<()> {
        shoe.late = Some(fault.kind);
        self.add_finding(shoe.latest_index, Some(shoe.id), fault)
    }

    pub(crate) fn withdraw_lateness(&self, shoe: &mut CheckedOut) -> Result<()> {
        match shoe.late.take() {
            Some(kind) => Findings(self.db).withdraw(shoe.id, kind),
            None => Ok(()),
        }
    }

    /// Tells the statistical tests what became of an ended shoe, once that is known. `reveal` is its verified one.
    pub(crate) fn sample(&mut self, shoe: &mut CheckedOut, reveal: Option<&Reveal>) -> Result<()> {
        let Some(tests) = &mut self.tests else { return Ok(()) };
        for detail in tests.settle(shoe, reveal) {
            self.add_finding(shoe.latest_index, None, Fault::new(FindingKind::NotUniform, detail))?;
        }
        Ok(())
    }

    /// Applies the entry at `index`. One that does not fit is reported and otherwise ignored. If the entry ends its
    /// shoe, that is returned for its reveal to be settled.
    pub(crate) fn apply(&mut self, index: u64, parsed: &ParsedEntry) -> Result<Option<CheckedOut>> {
        let entry = &parsed.entry;
        self.summary.last_logged = self.summary.last_logged.max(Some((entry.time, index)));
        match entry.event.terms() {
            Some(terms) => self.begin(index, parsed.id, entry, terms).map(|()| None),
            None => self.advance(index, parsed),
        }
    }

    fn begin(&mut self, index: u64, id: Id, entry: &Entry, terms: &Terms) -> Result<()> {
        let add_finding = |fault| self.add_finding(index, Some(id), fault);
        let (mut tracked, fault) = match Tracked::begin(index, entry) {
            Ok(begun) => begun,
            Err(fault) => return add_finding(fault),
        };
        if !self.add_id(id)? {
            return add_finding(Fault::new(FindingKind::BadHistory, "a second shoe is committed under this id"));
        }
        if let Some(reference) = &terms.reference
            && !self.add_reference(Id::of_reference(&terms.client, reference))?
        {
            let detail =
                format!("dealer {} had already used the reference {}", quoted(&terms.client), quoted(reference));
            add_finding(Fault::new(FindingKind::ReferenceReused, detail))?;
        }
        if let Some(EndorsedPrefix { prefix, from_index }) = &self.prefix
            && index >= *from_index
            && !is_within(prefix, terms.reference.as_deref())
        {
            let reference = terms.reference.as_deref().map_or("none".to_owned(), quoted);
            let detail = format!(
                "the root had endorsed the log for references that start with {}, and this shoe has {reference}",
                quoted(prefix)
            );
            add_finding(Fault::new(FindingKind::WrongLog, detail))?;
        }
        if let Some(fault) = fault {
            add_finding(fault)?;
        }
        tracked.ticket = self.tests.as_mut().and_then(|tests| tests.enrol(entry.time, terms));
        self.put(CheckedOut { id, tracked: Box::new(tracked), counted: None, stored: false })
    }

    fn advance(&mut self, index: u64, parsed: &ParsedEntry) -> Result<Option<CheckedOut>> {
        let &ParsedEntry { id, ref entry, play } = parsed;
        let Some(mut shoe) = self.take(id)? else {
            let was_committed = self.db.prepare_cached("SELECT 1 FROM ids WHERE id = ?")?.exists([id])?;
            let closed = Violation::WrongState { state: State::Closed, event: entry.event.name() };
            let violation = if was_committed { closed } else { Violation::NotCommitted };
            self.add_finding(index, Some(id), fault_of(violation))?;
            return Ok(None);
        };
        let faults = match shoe.advance(index, entry, play) {
            Ok(faults) => faults,
            Err(misfit) => {
                self.add_finding(index, Some(id), misfit)?;
                self.put(shoe)?;
                return Ok(None);
            }
        };
        for fault in faults {
            self.add_finding(index, Some(id), fault)?;
        }
        if entry.event.ends_the_shoe() {
            self.withdraw_lateness(&mut shoe)?;
            return Ok(Some(shoe));
        }
        self.put(shoe)?;
        Ok(None)
    }

    /// False if it was there already.
    pub(crate) fn add_id(&self, id: Id) -> Result<bool> {
        Ok(self.db.prepare_cached("INSERT OR IGNORE INTO ids VALUES (?)")?.execute([id])? == 1)
    }

    /// False if it was there already.
    pub(crate) fn add_reference(&self, digest: Id) -> Result<bool> {
        Ok(self.db.prepare_cached("INSERT OR IGNORE INTO shoe_references VALUES (?)")?.execute([digest])? == 1)
    }

    /// `None` for a shoe that is closed or unknown.
    pub(crate) fn take(&mut self, id: Id) -> Result<Option<CheckedOut>> {
        if let Some(shoe) = self.cache.remove(&id) {
            return Ok(Some(shoe));
        }
        let mut statement = self.db.prepare_cached("SELECT shoe FROM tracked WHERE id = ?")?;
        let stored: Option<Json<Box<Tracked>>> = statement.query_row([id], |row| row.get(0)).optional()?;
        Ok(stored.map(|Json(tracked)| CheckedOut { id, counted: Some(tracked.status), tracked, stored: true }))
    }

    /// Puts a shoe back, and brings its dealer's tally up to date.
    pub(crate) fn put(&mut self, mut shoe: CheckedOut) -> Result<()> {
        let tally = self.summary.dealers.entry(shoe.dealer.clone()).or_default();
        tally.count(shoe.status, 1);
        if let Some(earlier) = shoe.counted.replace(shoe.status) {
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

    /// Writes the cached shoes to the database.
    pub(crate) fn flush(&mut self) -> Result<()> {
        let mut shoes: Vec<_> = std::mem::take(&mut self.cache).into_values().collect();
        // In log order, the rows are appended and their pages filled.
        shoes.sort_unstable_by_key(|shoe| shoe.creation.as_ref().map(|creation| creation.log_index));
        shoes.iter().try_for_each(|shoe| self.store(shoe.id, shoe))
    }

    /// Writes a shoe that is not closed, leaving the tallies as they are.
    pub(crate) fn store(&self, id: Id, tracked: &Tracked) -> Result<()> {
        let awaits_ending = tracked.shoe.state().is_live() && tracked.late.is_none();
        let ending_due_at = awaits_ending.then_some(tracked.expires_at.0);
        let awaits_reveal = tracked.status.reveal == RevealStatus::NotDue;
        let reveal_due_at = if awaits_reveal { tracked.reveal_due_at.map(|due| due.0) } else { None };
        let row = params![id, Unsigned(tracked.latest_index), ending_due_at, reveal_due_at, Json(tracked)];
        self.db.prepare_cached("REPLACE INTO tracked VALUES (?, ?, ?, ?, ?)")?.execute(row)?;
        register::write(self.db, id, tracked)
    }

    /// A page of the shoes whose `awaited` fell due `before`, by their latest entries, starting `from` that entry.
    pub(crate) fn overdue(&mut self, awaited: Awaited, before: Timestamp, from: u64) -> Result<Vec<(u64, Id)>> {
        self.flush()?;
        let due_at = match awaited {
            Awaited::Ending => "ending_due_at",
            Awaited::Reveal => "reveal_due_at",
        };
        let sql = format!(
            "SELECT latest_index, id FROM tracked WHERE {due_at} < ? AND latest_index >= ? \
             ORDER BY latest_index LIMIT ?"
        );
        let read = |row: &rusqlite::Row<'_>| row.try_into().map(|(Unsigned(index), id)| (index, id));
        self.db.prepare_cached(&sql)?.query_map(params![before.0, Unsigned(from), PAGE], read)?.collect()
    }

    /// How many shoes expired `before`, and have been neither ended nor reported.
    pub(crate) fn count_unended(&mut self, before: Timestamp) -> Result<u64> {
        self.flush()?;
        let mut statement = self.db.prepare_cached("SELECT count(*) FROM tracked WHERE ending_due_at < ?")?;
        statement.query_row([before.0], |row| row.get(0)).map(|Unsigned(count)| count)
    }
}
