//! One pass, from the last verified checkpoint to the latest.

use std::ops::Range;

use rusqlite::Connection;

use super::expiry::{self, ExpiryWatch, Grace};
use super::reveals::RevealJudge;
use crate::audit::whole_log::clock::{LEEWAY_SECONDS, ReadTimes};
use crate::audit::whole_log::error::{Abort, AuditError};
use crate::audit::whole_log::period::Period;
use crate::audit::whole_log::reading::{
    Chunk, EntryReader, Observed, RevealReader, Source, Unusable, open_checkpoint, parse_entry, require_root,
};
use crate::audit::whole_log::report::{Doubt, DoubtKind, Fault, FindingKind, Report};
use crate::audit::whole_log::state::{Ledger, Sampler, Summary};
use crate::log::{Checkpoint, Frontier, LogKey};

/// No difference between replicas' clocks, and no mistaken time zone, comes to a day.
const FAR_AHEAD_SECONDS: u32 = 86_400;

pub(crate) struct Pass<'a> {
    pub(crate) key: &'a LogKey,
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

impl Pass<'_> {
    /// On an error the caller undoes all that this wrote, as none of it is then the log's word.
    pub(crate) fn run(
        &self,
        db: &Connection,
        summary: Summary,
        watch: &mut ExpiryWatch,
    ) -> Result<(Report, Grace), Abort> {
        let head = open_checkpoint(self.key, self.note)?;
        let sampler = Sampler::load(db, self.statistics, &summary)?;
        let mut ledger = Ledger::new(db, summary, sampler);
        let reveals = RevealReader { source: self.source, keep_cards: ledger.sampler.is_some() };
        let mut judge = RevealJudge::new(reveals, self.times);
        let tree = match self.extend(&head, &mut ledger, &mut judge, reveals) {
            Err(Abort::Contradiction(FindingKind::Rewritten, _)) if self.has_forked(&head)? => {
                let known = self.known.size();
                let detail = format!(
                    "the log has signed another history of its first {known} entries: it was rewritten or forked"
                );
                return Err(Abort::Contradiction(FindingKind::Forked, detail));
            }
            tree => tree?,
        };

        judge.settle_expired(&mut ledger)?;
        let grace = watch.judge(self.source, &mut ledger, self.times)?;
        let asked_for = ledger.sampler.as_ref().filter(|_| self.statistics.is_some());
        let (statistics, too_few) = asked_for.map(Sampler::report).unzip();
        let doubts = [
            self.judge_dates(&mut ledger)?,
            expiry::doubt(&mut ledger, self.times, grace)?,
            judge.doubt(),
            too_few.flatten(),
        ];

        ledger.sampler.iter().try_for_each(|sampler| sampler.store(db))?;
        ledger.flush()?;
        let summary =
            Summary { checkpoint: Some(self.note.to_owned()), frontier: tree.roots().to_vec(), ..ledger.summary };
        summary.store(db)?;
        if let Some(copy) = self.source.copy() {
            let observed = Observed {
                asked_at: self.times.asked_at,
                service_time: self.times.service,
                sweep_excused: grace != Grace::Over,
                reveals_put_off: judge.any_put_off(),
                reveals_verified: summary.reveals_verified(),
            };
            copy.finish(self.note, &observed, self.source.has_token())?;
        }
        let report = summary.report(db, self.key, &tree, doubts.into_iter().flatten().collect())?;
        Ok((Report { statistics, ..report }, grace))
    }

    /// Applies the new entries, and returns the tree under `head`.
    fn extend(
        &self,
        head: &Checkpoint,
        ledger: &mut Ledger<'_>,
        judge: &mut RevealJudge<'_>,
        reveals: RevealReader<'_>,
    ) -> Result<Frontier, Abort> {
        let (known, size) = (self.known.size(), head.size);
        if size < known {
            let detail = format!("the log had signed {known} entries, and now claims {size}");
            return Err(Abort::Contradiction(FindingKind::Truncated, detail));
        }
        let reader = EntryReader { source: self.source, known: self.known, size, save: true };
        let fetch = |indexes: Range<u64>| -> Result<_, Abort> {
            let chunk = reader.chunk(indexes.clone(), parse_entry)?;
            let entries = chunk.entries.iter().flat_map(|(_, entry)| entry);
            let ended = entries.filter(|(_, entry)| entry.event.ends_the_shoe()).map(|&(id, _)| id).collect();
            Ok((reveals.listed(indexes, &ended)?, chunk))
        };
        // What looks like a reason to give up may be a garbled entry, so the root is checked first.
        let (mut tree, mut obstacle) = (self.known.clone(), None);
        reader.in_order(fetch, |(mut listed, Chunk { entries, clash })| {
            obstacle = obstacle.take().or(clash);
            for (leaf, entry) in entries {
                let index = tree.size();
                tree.push(leaf, |_, _| {});
                match entry {
                    _ if obstacle.is_some() => {}
                    Ok((id, entry)) => {
                        if let Some(ended) = ledger.apply(index, id, &entry)? {
                            judge.ended(ledger, ended, listed.remove(&id))?;
                        }
                    }
                    Err(Unusable::Malformed(why)) => {
                        ledger.add_finding(index, None, Fault::new(FindingKind::BadEntry, why))?
                    }
                    Err(Unusable::Newer(why)) => obstacle = Some(AuditError::Upgrade { log_index: index, why }),
                }
            }
            (self.progress)(tree.size(), size);
            Ok(judge.save()?)
        })?;
        require_root(&tree, head)?;
        obstacle.map_or(Ok(tree), |error| Err(error.into()))
    }

    /// Given that `head` does not extend the known tree by the entries served, whether it signs another history.
    fn has_forked(&self, head: &Checkpoint) -> Result<bool, Abort> {
        if self.known.size() == 0 || self.known.size() == head.size {
            return Ok(self.known.size() > 0);
        }
        let mut tree = Frontier::default();
        let reader = EntryReader { source: self.source, known: &Frontier::default(), size: head.size, save: false };
        let read = reader.in_order(
            |indexes| reader.chunk(indexes, |_| ()),
            |chunk| {
                chunk.entries.into_iter().for_each(|(leaf, ())| tree.push(leaf, |_, _| {}));
                Ok(())
            },
        );
        match read {
            Err(Abort::Contradiction(..)) => Ok(false),
            read => read.map(|()| tree.root() == head.root),
        }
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
