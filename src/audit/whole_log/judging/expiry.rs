//! Deciding whether shoes past their expiry were left open, or the service has yet to get to them.

use std::time::Duration;

use crate::audit::whole_log::clock::{ReadTimes, backoff, late_before};
use crate::audit::whole_log::error::{Abort, AuditError};
use crate::audit::whole_log::reading::{Place, Source};
use crate::audit::whole_log::report::{Doubt, DoubtKind, Fault, FindingKind};
use crate::audit::whole_log::state::{Awaited, Ledger};
use crate::english::counted;
use crate::log::Timestamp;

/// How often to wait for a service that ends no overdue shoe. It looks every second, and these come to 7.75 seconds.
const IDLE_WAITS: u32 = 5;
/// How often to wait in all. A longer backlog is left to a later audit.
const MAX_WAITS: u32 = 40;

/// Watches whether the service is ending its overdue shoes, over the passes of one audit.
#[derive(Default)]
pub(crate) struct ExpiryWatch {
    fewest_overdue: Option<u64>,
    waits_since_progress: u32,
    waits: u32,
}

/// What to make of any shoes that are overdue by both clocks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum OverdueShoes {
    /// The service has had its chance to end them.
    Late,
    /// It may be about to: look again after this long.
    LookAgain(Duration),
    /// It cannot write, or is still working through them.
    Excused,
}

impl ExpiryWatch {
    /// Reports the shoes that were left open.
    pub(crate) fn judge(
        &mut self,
        source: &Source,
        ledger: &mut Ledger<'_>,
        times: ReadTimes,
    ) -> Result<OverdueShoes, Abort> {
        let before = late_before(times.by_both_clocks(ledger.summary.last_logged_time()));
        let overdue = ledger.count_unended(before)?;
        if overdue == 0 {
            return Ok(OverdueShoes::Late);
        }
        let overdue_shoes = self.watch(source, overdue)?;
        if overdue_shoes == OverdueShoes::Late {
            report_left_open(ledger, before)?;
        }
        Ok(overdue_shoes)
    }

    fn watch(&mut self, source: &Source, overdue: u64) -> Result<OverdueShoes, AuditError> {
        let client = match &source.place {
            Place::Folder(folder, _) if folder.observed()?.expiry_excused => return Ok(OverdueShoes::Excused),
            Place::Folder(..) => return Ok(OverdueShoes::Late),
            Place::Server(client, _) => client,
        };
        if self.fewest_overdue.is_none_or(|fewest| overdue < fewest) {
            self.fewest_overdue = Some(overdue);
            self.waits_since_progress = 0;
        }
        if self.waits == MAX_WAITS || client.is_unready()? {
            return Ok(OverdueShoes::Excused);
        }
        if self.waits_since_progress == IDLE_WAITS {
            return Ok(OverdueShoes::Late);
        }
        let wait = backoff(self.waits_since_progress);
        self.waits += 1;
        self.waits_since_progress += 1;
        Ok(OverdueShoes::LookAgain(wait))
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
            ledger.report_lateness(&mut shoe, Fault::new(FindingKind::LeftOpen, detail))?;
            ledger.put(shoe)?;
        }
    }
}

/// The doubt about shoes that are overdue by the auditor's clock, and have not been reported.
pub(crate) fn doubt(
    ledger: &mut Ledger<'_>,
    times: ReadTimes,
    overdue_shoes: OverdueShoes,
) -> rusqlite::Result<Option<Doubt>> {
    let count = ledger.count_unended(late_before(times.asked_at))?;
    let why = match overdue_shoes {
        OverdueShoes::Late => "Nothing shows that the service's clock has got that far; compare the clocks",
        OverdueShoes::LookAgain(_) | OverdueShoes::Excused => {
            "The service is not ready, or is still ending overdue shoes; audit again later"
        }
    };
    let shoes = counted(count, "shoe");
    let detail = format!("no entry ends {shoes} whose expiry has passed by this machine's clock. {why}");
    Ok((count > 0).then_some(Doubt { kind: DoubtKind::NotYetEnded, detail }))
}
