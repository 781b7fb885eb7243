//! One pass from the last verified checkpoint to the latest, and the state that carries over to the next.

use std::io::{BufReader, ErrorKind};
use std::ops::Range;
use std::path::Path;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::chunk::{self, Chunk};
use super::ledger::Ledger;
use super::settle::Settler;
use super::source::Keep;
use super::{AuditError, Finding, FindingKind as Kind, Report, Source};
use crate::files;
use crate::log::{Checkpoint, Frontier, LogKey, Timestamp};
use crate::protocol::{Hash, merkle};

/// The chunks in memory at once.
const WINDOW: usize = 16;

/// Follows one log.
pub struct Auditor {
    key: LogKey,
    state: State,
    /// The tree under `state.checkpoint`.
    frontier: Frontier,
    /// Set while the ledger holds entries that no checkpoint has vouched for.
    unverified: bool,
}

#[derive(Serialize, Deserialize)]
struct State {
    v: u8,
    log_key: String,
    checkpoint: Option<String>,
    frontier: Vec<Hash>,
    ledger: Ledger,
}

impl Auditor {
    /// An auditor that has seen nothing yet.
    pub fn new(key: LogKey) -> Self {
        let state =
            State { v: 1, log_key: key.to_string(), checkpoint: None, frontier: Vec::new(), ledger: Ledger::default() };
        Self { key, state, frontier: Frontier::default(), unverified: false }
    }

    /// The auditor that [`Self::save`] wrote to `path`, or a new one if there is no such file.
    pub fn resume(key: LogKey, path: &Path) -> Result<Self, AuditError> {
        let file = match std::fs::File::open(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Self::new(key)),
            file => file.map_err(|error| AuditError::file(path, error))?,
        };
        let damaged = |why: &dyn std::fmt::Display| {
            AuditError::file(path, format!("it is not an audit state of this release: {why}"))
        };
        let state: State = serde_json::from_reader(BufReader::new(file)).map_err(|error| damaged(&error))?;
        if state.log_key != key.to_string() {
            return Err(AuditError::file(path, "it was saved for another log key; keep it, and name a new file"));
        }
        let head =
            state.checkpoint.as_deref().map(|note| key.open(note)).transpose().map_err(|error| damaged(&error))?;
        let (size, root) = head.map_or((0, merkle::empty_root()), |head| (head.size, head.root));
        let frontier = Frontier::resume(size, state.frontier.clone()).filter(|frontier| frontier.root() == root);
        let frontier = frontier
            .filter(|_| state.v == 1 && state.ledger.is_sound())
            .ok_or_else(|| damaged(&"its parts disagree"))?;
        Ok(Self { key, state, frontier, unverified: false })
    }

    /// Writes what has been verified. After a pass that failed or met a contradiction it writes nothing, so the file
    /// keeps the earlier checkpoint as evidence.
    pub fn save(&self, path: &Path) -> Result<(), AuditError> {
        if self.unverified {
            return Ok(());
        }
        files::replace(path, |file| Ok(serde_json::to_writer(file, &self.state)?))
            .map_err(|error| AuditError::file(path, error))
    }

    /// Audits the log up to its latest checkpoint. `progress` is told how many entries are done, of how many.
    pub fn catch_up(&mut self, source: &Source, progress: &dyn Fn(u64, u64)) -> Result<Report, AuditError> {
        if self.unverified {
            return Err(AuditError::Interrupted);
        }
        source.require_copy_reaches(self.frontier.size())?;
        let (note, now) = source.checkpoint()?;
        // Taken now because, if the root turns out wrong, nothing in the new entries is the log's word.
        let mut before = self.report(Timestamp(i64::MIN));
        self.unverified = true;
        let outcome = match self.key.open(&note) {
            Ok(head) => self.extend(source, &head, now, progress)?,
            Err(error) => Err((Kind::BadSignature, error.to_string())),
        };
        match outcome {
            Ok(frontier) => {
                source.finish(&note, now)?;
                (self.state.checkpoint, self.state.frontier) = (Some(note), frontier.roots().to_vec());
                (self.frontier, self.unverified) = (frontier, false);
                Ok(self.report(now))
            }
            Err((kind, detail)) => {
                let checkpoints = self.state.checkpoint.iter().cloned().chain([note]).collect();
                before.findings.insert(0, Finding { kind, log_index: None, id: None, detail, checkpoints });
                Ok(Report { ok: false, finding_count: before.finding_count + 1, ..before })
            }
        }
    }

    /// The tree under `head`, or how the log contradicts itself.
    fn extend(
        &mut self,
        source: &Source,
        head: &Checkpoint,
        now: Timestamp,
        progress: &dyn Fn(u64, u64),
    ) -> Result<Result<Frontier, (Kind, String)>, AuditError> {
        let (known, size) = (self.frontier.size(), head.size);
        if size < known {
            return Ok(Err((Kind::Truncated, format!("the log had signed {known} entries, and now claims {size}"))));
        }
        let (ledger, mut frontier, mut settler) =
            (&mut self.state.ledger, self.frontier.clone(), Settler::new(source, now));
        let apply = |chunk: Chunk| {
            for (leaf, entry) in chunk.entries {
                let index = frontier.size();
                frontier.push(leaf, |_, _| {});
                match entry {
                    Ok((id, entry)) if ledger.apply(index, id, &entry, now) && entry.event.ends_the_shoe() => {
                        settler.ended(ledger, id, chunk.reveals.get(&id))?;
                    }
                    Ok(_) => {}
                    Err(why) => ledger.findings.add(Kind::BadEntry, index, None, why),
                }
            }
            progress(frontier.size(), size);
            Ok(())
        };
        if !in_order(known..size, |indexes| Chunk::fetch(source, indexes, size), apply)? {
            let detail =
                format!("the log signed {size} entries, and does not serve them all beyond {}", frontier.size());
            return Ok(Err((Kind::Truncated, detail)));
        }
        if frontier.root() == head.root {
            return settler.finish(ledger).map(|()| Ok(frontier));
        }
        Ok(Err(if known > 0 && (size == known || gives_root(source, head)?) {
            (
                Kind::Forked,
                format!("the log has signed another history of its first {known} entries: it was rewritten or forked"),
            )
        } else {
            (Kind::Rewritten, format!("the {size} entries served do not give the root that the log signed"))
        }))
    }

    fn report(&self, now: Timestamp) -> Report {
        let (dealers, findings) = self.state.ledger.summary(now);
        Report {
            ok: findings.count == 0,
            origin: self.key.name().to_owned(),
            size: self.frontier.size(),
            root: self.frontier.root(),
            dealers,
            finding_count: findings.count,
            findings: findings.first,
        }
    }
}

