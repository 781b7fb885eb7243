//! One pass, from the last verified checkpoint to the latest.

use std::ops::Range;

use rusqlite::Connection;

use super::chunk::{self, Chunk, Reader, Unusable};
use super::clock::{LEEWAY_SECONDS, Moment};
use super::error::{AuditError, Stop};
use super::folder::Observed;
use super::ledger::Ledger;
use super::period::Period;
use super::report::{Doubt, DoubtKind, FindingKind as Kind, Report};
use super::sampler::Sampler;
use super::settle::Settler;
use super::shown::Reveals;
use super::source::Source;
use super::summary::Summary;
use super::sweep::{self, Sweep, SweepWatch};
use crate::log::{Checkpoint, Frontier, LogKey};

/// No difference between replicas' clocks, and no mistaken time zone, comes to a day.
const FAR_AHEAD_SECONDS: u32 = 86_400;

pub(super) struct Pass<'a> {
    pub(super) key: &'a LogKey,
    pub(super) source: &'a Source,
    pub(super) progress: &'a dyn Fn(u64, u64),
    /// The latest checkpoint, and when it was read.
    pub(super) note: &'a str,
    pub(super) moment: Moment,
    /// The tree that earlier passes verified.
    pub(super) known: &'a Frontier,
    /// The shoes whose statistics are asked for.
    pub(super) statistics: Option<Period>,
}

impl Pass<'_> {
    /// On an error the caller undoes all that this wrote, as none of it is then the log's word.
    pub(super) fn run(
        &self,
        db: &Connection,
        summary: Summary,
        watch: &mut SweepWatch,
    ) -> Result<(Report, Sweep), Stop> {
        let head = chunk::open(self.key, self.note)?;
        let sampler = Sampler::load(db, self.statistics, &summary)?;
        let mut ledger = Ledger::new(db, summary, sampler);
        let reveals = Reveals { source: self.source, keep_cards: ledger.sampler.is_some() };
        let mut settler = Settler::new(reveals, self.moment);
        let tree = match self.extend(&head, &mut ledger, &mut settler, reveals) {
            Err(Stop::Contradiction(Kind::Rewritten, _)) if self.has_forked(&head)? => {
                let known = self.known.size();
                let detail = format!(
                    "the log has signed another history of its first {known} entries: it was rewritten or forked"
                );
                return Err(Stop::Contradiction(Kind::Forked, detail));
            }
            tree => tree?,
        };

        settler.settle_expired(&mut ledger)?;
        let sweep = watch.judge(self.source, &mut ledger, self.moment)?;
        let asked_for = ledger.sampler.as_ref().filter(|_| self.statistics.is_some());
        let (statistics, too_few) = asked_for.map(Sampler::report).unzip();
        let doubts = [
            self.judge_dates(&mut ledger)?,
            sweep::doubt(&mut ledger, self.moment, sweep)?,
            settler.doubt(),
            too_few.flatten(),
        ];

        ledger.sampler.iter().try_for_each(|sampler| sampler.store(db))?;
        ledger.flush()?;
        let summary =
            Summary { checkpoint: Some(self.note.to_owned()), frontier: tree.roots().to_vec(), ..ledger.summary };
        summary.store(db)?;
        if let Some(copy) = self.source.copy() {
            let observed = Observed {
                asked_at: self.moment.asked_at,
                service_time: self.moment.service,
                sweep_excused: sweep != Sweep::Over,
                reveals_put_off: settler.any_put_off(),
                reveals_verified: summary.reveals_verified(),
            };
            copy.finish(self.note, &observed, self.source.has_token())?;
        }
        let report = summary.report(db, self.key, &tree, doubts.into_iter().flatten().collect())?;
        Ok((Report { statistics, ..report }, sweep))
    }

    /// Applies the new entries, and returns the tree under `head`.
    fn extend(
        &self,
        head: &Checkpoint,
        ledger: &mut Ledger<'_>,
        settler: &mut Settler<'_>,
        reveals: Reveals<'_>,
    ) -> Result<Frontier, Stop> {
        let (known, size) = (self.known.size(), head.size);
        if size < known {
            let detail = format!("the log had signed {known} entries, and now claims {size}");
            return Err(Stop::Contradiction(Kind::Truncated, detail));
        }
        let reader = Reader { source: self.source, known: self.known, size, save: true };
        let fetch = |indexes: Range<u64>| -> Result<_, Stop> {
            let chunk = reader.chunk(indexes.clone(), chunk::parse)?;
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
                            settler.ended(ledger, ended, listed.remove(&id))?;
                        }
                    }
                    Err(Unusable::Malformed(why)) => ledger.report(index, None, (Kind::BadEntry, why))?,
                    Err(Unusable::Newer(why)) => obstacle = Some(AuditError::Upgrade { log_index: index, why }),
                }
            }
            (self.progress)(tree.size(), size);
            Ok(settler.save()?)
        })?;
        chunk::require_root(&tree, head)?;
        obstacle.map_or(Ok(tree), |error| Err(error.into()))
    }

    /// Given that `head` does not extend the known tree by the entries served, whether it signs another history.
    fn has_forked(&self, head: &Checkpoint) -> Result<bool, Stop> {
        if self.known.size() == 0 || self.known.size() == head.size {
            return Ok(self.known.size() > 0);
        }
        let mut tree = Frontier::default();
        let reader = Reader { source: self.source, known: &Frontier::default(), size: head.size, save: false };
        let read = reader.in_order(
            |indexes| reader.chunk(indexes, |_| ()),
            |chunk| {
                chunk.entries.into_iter().for_each(|(leaf, ())| tree.push(leaf, |_, _| {}));
                Ok(())
            },
        );
        match read {
            Err(Stop::Contradiction(..)) => Ok(false),
            read => read.map(|()| tree.root() == head.root),
        }
    }

    /// An entry ahead of the auditor's clock may show only that one clock is wrong, so it is a doubt until its time
    /// comes. One far ahead of the service's own clock too is a finding.
    fn judge_dates(&self, ledger: &mut Ledger<'_>) -> rusqlite::Result<Option<Doubt>> {
        let Some((time, index)) = ledger.summary.last_logged else { return Ok(None) };
        let Moment { answered_at: now, service, .. } = self.moment;
        if service.is_some_and(|service| time > now.max(service).plus_seconds(FAR_AHEAD_SECONDS)) {
            let detail = format!("it is dated {time}, over a day ahead of both this machine's clock and the service's");
            ledger.report(index, None, (Kind::FutureEntry, detail))?;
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
