//! Deciding whether shoes past their expiry were left open, or the service has yet to get to them.

use std::time::Duration;

use super::clock::{Moment, backoff, late_before};
use super::error::{AuditError, Stop};
use super::ledger::{Awaited, Ledger};
use super::report::{Doubt, DoubtKind, FindingKind as Kind};
use super::source::{self, Source};
use crate::log::Timestamp;

/// The service sweeps every second from its start. These waits come to 7.75 seconds.
const IDLE_WAITS: u32 = 5;
/// A long backlog is left to a later audit.
const MAX_WAITS: u32 = 40;

/// Watches the sweep over the passes of one audit.
#[derive(Default)]
pub(super) struct SweepWatch {
    fewest_overdue: Option<u64>,
    waits_since_progress: u32,
    waits: u32,
}

/// What to make of the shoes that are overdue by both clocks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sweep {
    /// The service has had its chance to end them.
    Over,
    /// It may be about to: look again after this long.
    Awaited(Duration),
    /// It cannot write, or is still working through them.
    Excused,
}

impl SweepWatch {
    /// Reports the shoes that were left open.
    pub(super) fn judge(&mut self, source: &Source, ledger: &mut Ledger<'_>, moment: Moment) -> Result<Sweep, Stop> {
        let before = late_before(moment.by_both_clocks(ledger.summary.last_logged.map(|(time, _)| time)));
        let overdue = ledger.count_unended(before)?;
        let sweep = if overdue == 0 { Sweep::Over } else { self.watch(source, overdue)? };
        if overdue > 0 && sweep == Sweep::Over {
            report_left_open(ledger, before)?;
        }
        Ok(sweep)
    }

    fn watch(&mut self, source: &Source, overdue: u64) -> Result<Sweep, AuditError> {
        let client = match &source.0 {
            source::Kind::Folder(folder, _) if folder.observed()?.sweep_excused => return Ok(Sweep::Excused),
            source::Kind::Folder(..) => return Ok(Sweep::Over),
            source::Kind::Server(client, _) => client,
        };
        if self.fewest_overdue.is_none_or(|fewest| overdue < fewest) {
            (self.fewest_overdue, self.waits_since_progress) = (Some(overdue), 0);
        }
        if self.waits == MAX_WAITS || client.is_unready()? {
            return Ok(Sweep::Excused);
        }
        if self.waits_since_progress == IDLE_WAITS {
            return Ok(Sweep::Over);
        }
        let wait = backoff(self.waits_since_progress);
        self.waits += 1;
        self.waits_since_progress += 1;
        Ok(Sweep::Awaited(wait))
    }
}

fn report_left_open(ledger: &mut Ledger<'_>, before: Timestamp) -> rusqlite::Result<()> {
    let mut from = 0;
    loop {
        let page = ledger.overdue(Awaited::Ending, before, from)?;
        let Some(&(last, _)) = page.last() else { return Ok(()) };
        from = last + 1;
        for (_, id) in page {
            let Some(mut shoe) = ledger.take(id)? else { continue };
            let detail = format!("it expired at {} and no entry ends it", shoe.expires_at);
            ledger.report_lateness(&mut shoe, (Kind::LeftOpen, detail))?;
            ledger.put(shoe)?;
        }
    }
}

/// The doubt about shoes that are overdue by the auditor's clock, and have not been reported.
pub(super) fn doubt(ledger: &mut Ledger<'_>, moment: Moment, sweep: Sweep) -> rusqlite::Result<Option<Doubt>> {
    let count = ledger.count_unended(late_before(moment.asked_at))?;
    let why = match sweep {
        Sweep::Over => "Nothing shows that the service's clock has got that far; compare the clocks",
        Sweep::Awaited(_) | Sweep::Excused => "The service is not ready, or is still ending them; audit again later",
    };
    let detail = format!("{count} shoes are past their expiry by this machine's clock, and no entry ends them. {why}");
    Ok((count > 0).then_some(Doubt { kind: DoubtKind::NotYetEnded, detail }))
}
