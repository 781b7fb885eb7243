//! Walking the entries that a checkpoint adds to a known tree, and holding it to the checkpoints signed before it.

use std::collections::HashMap;
use std::ops::Range;

use super::reveals::RevealJudge;
use crate::audit::whole_log::clock::ReadTimes;
use crate::audit::whole_log::error::{Abort, AuditError, Contradiction};
use crate::audit::whole_log::id::Id;
use crate::audit::whole_log::reading::{
    Chunk, EntryReader, Folder, ParsedEntry, RevealReader, SavedCheckpoint, ServedReveal, Source, Unusable,
    parse_entry, require_root,
};
use crate::audit::whole_log::report::{Fault, FindingKind, entries};
use crate::audit::whole_log::state::Ledger;
use crate::log::{Checkpoint, Frontier};

/// A chunk of entries, and the listed reveals of the shoes that end in it.
type Fetched = (Chunk<Result<ParsedEntry, Unusable>>, HashMap<Id, ServedReveal>);

#[derive(Clone, Copy)]
pub(super) struct Walk<'a> {
    pub(super) source: &'a Source,
    pub(super) progress: &'a dyn Fn(u64, u64),
    /// The latest checkpoint, and when it was read.
    pub(super) head: &'a Checkpoint,
    pub(super) times: ReadTimes,
    /// The tree that the ledger has already verified.
    pub(super) known: &'a Frontier,
    /// Where to save what is read.
    pub(super) copy: Option<&'a Folder>,
    /// The checkpoint in the saved folder, which `head` must extend too.
    pub(super) saved: Option<&'a SavedCheckpoint>,
}

impl<'a> Walk<'a> {
    /// Applies the new entries and settles the reveals that are due. Returns the tree under `head`, and the judge.
    pub(super) fn run(self, ledger: &mut Ledger<'_>) -> Result<(Frontier, RevealJudge<'a>), Abort> {
        self.require_no_shorter()?;
        let reveals = RevealReader { source: self.source, keep_cards: ledger.tests.is_some(), copy: self.copy };
        let mut judge = RevealJudge::new(reveals, self.times);
        let applied = self.compare_before_saving().and_then(|()| self.apply_entries(ledger, &mut judge, reveals));
        let tree = match applied {
            Ok(tree) => tree,
            Err(abort) if abort.is_wrong_root() && self.has_forked()? => return Err(forked(self.known.size(), None)),
            Err(abort) => return Err(self.source.blame_folder(abort)),
        };
        judge.settle_expired(ledger)?;
        judge.require_folder_complete(ledger.summary.reach(&tree).reveals_verified)?;
        Ok((tree, judge))
    }

    fn require_no_shorter(self) -> Result<(), Abort> {
        let size = self.head.size;
        if size < self.known.size() {
            let Some(folder) = self.source.as_folder() else { return Err(truncated(self.known.size(), size, None)) };
            let why = format!(
                "it is older than the state, with {size} of its {} entries. Audit the folder without --state, or \
                 bring it up to date with {}",
                self.known.size(),
                folder.save_command()
            );
            return Err(folder.error("checkpoint", why).into());
        }
        match self.saved {
            Some(saved) if size < saved.head.size => Err(truncated(saved.head.size, size, Some(saved))),
            _ => Ok(()),
        }
    }

    /// Reads the new entries once without saving them, so that no part of another history enters a saved folder.
    fn compare_before_saving(self) -> Result<(), Abort> {
        let Some(saved) = self.saved else { return Ok(()) };
        if self.copy.is_none() || saved.head.root == self.head.root {
            return Ok(());
        }
        let mut differs_from_folder = self.differs_from_folder(self.known);
        let tree = self.read_tree(self.known, |tree| differs_from_folder |= self.differs_from_folder(tree))?;
        require_root(&tree, self.head)?;
        if differs_from_folder { Err(forked(saved.head.size, Some(saved))) } else { Ok(()) }
    }

