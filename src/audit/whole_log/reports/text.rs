//! A report in words, for a terminal.

use std::fmt;

use crate::audit::whole_log::report::{Finding, MAX_FINDINGS, Report, Statistics, Tally, name_of};
use crate::input::quoted;

const PRINTED_FINDINGS: usize = 20;

pub(crate) const NOT_PROVED: &str =
    "Not proved: that the game server played the cards it was dealt, or that others see this same log.";
pub(crate) const NEEDS_TOKEN: &str = "Some reveals were not checked: they need an auditor's token.";

impl Report {
    pub(crate) fn headline(&self) -> &'static str {
        if self.accuses() {
            "FAILED"
        } else if !self.ok {
            "NO VERDICT"
        } else if self.finding_count > 0 {
            "NO NEW FINDINGS"
        } else {
            "CLEAN"
        }
    }

    pub(crate) fn lacks_reveals(&self) -> bool {
        self.dealers.values().any(|tally| tally.reveals_not_allowed > 0)
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (headline, origin) = (self.headline(), quoted(&self.origin));
        write!(f, "{headline}: log {origin}, {} entries verified, root {}", self.size, self.root)?;
        for finding in self.findings.iter().take(PRINTED_FINDINGS) {
            write!(f, "\n  - {finding}")?;
        }
        if self.finding_count > PRINTED_FINDINGS as u64 {
            write!(f, "\n  … {} findings in all; --json lists up to {MAX_FINDINGS}", self.finding_count)?;
        }
        for doubt in &self.doubts {
            write!(f, "\n  ? {}: {}", name_of(doubt.kind), doubt.detail)?;
        }
        for (name, tally) in &self.dealers {
            write_dealer(f, name, tally)?;
        }
        self.statistics.iter().try_for_each(|statistics| write!(f, "\n{statistics}"))?;
        if self.lacks_reveals() {
            write!(f, "\n{NEEDS_TOKEN}")?;
        }
        if self.ok {
            write!(f, "\n{NOT_PROVED}")?;
        }
        Ok(())
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&name_of(self.kind))?;
        self.log_index.iter().try_for_each(|index| write!(f, ", entry {index}"))?;
        self.id.iter().try_for_each(|id| write!(f, ", shoe {id}"))?;
        write!(f, ": {}", self.detail)?;
        self.acknowledged.iter().try_for_each(|by| write!(f, " (acknowledged {}: {})", by.time, quoted(&by.note)))
    }
}

impl fmt::Display for Statistics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n  This is of the shoes {}", self.text, self.period)?;
        match self.earlier_shoes {
            0 => write!(f, "."),
            count => write!(f, ", but for the {count} that were audited before statistics were first asked for."),
        }
    }
}

fn write_dealer(f: &mut fmt::Formatter<'_>, name: &str, t: &Tally) -> fmt::Result {
    write!(f, "\nDealer {}: {} shoes: {} closed, {} expired", quoted(name), t.shoes, t.closed, t.expired)?;
    if t.restored > 0 {
        write!(f, " ({} by a restore from backup)", t.restored)?;
    }
    write!(f, ", {} open\n  {} abandoned before any card was dealt", t.open, t.abandoned)?;
    write!(f, "\n  {} handed over whole, so the log cannot show how they were used", t.handed_over_whole)?;
    let (verified, hidden, early) = (t.reveals_verified, t.reveals_not_allowed, t.reveals_not_due);
    write!(f, "\n  reveals: {verified} verified, {hidden} not allowed to see, {early} not yet due")
}
