//! A disk with a volatile cache, played from the journal that recorder.c writes.

use std::collections::BTreeMap;
use std::path::Path;

const SECTOR_BYTES: usize = 512;

type Inode = u64;

#[derive(Clone, Copy)]
pub enum Change<'a> {
    Write { offset: usize, bytes: &'a [u8] },
    Truncate(usize),
}

#[derive(Clone, Copy)]
pub enum Step<'a> {
    Change(Inode, Change<'a>),
    SyncFile(Inode),
    /// With a line for each of the folder's files: its inode and its name.
    SyncFolder(&'a str),
}

/// Each step, with the length that the journal had after it.
pub fn steps(journal: &[u8]) -> Vec<(u64, Step<'_>)> {
    let (mut rest, mut steps) = (journal, Vec::new());
    while let Some((head, after)) = rest.split_first_chunk::<32>() {
        let [kind, inode, number, length] = std::array::from_fn(|n| u64::from_ne_bytes(head.as_chunks().0[n]));
        let bytes;
        (bytes, rest) = after.split_at(length as usize);
        let step = match kind {
            0 => Step::Change(inode, Change::Write { offset: number as usize, bytes }),
            1 => Step::Change(inode, Change::Truncate(number as usize)),
            2 => Step::SyncFile(inode),
            3 => Step::SyncFolder(str::from_utf8(bytes).unwrap()),
            _ => panic!("the journal has a record of kind {kind}"),
        };
        steps.push(((journal.len() - rest.len()) as u64, step));
    }
    steps
}

#[derive(Default)]
struct File<'a> {
    synced: Vec<u8>,
    cached: Vec<Change<'a>>,
}

impl File<'_> {
    /// What is left when the cache has written only the sectors and truncations that `survives` picks.
    fn contents(&self, survives: &mut impl FnMut() -> bool) -> Vec<u8> {
        let mut contents = self.synced.clone();
        self.cached.iter().for_each(|&change| apply(&mut contents, change, survives));
        contents
    }
}

fn apply(contents: &mut Vec<u8>, change: Change<'_>, survives: &mut impl FnMut() -> bool) {
    match change {
        Change::Truncate(length) if survives() => contents.resize(length, 0),
        Change::Truncate(_) => {}
        Change::Write { mut offset, mut bytes } => {
            while !bytes.is_empty() {
                let sector;
                (sector, bytes) = bytes.split_at(bytes.len().min(SECTOR_BYTES - offset % SECTOR_BYTES));
                let end = offset + sector.len();
                if survives() {
                    contents.resize(contents.len().max(end), 0);
                    contents[offset..end].copy_from_slice(sector);
                }
                offset = end;
            }
        }
    }
}

#[derive(Default)]
pub struct Disk<'a> {
    files: BTreeMap<Inode, File<'a>>,
    names: &'a str,
}

impl<'a> Disk<'a> {
    pub fn take(&mut self, step: Step<'a>) {
        match step {
            Step::Change(inode, change) => self.files.entry(inode).or_default().cached.push(change),
            Step::SyncFile(inode) => {
                let File { synced, cached } = self.files.entry(inode).or_default();
                cached.drain(..).for_each(|change| apply(synced, change, &mut || true));
            }
            Step::SyncFolder(names) => self.names = names,
        }
    }

    /// Writes into `folder` what a loss of power would leave.
    pub fn cut_power(&self, folder: &Path, mut survives: impl FnMut() -> bool) {
        for (inode, name) in self.names.lines().map(|line| line.split_once(' ').unwrap()) {
            let file = self.files.get(&inode.parse().unwrap());
            std::fs::write(folder.join(name), file.map(|file| file.contents(&mut survives)).unwrap_or_default())
                .unwrap();
        }
    }
}