    fn apply_entries(
        self,
        ledger: &mut Ledger<'_>,
        judge: &mut RevealJudge<'_>,
        reveals: RevealReader<'_>,
    ) -> Result<Frontier, Abort> {
        let reader = EntryReader { source: self.source, known: self.known, size: self.head.size, copy: self.copy };
        let fetch = |indexes: Range<u64>| -> Result<Fetched, Abort> {
            let chunk = reader.chunk(indexes.clone(), parse_entry)?;
            let entries = chunk.entries.iter().flat_map(|(_, parsed)| parsed);
            let ended = entries.filter(|parsed| parsed.entry.event.ends_the_shoe()).map(|parsed| parsed.id).collect();
            Ok((chunk, reveals.listed(indexes, &ended)?))
        };
        let mut tree = self.known.clone();
        let mut differs_from_folder = self.differs_from_folder(&tree);
        // A reason to give up may come of a garbled entry or a fork, so it waits until the roots have been compared.
        let mut obstacle = None;
        reader.in_order(fetch, |(chunk, mut listed)| {
            obstacle = obstacle.take().or(chunk.clash);
            for (leaf, parsed) in chunk.entries {
                let index = tree.size();
                tree.push(leaf, |_, _| {});
                differs_from_folder |= self.differs_from_folder(&tree);
                match parsed {
                    _ if obstacle.is_some() || differs_from_folder => {}
                    Ok(parsed) => {
                        if let Some(ended) = ledger.apply(index, &parsed)? {
                            judge.ended(ledger, ended, listed.remove(&parsed.id))?;
                        }
                    }
                    Err(Unusable::Malformed(why)) => {
                        ledger.add_finding(index, None, Fault::new(FindingKind::BadEntry, why))?;
                    }
                    Err(Unusable::Newer(why)) => obstacle = Some(AuditError::Upgrade { log_index: index, why }),
                }
            }
            (self.progress)(tree.size(), self.head.size);
            Ok(judge.save()?)
        })?;
        require_root(&tree, self.head)?;
        if differs_from_folder && let Some(saved) = self.saved {
            return Err(forked(saved.head.size, Some(saved)));
        }
        match obstacle {
            Some(error) => Err(error.into()),
            None => Ok(tree),
        }
    }

    /// Whether `tree` has the size of the saved folder's checkpoint, and another root.
    fn differs_from_folder(self, tree: &Frontier) -> bool {
        self.saved.is_some_and(|saved| saved.head.size == tree.size() && saved.head.root != tree.root())
    }

    /// Given that `head` does not extend the known tree by the entries served, whether it signs another history.
    fn has_forked(self) -> Result<bool, Abort> {
        if self.known.size() == 0 {
            return Ok(false);
        }
        if self.known.size() == self.head.size {
            return Ok(true);
        }
        match self.read_tree(&Frontier::default(), |_| {}) {
            Ok(tree) => Ok(tree.root() == self.head.root),
            Err(Abort::Contradiction(_)) => Ok(false),
            Err(abort) => Err(abort),
        }
    }

    /// Grows `known` by the entries served, which are neither judged nor saved. `each` sees the tree after each entry.
    fn read_tree(self, known: &Frontier, mut each: impl FnMut(&Frontier)) -> Result<Frontier, Abort> {
        let reader = EntryReader { source: self.source, known, size: self.head.size, copy: None };
        let mut tree = known.clone();
        reader.in_order(
            |indexes| reader.chunk::<(), rusqlite::Error>(indexes, |_| ()),
            |chunk| {
                for (leaf, ()) in chunk.entries {
                    tree.push(leaf, |_, _| {});
                    each(&tree);
                }
                (self.progress)(tree.size(), self.head.size);
                Ok(())
            },
        )?;
        Ok(tree)
    }
}

fn forked(size: u64, saved: Option<&SavedCheckpoint>) -> Abort {
    let detail =
        format!("the log has signed another history of its first {}: it was rewritten or forked", entries(size));
    contradiction(Fault::new(FindingKind::Forked, detail), saved)
}

fn truncated(earlier_size: u64, size: u64, saved: Option<&SavedCheckpoint>) -> Abort {
    let detail = format!("the log had signed {}, and now claims {size}", entries(earlier_size));
    contradiction(Fault::new(FindingKind::Truncated, detail), saved)
}

fn contradiction(fault: Fault, saved: Option<&SavedCheckpoint>) -> Abort {
    Abort::Contradiction(Contradiction { fault, saved_note: saved.map(|saved| saved.note.clone()) })
}
