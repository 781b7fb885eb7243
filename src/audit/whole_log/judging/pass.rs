//! One pass, from the last verified checkpoint to the latest.

use rusqlite::Connection;

use super::events;
use super::expiry::{self, ExpiryWatch, OverdueShoes};
use super::walk::Walk;
use crate::audit::whole_log::clock::{LEEWAY_SECONDS, ReadTimes};
use crate::audit::whole_log::error::Abort;
use crate::audit::whole_log::period::Period;
use crate::audit::whole_log::reading::{FOLDER_FORMAT, Folder, Observed, Source, open_checkpoint};
use crate::audit::whole_log::report::{Continuity, Doubt, DoubtKind, Fault, FindingKind, Report};
use crate::audit::whole_log::state::{self, Database, Ledger, RunningTests, Summary};
use crate::log::{Checkpoint, Frontier, LogKey};

/// No difference between replicas' clocks, and no mistaken time zone, comes to a day.
const FAR_AHEAD_SECONDS: u32 = 86_400;

pub(crate) struct Pass<'a> {
    /// The log's own key.
    pub(crate) key: &'a LogKey,
    /// The prefix that a root endorsed the log for, if the auditor holds one.
    pub(crate) prefix: Option<&'a str>,
    /// The log's endorsements, for a saved folder.
    pub(crate) endorsements: &'a [String],
    pub(crate) source: &'a Source,
    pub(crate) progress: &'a dyn Fn(u64, u64),
    /// The latest checkpoint, and when it was read.
    pub(crate) note: &'a str,
    pub(crate) times: ReadTimes,
    /// The tree that earlier passes verified.
    pub(crate) known: &'a Frontier,
    /// The shoes whose statistics are asked for.
    pub(crate) statistics: Option<Period>,
}

/// The result of walking the new entries.
struct Walked {
    /// The tree under the latest checkpoint.
    tree: Frontier,
    reveals_doubt: Option<Doubt>,
    /// Whether the service put off any reveal that the state or the saved folder needs.
    reveals_put_off: bool,
    /// Whether the saved folder, if there is one, was given the log from its first entry.
    saved_all: bool,
    /// The size of the checkpoint that the saved folder had.
    saved_size: Option<u64>,
}