/// Whether the entries, read again from the start, are what `head` signed.
fn gives_root(source: &Source, head: &Checkpoint) -> Result<bool, AuditError> {
    let mut frontier = Frontier::default();
    let apply = |leaves: Vec<Hash>| {
        leaves.into_iter().for_each(|leaf| frontier.push(leaf, |_, _| {}));
        Ok(())
    };
    let served = in_order(
        0..head.size,
        |indexes| chunk::entries(source, indexes, head.size, Keep::Nothing, merkle::leaf),
        apply,
    )?;
    Ok(served && frontier.root() == head.root)
}

/// Fetches chunks side by side and applies them in order. False if one is not served.
fn in_order<T: Send>(
    indexes: Range<u64>,
    fetch: impl Fn(Range<u64>) -> Result<Option<T>, AuditError> + Sync,
    mut apply: impl FnMut(T) -> Result<(), AuditError>,
) -> Result<bool, AuditError> {
    // Twice the cores, as each thread waits for the server about half the time.
    let threads = std::thread::available_parallelism().map_or(2, |cores| 2 * cores.get()).min(WINDOW);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().ok();
    let mut ranges = chunk::ranges(indexes).peekable();
    while ranges.peek().is_some() {
        let window: Vec<_> = ranges.by_ref().take(WINDOW).collect();
        let fetched: Result<Vec<_>, _> = match &pool {
            Some(pool) => pool.install(|| window.into_par_iter().with_max_len(1).map(&fetch).collect()),
            None => window.into_iter().map(&fetch).collect(),
        };
        for chunk in fetched? {
            let Some(chunk) = chunk else { return Ok(false) };
            apply(chunk)?;
        }
    }
    Ok(true)
}
