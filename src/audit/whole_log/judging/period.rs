//! Fitting a report to the period that it was asked about.

use rusqlite::{Connection, Result};

use crate::audit::whole_log::period::Period;
use crate::audit::whole_log::report::{Doubt, DoubtKind, PeriodCounts, Report, save_command};
use crate::audit::whole_log::state::{events, register};

/// The most events that a report lists.
const MAX_EVENTS: usize = 1000;

/// Gives `report` the counts and the events of `period`, and a doubt if what was read does not cover it.
pub(crate) fn fit_to_period(report: &mut Report, period: Period, db: &Connection) -> Result<()> {
    if let Some(listing) = &mut report.events {
        let mut seen = events::all(db)?;
        seen.retain(|seen| seen.time().is_none_or(|time| period.bounds().contains(&time.0)));
        listing.counts.clear();
        for event in &seen {
            *listing.counts.entry(event.kind()).or_default() += 1;
        }
        listing.latest = seen.split_off(seen.len().saturating_sub(MAX_EVENTS));
    }
    if !period.is_limited() {
        report.period = None;
        return Ok(());
    }
    let shoes = report.dealers.values().map(|tally| tally.shoes).fold(0, u64::saturating_add);
    let unlisted_shoes = shoes.saturating_sub(register::count(db)?);
    report.period = Some(PeriodCounts { period, dealers: register::tallies(db, period)?, unlisted_shoes });
    if !period.is_covered(report.read.up_to) {
        let why = if report.read.folder {
            let when = if period.until.is_some() { "is over" } else { "has begun" };
            format!(
                "the folder shows the log only up to {}. Once that period {when}, bring the folder up to date with {}",
                report.read.up_to,
                save_command(&report.read.source)
            )
        } else if period.until.is_some() {
            "that period is not over; audit again when it is, or leave out --until".into()
        } else {
            "that period has not begun".into()
        };
        let detail = format!("the report is of the shoes {period}, and {why}");
        report.add_doubt(Doubt { kind: DoubtKind::PeriodNotCovered, detail });
    }
    Ok(())
}