impl Pass<'_> {
    /// On an error the caller undoes all that this wrote, as none of it is then the log's word.
    pub(crate) fn run(
        &self,
        db: &Connection,
        summary: Summary,
        watch: &mut ExpiryWatch,
    ) -> Result<(Report, OverdueShoes), Abort> {
        let head = open_checkpoint(self.key, self.note)?;
        if let Some(folder) = self.source.as_folder() {
            folder.require_whole()?;
        }
        let tests = RunningTests::load(db, self.statistics, &summary)?;
        let mut ledger = Ledger::new(db, summary, tests);
        ledger.prefix = self.prefix.map(|prefix| ledger.summary.note_prefix(prefix, head.size));
        let Walked { tree, reveals_doubt, reveals_put_off, saved_all, saved_size } = self.walk(&head, &mut ledger)?;
        let state_size = ledger.summary.checkpoint.is_some().then_some(self.known.size());
        let continuity = state_size.max(saved_size).map_or(Continuity::NotCompared, Continuity::Extends);

        let overdue_shoes = watch.judge(self.source, &mut ledger, self.times)?;
        let dates_doubt = self.judge_dates(&mut ledger)?;
        let expiry_doubt = expiry::doubt(&mut ledger, self.times, overdue_shoes)?;
        let (events, events_doubt) = events::judge(self.source, db)?;

        ledger.flush()?;
        let Ledger { mut summary, tests, .. } = ledger;
        summary.checkpoint = Some(self.note.to_owned());
        summary.frontier = tree.roots().to_vec();
        summary.store(db)?;

        let mut report = summary.report(db, self.key, &tree, self.source.coverage(self.times.up_to()))?;
        for doubt in [dates_doubt, expiry_doubt, reveals_doubt, events_doubt].into_iter().flatten() {
            report.add_doubt(doubt);
        }
        if let Some(tests) = tests {
            tests.store(db)?;
            self.add_statistics(&tests, db, &mut report)?;
        }
        if let Some(copy) = self.source.copy() {
            let reach = summary.reach(&tree);
            let observed = Observed {
                format: FOLDER_FORMAT,
                asked_at: self.times.asked_at,
                service_time: self.times.service,
                expiry_excused: overdue_shoes != OverdueShoes::Late,
                reveals_put_off,
                reveals_verified: reach.reveals_verified,
                reveals_not_due: reach.reveals_not_due,
                events_not_read: events.not_read.clone(),
                damaged_events: events.damaged.clone(),
            };
            copy.note_token(self.source.has_token(), saved_all)?;
            copy.write_events(state::events::all(db)?)?;
            copy.write_endorsements(self.endorsements)?;
            copy.finish(self.note, &observed)?;
        }
        report.events = Some(events);
        report.continuity = Some(continuity);
        Ok((report, overdue_shoes))
    }

    /// Brings the ledger up to `head`, and then the saved folder if that was behind it. The state is compared first, so
    /// that a folder which cannot be saved to does not hide a fork.
    fn walk(&self, head: &Checkpoint, ledger: &mut Ledger<'_>) -> Result<Walked, Abort> {
        let mut walk = Walk {
            source: self.source,
            progress: self.progress,
            head,
            times: self.times,
            known: self.known,
            copy: None,
            saved: None,
        };
        let saved = match self.source.copy().map(|copy| copy.saved_checkpoint(self.key)).transpose() {
            Ok(saved) => saved.flatten(),
            Err(unusable_folder) => {
                walk.run(ledger)?;
                return Err(unusable_folder.into());
            }
        };
        walk.saved = saved.as_ref();
        let behind = self.source.copy().filter(|copy| !copy.reaches(ledger.summary.reach(self.known)));
        if behind.is_none() {
            walk.copy = self.source.copy();
        }
        let (tree, judge) = walk.run(ledger)?;
        let mut reveals_put_off = judge.any_put_off();
        if let Some(copy) = behind {
            reveals_put_off |= self.refill(copy, walk)?;
        }
        let saved_all = self.known.size() == 0 || behind.is_some();
        let saved_size = saved.as_ref().map(|saved| saved.head.size);
        Ok(Walked { tree, reveals_doubt: judge.doubt(), reveals_put_off, saved_all, saved_size })
    }

    /// Reads the whole log again for a folder that lacks some of what the state has passed, with a ledger that is then
    /// thrown away. Returns whether the service put off any reveal.
    fn refill(&self, copy: &Folder, walk: Walk<'_>) -> Result<bool, Abort> {
        let scratch = Database::new(self.key)?;
        let _undone_when_dropped = scratch.change()?;
        let mut ledger = Ledger::new(scratch.db(), Summary::default(), None);
        let nothing = Frontier::default();
        match (Walk { known: &nothing, copy: Some(copy), ..walk }).run(&mut ledger) {
            Ok((_, judge)) => Ok(judge.any_put_off()),
            Err(Abort::State(error)) => Err(scratch.error(error).into()),
            Err(abort) => Err(abort),
        }
    }

    fn add_statistics(&self, tests: &RunningTests, db: &Connection, report: &mut Report) -> Result<(), Abort> {
        let Some(period) = self.statistics else { return Ok(()) };
        let (statistics, doubt) = tests.report(db, period)?;
        report.statistics = Some(statistics);
        if let Some(doubt) = doubt {
            report.add_doubt(doubt);
        }
        Ok(())
    }

    /// An entry ahead of the auditor's clock may show only that one clock is wrong, so it is a doubt until its time
    /// comes. One far ahead of the service's own clock too is a finding.
    fn judge_dates(&self, ledger: &mut Ledger<'_>) -> rusqlite::Result<Option<Doubt>> {
        let Some((time, index)) = ledger.summary.last_logged else { return Ok(None) };
        let ReadTimes { answered_at: now, service, .. } = self.times;
        if service.is_some_and(|service| time > now.max(service).plus_seconds(FAR_AHEAD_SECONDS)) {
            let detail = format!("it is dated {time}, over a day ahead of both this machine's clock and the service's");
            ledger.add_finding(index, None, Fault::new(FindingKind::FutureEntry, detail))?;
            ledger.summary.last_logged = None;
            return Ok(None);
        }
        let detail = format!(
            "entry {index} is dated {time}, ahead of this machine's clock. One of the clocks is or was wrong, and if \
             it was the service's, shoes may have expired early; compare the clocks"
        );
        Ok((time > now.plus_seconds(LEEWAY_SECONDS)).then_some(Doubt { kind: DoubtKind::EntryAhead, detail }))
    }
}
