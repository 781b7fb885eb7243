//! Feeding the shoes that were dealt to the lab's battery.

use rusqlite::{Connection, OptionalExtension};
use serde::{Deserialize, Serialize};

use super::column::Json;
use super::status::RevealStatus;
use super::summary::Summary;
use super::tracked::Tracked;
use crate::audit::whole_log::error::{Abort, AuditError};
use crate::audit::whole_log::period::Period;
use crate::audit::whole_log::report::{Doubt, DoubtKind, Statistics};
use crate::lab::Verdict;
use crate::lab::dealt::{self, Observation, Ticket};
use crate::log::{RevealTo, Terms, Timestamp};
use crate::protocol::Reveal;

/// Saved in the state, so members may be added with a default but never removed.
#[derive(Serialize, Deserialize)]
pub(crate) struct Sampler {
    period: Period,
    earlier_shoes: u64,
    tests: dealt::Statistics,
    #[serde(skip)]
    changed: bool,
}

impl Sampler {
    /// The state's sampler, which goes on whether or not it is `asked` for: a sample that missed a shoe could never be
    /// judged.
    pub(crate) fn load(db: &Connection, asked: Option<Period>, summary: &Summary) -> Result<Option<Self>, Abort> {
        let kept: Option<Json<Self>> = db.query_row("SELECT kept FROM statistics", [], |row| row.get(0)).optional()?;
        match (kept, asked) {
            (Some(Json(kept)), Some(period)) if period != kept.period => {
                Err(AuditError::OtherPeriod { kept: kept.period }.into())
            }
            (Some(Json(kept)), _) => Ok(Some(kept)),
            (None, asked) => Ok(asked.map(|period| Self {
                period,
                earlier_shoes: summary.shoes(),
                tests: dealt::Statistics::default(),
                changed: true,
            })),
        }
    }

    pub(crate) fn store(&self, db: &Connection) -> rusqlite::Result<()> {
        if self.changed {
            db.execute("REPLACE INTO statistics VALUES (1, ?)", [Json(self)])?;
        }
        Ok(())
    }

    /// The ticket of a shoe committed at `time`, if that is in the period.
    pub(crate) fn enrol(&mut self, time: Timestamp, terms: &Terms) -> Option<u64> {
        if !self.period.bounds().contains(&time.0) {
            return None;
        }
        self.changed = true;
        Some(self.tests.enrol(&terms.client, terms.pack, terms.size).0)
    }

    /// Uses up the ticket of an ended shoe, unless its reveal is still to come. Returns any new failures, in words.
    pub(crate) fn settle(&mut self, shoe: &mut Tracked, reveal: Option<&Reveal>) -> Vec<String> {
        let Some(ticket) = shoe.ticket else { return Vec::new() };
        let Some(observation) = observation(shoe, reveal) else { return Vec::new() };
        shoe.ticket = None;
        self.changed = true;
        self.tests.settle(Ticket(ticket), observation)
    }

    pub(crate) fn report(&self) -> (Statistics, Option<Doubt>) {
        let summary: dealt::Summary = self.tests.report();
        let statistics = Statistics {
            period: self.period,
            earlier_shoes: self.earlier_shoes,
            figures: serde_json::json!(summary),
            text: summary.to_string(),
        };
        let detail = "too few shoes could be tested for a statistical verdict".into();
        let doubt = Doubt { kind: DoubtKind::StatisticsInconclusive, detail };
        (statistics, (summary.verdict() == Verdict::Inconclusive).then_some(doubt))
    }
}

/// `None` while the shoe's reveal is still to come.
fn observation<'a>(shoe: &Tracked, reveal: Option<&'a Reveal>) -> Option<Observation<'a>> {
    if shoe.status.abandoned || shoe.promise.commitment.is_none() {
        return Some(Observation::NotDealt);
    }
    if let Some(Reveal { pack, dealt: Some(dealt), .. }) = reveal {
        return Some(Observation::Dealt { pack, cards: &dealt.cards, commitment: dealt.commitment });
    }
    match shoe.status.reveal {
        RevealStatus::Live | RevealStatus::NotDue => None,
        RevealStatus::NotAllowed if shoe.reveal_to == RevealTo::Auditors => Some(Observation::Private),
        _ => Some(Observation::Unseen),
    }
}
