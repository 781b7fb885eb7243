//! A state of format 1, which is one JSON file. These types are frozen.

use std::collections::{BTreeMap, HashMap};

use rusqlite::Connection;
use serde::Deserialize;

use super::findings::Findings;
use super::ledger::Ledger;
use super::status::{Outcome, RevealStatus, Status};
use super::summary::Summary;
use super::tracked::Tracked;
use crate::audit::check::Promise;
use crate::audit::whole_log::id::Id;
use crate::audit::whole_log::report::{Fault, Finding, Tally};
use crate::log::{RevealTo, Timestamp};
use crate::protocol::Hash;
use crate::shoe::{Secrecy, Shoe};

#[derive(Deserialize)]
pub(crate) struct StateV1 {
    v: u8,
    log_key: String,
    checkpoint: Option<String>,
    frontier: Vec<Hash>,
    ledger: LedgerV1,
}

#[derive(Deserialize)]
struct LedgerV1 {
    shoes: HashMap<Id, Box<TrackedV1>>,
    ids: Vec<Id>,
    references: Vec<Id>,
    /// Each dealer's place in `tallies`.
    dealers: BTreeMap<String, usize>,
    tallies: Vec<Tally>,
    findings: FindingsV1,
}

#[derive(Deserialize)]
struct FindingsV1 {
    count: u64,
    first: Vec<Finding>,
}

#[derive(Deserialize)]
struct TrackedV1 {
    shoe: Shoe,
    dealer: usize,
    promise: Promise,
    reveal_to: RevealTo,
    reveal: RevealStatusV1,
    expires_at: Timestamp,
    latest_index: u64,
    played: bool,
    draw_references: Vec<Id>,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum RevealStatusV1 {
    Live,
    DueAt(Timestamp),
    NotAllowed,
    Settled,
}

impl StateV1 {
    /// Whether it is of this version, and refers only to dealers and tallies that it has.
    pub(crate) fn is_sound(&self) -> bool {
        let LedgerV1 { shoes, dealers, tallies, .. } = &self.ledger;
        self.v == 1
            && dealers.values().all(|&place| place < tallies.len())
            && shoes.values().all(|shoe| dealers.values().any(|&place| place == shoe.dealer))
    }

    /// Fills an empty database from a state that [is sound](Self::is_sound).
    pub(crate) fn import(self, db: &Connection) -> rusqlite::Result<()> {
        let LedgerV1 { shoes, mut ids, mut references, dealers, mut tallies, findings } = self.ledger;
        let ledger = Ledger::new(db, Summary::default(), None);
        // Sorted, they are appended, which is several times faster.
        ids.sort_unstable();
        references.sort_unstable();
        for id in ids {
            ledger.add_id(id)?;
        }
        for digest in references {
            ledger.add_reference(digest)?;
        }

        let names: HashMap<_, _> = dealers.iter().map(|(name, &place)| (place, name)).collect();
        for (id, shoe) in shoes {
            // Format 1 did not keep this count in its tallies.
            tallies[shoe.dealer].reveals_not_due += u64::from(matches!(shoe.reveal, RevealStatusV1::DueAt(_)));
            let dealer = names[&shoe.dealer].clone();
            ledger.store(id, &shoe.tracked(dealer))?;
        }
        let unlisted_findings = findings.count.saturating_sub(findings.first.len() as u64);
        for Finding { kind, log_index, id, detail, .. } in findings.first {
            Findings(db).add(log_index, id.as_deref().and_then(Id::parse), Fault { kind, detail })?;
        }
        let summary = Summary {
            log_key: self.log_key,
            checkpoint: self.checkpoint,
            frontier: self.frontier,
            dealers: dealers.into_iter().map(|(name, place)| (name, tallies[place].clone())).collect(),
            unlisted_findings,
            ..Summary::default()
        };
        summary.store(db)
    }
}

impl TrackedV1 {
    fn tracked(self, dealer: String) -> Tracked {
        let Self { shoe, promise, reveal_to, expires_at, latest_index, played, draw_references, .. } = self;
        let (reveal, reveal_due_at) = match self.reveal {
            RevealStatusV1::Live => (RevealStatus::Live, None),
            RevealStatusV1::DueAt(time) => (RevealStatus::NotDue, Some(time)),
            RevealStatusV1::NotAllowed => (RevealStatus::NotAllowed, None),
            RevealStatusV1::Settled => (RevealStatus::Settled, None),
        };
        // A tally moves only when a status changes, so what cannot change again need not be known.
        let status = Status {
            outcome: if shoe.state().is_live() { Outcome::Open } else { Outcome::Expired },
            handed_over_whole: !shoe.is_held() && shoe.dealt() > 0,
            reveal,
            ..Status::OPEN
        };
        Tracked {
            shoe,
            secrecy: Secrecy::default(),
            dealer,
            promise,
            reveal_to,
            expires_at,
            latest_index,
            played,
            drew_with_play: false,
            draw_references,
            status,
            ended_at: None,
            reveal_due_at,
            late: None,
            ticket: None,
            creation: None,
        }
    }
}
