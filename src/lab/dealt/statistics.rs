//! All the groups of one audit, in bounded memory and in a form that can be stored.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::group::Group;
use super::order::Observation;
use super::schedule::SHOE_BITS;
use super::summary::Summary;
use crate::protocol::PackName;

const VERSION: u8 = 1;
const MAX_GROUPS: usize = 1024;
/// The most numbers in all samples together, which is 64 MiB. One sample of one deck takes about 11,000.
const MAX_COUNTS: usize = 1 << 23;

/// A shoe's place among the samples: its group, and its number there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Ticket(pub u64);

impl Ticket {
    fn new(group: usize, shoe: u64) -> Self {
        Self((group as u64) << SHOE_BITS | shoe)
    }

    fn group(self) -> usize {
        (self.0 >> SHOE_BITS) as usize
    }

    fn shoe(self) -> u64 {
        self.0 % (1 << SHOE_BITS)
    }
}

/// The state of `audit --statistics`. It holds nothing for each shoe.
#[derive(Serialize, Deserialize)]
#[serde(try_from = "Stored")]
pub(crate) struct Statistics {
    v: u8,
    /// In the order of their first shoes.
    groups: Vec<Group>,
    /// The shoes that came when there was no room for another group.
    ungrouped: u64,
    #[serde(skip)]
    numbers: HashMap<(String, PackName, u16), usize>,
}

#[derive(Deserialize)]
struct Stored {
    v: u8,
    groups: Vec<Group>,
    ungrouped: u64,
}

#[derive(Debug, thiserror::Error)]
enum StoredError {
    #[error("its statistics are of version {0}, and this release reads version {VERSION}")]
    Version(u8),
    #[error("its statistics contradict themselves")]
    Unsound,
}

impl TryFrom<Stored> for Statistics {
    type Error = StoredError;

    fn try_from(Stored { v, mut groups, ungrouped }: Stored) -> Result<Self, StoredError> {
        if v != VERSION {
            return Err(StoredError::Version(v));
        }
        if groups.len() > MAX_GROUPS || ungrouped >> SHOE_BITS > 0 || !groups.iter_mut().all(Group::prepare) {
            return Err(StoredError::Unsound);
        }
        let keys = groups.iter().map(|group| (group.standing.dealer.clone(), group.standing.pack, group.standing.size));
        Ok(Self { v, numbers: keys.zip(0..).collect(), groups, ungrouped })
    }
}

impl Default for Statistics {
    fn default() -> Self {
        Self { v: VERSION, groups: Vec::new(), ungrouped: 0, numbers: HashMap::new() }
    }
}

impl Statistics {
    /// Gives a shoe its place. Call it for each `committed` entry, in log order.
    pub(crate) fn enrol(&mut self, dealer: &str, pack: PackName, size: u16) -> Ticket {
        let key = (dealer.to_owned(), pack, size);
        let number = self.numbers.get(&key).copied().unwrap_or(self.groups.len());
        if number == MAX_GROUPS {
            self.ungrouped += 1;
            return Ticket::new(number, 0);
        }
        if number == self.groups.len() {
            self.numbers.insert(key, number);
            self.groups.push(Group::new(dealer, pack, size));
        }
        if let Some(span) = self.groups[number].stage_to_open() {
            let room = MAX_COUNTS.saturating_sub(self.groups.iter().map(Group::numbers_held).sum());
            self.groups[number].open(span, room);
        }
        let committed = &mut self.groups[number].standing.committed;
        let ticket = Ticket::new(number, *committed);
        *committed += 1;
        ticket
    }

    /// Takes in what became of a shoe. Call it once for each ticket, in any order. If that makes a group fail for the
    /// first time, this gives a sentence to say so.
    pub(crate) fn settle(&mut self, ticket: Ticket, observation: Observation) -> Vec<String> {
        let number = ticket.group();
        let Some(group) = self.groups.get_mut(number) else { return Vec::new() };
        let failures = group.settle(number, ticket.shoe(), observation);
        failures.iter().map(|look| format!("{}: {look}", group.standing.name())).collect()
    }

    /// Whether a look waits for this ticket, given that it has not been settled.
    pub(crate) fn waits_for(&self, ticket: Ticket) -> bool {
        self.groups.get(ticket.group()).is_some_and(|group| group.stage_is_full(ticket.shoe()))
    }

    /// What the looks so far have found. Asking makes no new look.
    pub(crate) fn report(&self) -> Summary {
        Summary::of(self.groups.iter().map(Group::report).collect(), self.ungrouped)
    }
}
