//! Feeding the shoes that were dealt to the lab's battery.

use std::collections::BTreeMap;

use rusqlite::{Connection, OptionalExtension};
use serde::{Deserialize, Serialize};

use super::column::Json;
use super::register;
use super::status::RevealStatus;
use super::summary::Summary;
use super::tracked::Tracked;
use crate::audit::whole_log::error::{Abort, AuditError};
use crate::audit::whole_log::id::Id;
use crate::audit::whole_log::period::Period;
use crate::audit::whole_log::report::{Doubt, DoubtKind, Statistics};
use crate::english::counted;
use crate::input::quoted;
use crate::lab::dealt::{self, Observation, Ticket};
use crate::log::{RevealTo, Terms, Timestamp};
use crate::protocol::Reveal;

/// The most shoes that a report names as holding up a look.
const MAX_NAMED: usize = 10;

/// The statistical tests as far as they have got. Saved in the state, so members may be added with a default but
/// never removed.
#[derive(Serialize, Deserialize)]
pub(crate) struct RunningTests {
    period: Period,
    /// The shoes that the state had audited before statistics were first asked for.
    earlier_shoes: u64,
    /// How many of those are known to be outside the period, and so are not missed.
    #[serde(default)]
    earlier_outside_period: u64,
    tests: dealt::Statistics,
    #[serde(skip)]
    changed: bool,
}

impl RunningTests {
    /// The state's tests, which go on whether or not they are `asked` for: a sample that missed a shoe could never be
    /// judged.
    pub(crate) fn load(db: &Connection, asked: Option<Period>, summary: &Summary) -> Result<Option<Self>, Abort> {
        let kept: Option<Json<Self>> = db.query_row("SELECT kept FROM statistics", [], |row| row.get(0)).optional()?;
        if let Some(Json(kept)) = kept {
            return Ok(Some(kept));
        }
        let Some(period) = asked else { return Ok(None) };
        let in_period: u64 = register::tallies(db, period)?.values().map(|tally| tally.shoes).sum();
        Ok(Some(Self {
            period,
            earlier_shoes: summary.shoes(),
            earlier_outside_period: register::count(db)?.saturating_sub(in_period),
            tests: dealt::Statistics::default(),
            changed: true,
        }))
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

    /// The statistics of the shoes made in the period that is `asked` for. `db` must hold every shoe in play.
    pub(crate) fn report(&self, db: &Connection, asked: Period) -> Result<(Statistics, Option<Doubt>), Abort> {
        if asked != self.period {
            return Err(AuditError::OtherPeriod { kept: self.period }.into());
        }
        let mut summary: dealt::Summary = self.tests.report();
        let missed = self.earlier_shoes.saturating_sub(self.earlier_outside_period);
        let missed_words = format!("the {} that this state had audited earlier", counted(missed, "shoe"));
        if missed > 0 {
            summary.add_untested(missed_words.clone());
        }
        let mut statistics = Statistics {
            period: self.period,
            earlier_shoes: self.earlier_shoes,
            figures: serde_json::json!(summary),
            text: summary.to_string(),
        };
        let mut detail = summary.why_inconclusive().map(String::from);
        if summary.is_held_up() {
            let (count, named) = self.awaited_shoes(db)?;
            statistics.figures["waiting_for"] = serde_json::json!(named);
            for shoe in &named {
                statistics.text += &format!("\n  Waiting for {}", shoe.in_words());
            }
            if count > named.len() {
                statistics.text += &format!("\n  Waiting for {} in all", counted(count as u64, "shoe"));
            }
            if let Some(detail) = &mut detail
                && let Some(first) = named.first()
            {
                let which = if count == 1 { "It is" } else { "The oldest is" };
                *detail += &format!(". {which} {}", first.in_words());
            }
        }
        if missed > 0
            && let Some(detail) = &mut detail
        {
            *detail += &format!(". Only a second audit, without --state, can test {missed_words}");
        }
        Ok((statistics, detail.map(|detail| Doubt { kind: DoubtKind::StatisticsInconclusive, detail })))
    }

    /// How many shoes hold up a look, and the oldest of them.
    fn awaited_shoes(&self, db: &Connection) -> rusqlite::Result<(usize, Vec<AwaitedShoe>)> {
        let mut statement = db.prepare_cached("SELECT id, shoe FROM tracked WHERE shoe ->> 'ticket' IS NOT NULL")?;
        let mut rows = statement.query([])?;
        let mut count = 0;
        let mut oldest = BTreeMap::new();
        while let Some(row) = rows.next()? {
            let Json::<Tracked>(shoe) = row.get("shoe")?;
            let holds_up = shoe.ticket.is_some_and(|ticket| self.tests.waits_for(Ticket(ticket)));
            if !holds_up {
                continue;
            }
            let Some(creation) = shoe.creation else { continue };
            count += 1;
            let awaited = AwaitedShoe {
                id: row.get("id")?,
                dealer: shoe.dealer,
                reference: creation.reference,
                expires_at: shoe.expires_at,
                reveal_due_at: shoe.reveal_due_at,
            };
            oldest.insert(creation.log_index, awaited);
            if oldest.len() > MAX_NAMED {
                oldest.pop_last();
            }
        }
        Ok((count, oldest.into_values().collect()))
    }
}

/// A shoe in a full sample, which cannot be judged until the shoe has ended and its reveal is due.
#[derive(Serialize)]
struct AwaitedShoe {
    id: Id,
    dealer: String,
    reference: Option<String>,
    expires_at: Timestamp,
    /// Present once it has expired.
    reveal_due_at: Option<Timestamp>,
}

impl AwaitedShoe {
    fn in_words(&self) -> String {
        let reference = self.reference.as_deref().map(|reference| format!(", reference {}", quoted(reference)));
        let until = match self.reveal_due_at {
            Some(due) => format!("has expired, and whose reveal is due at {due}"),
            None => format!("is still open, and expires at {}", self.expires_at),
        };
        format!("shoe {} of dealer {}{}, which {until}", self.id, quoted(&self.dealer), reference.unwrap_or_default())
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
