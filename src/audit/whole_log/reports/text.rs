//! A report in words, for a terminal.

use std::fmt;

use super::endorsed;
use crate::audit::whole_log::event::Events;
use crate::audit::whole_log::report::{
    Continuity, Coverage, Doubt, Finding, MAX_FINDINGS, Report, Statistics, Tally, entries, name_of,
};
use crate::english::{counted, grouped};
use crate::input::quoted;

pub(super) const PRINTED_FINDINGS: usize = 20;

const NEEDS_TOKEN: &str = "Some reveals were not checked: they need an auditor's token.";
const PASSED_WITHOUT_TOKEN: &str = "Some reveals were not checked: this state passed them in a run that had no token. \
    Keep the state, and check them with a second audit without --state.";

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

    /// Why some reveals were not checked, if any were not.
    pub(super) fn unchecked_reveals(&self) -> Option<&'static str> {
        let why = if self.read.has_token { PASSED_WITHOUT_TOKEN } else { NEEDS_TOKEN };
        (self.total(|tally| tally.reveals_not_allowed) > 0).then_some(why)
    }

    /// One of the tallies' counts, over all dealers and the whole log.
    pub(super) fn total(&self, count: fn(&Tally) -> u64) -> u64 {
        self.dealers.values().map(count).fold(0, u64::saturating_add)
    }

    /// What to say in place of the counts when there are no shoes.
    pub(super) fn no_shoes(&self) -> String {
        match &self.period {
            Some(counts) if !counts.period.is_covered(self.read.up_to) => {
                format!("None had been made by {}. Nothing is known of the time after that.", self.read.up_to)
            }
            _ => "There are none among the verified entries.".into(),
        }
    }

    fn write_counts(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(counts) = &self.period else {
            return self.dealers.iter().try_for_each(|(name, tally)| write_dealer(f, name, tally));
        };
        let shoes = counted(self.total(|tally| tally.shoes), "shoe");
        write!(f, "\nThe findings are of the whole log, which has {shoes}.")?;
        write!(f, "\nThe counts below are of the shoes {}.", counts.period)?;
        if counts.unlisted_shoes > 0 {
            write!(f, "\n{}", unlisted(counts.unlisted_shoes))?;
        }
        if counts.dealers.is_empty() {
            write!(f, "\n{}", self.no_shoes())?;
        }
        counts.dealers.iter().try_for_each(|(name, tally)| write_dealer(f, name, tally))
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: log {}, ", self.headline(), quoted(&self.origin))?;
        write!(f, "{} verified, root {}", entries(self.size), self.root)?;
        for finding in self.findings.iter().take(PRINTED_FINDINGS) {
            write!(f, "\n  - {finding}")?;
        }
        if self.finding_count > PRINTED_FINDINGS as u64 {
            write!(f, "\n  … {} findings in all; --json lists up to {MAX_FINDINGS}", self.finding_count)?;
        }
        for doubt in &self.doubts {
            write!(f, "\n  ? {doubt}")?;
        }
        write!(f, "\nRead from {}", self.read)?;
        if let Some(chain) = &self.endorsement {
            write!(f, "\n{}", endorsed::describe(chain))?;
        }
        if let Some(continuity) = self.continuity {
            write!(f, "\n{continuity}")?;
        }
        if let Some(witnessed) = &self.witnessed {
            write!(f, "\n{witnessed}")?;
        }
        self.write_counts(f)?;
        if let Some(events) = &self.events {
            let scope = if self.period.is_some() { " in the period" } else { "" };
            write!(f, "\nEvents{scope}: {events}")?;
        }
        if let Some(statistics) = &self.statistics {
            write!(f, "\n{statistics}")?;
        }
        if let Some(why) = self.unchecked_reveals() {
            write!(f, "\n{why}")?;
        }
        if let Some(notes) = self.findings.iter().find_map(Finding::evidence) {
            write!(f, "\nKeep these two signed checkpoints, the earlier and the latest. ")?;
            write!(f, "The service may never show the latest again.\n\n{}", notes.trim_end())?;
        }
        if self.ok {
            write!(f, "\n{}", self.not_proved())?;
        }
        Ok(())
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&name_of(self.kind))?;
        if let Some(index) = self.log_index {
            write!(f, ", entry {index}")?;
        }
        if let Some(id) = &self.id {
            write!(f, ", shoe {id}")?;
        }
        write!(f, ": {}", self.detail)?;
        if let Some(by) = &self.acknowledged {
            write!(f, " (acknowledged {}: {})", by.time, quoted(&by.note))?;
        }
        Ok(())
    }
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", name_of(self.kind), self.detail)
    }
}

impl fmt::Display for Continuity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::NotCompared => write!(f, "No earlier checkpoint was compared, so a rollback or fork would not show."),
            Self::Extends(size) => write!(f, "The log extends the {} seen before.", entries(size)),
        }
    }
}

/// Continues the words "read from".
impl fmt::Display for Coverage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = if self.folder { "saved folder" } else { "service" };
        write!(f, "the {kind} {}, which shows the log up to {}", quoted(&self.source), self.up_to)
    }
}

/// How many there are of each kind.
impl fmt::Display for Events {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const PRINTED: usize = 20;
        let kinds = self.counts.iter().take(PRINTED).map(|(kind, &count)| format!("{} {kind}", grouped(count)));
        let kinds = kinds.collect::<Vec<_>>().join(", ");
        match &self.not_read {
            None if kinds.is_empty() => write!(f, "none")?,
            None => write!(f, "{kinds}")?,
            Some(why) if kinds.is_empty() => write!(f, "not read ({})", why.replace(char::is_control, " "))?,
            Some(why) => write!(f, "not read ({}); earlier audits saw {kinds}", why.replace(char::is_control, " "))?,
        }
        if !self.damaged.is_empty() {
            let numbers: Vec<_> = self.damaged.iter().take(PRINTED).map(u64::to_string).collect();
            let more = if self.damaged.len() > PRINTED { " and more" } else { "" };
            write!(f, ". The service reports damage at event {}{more}", numbers.join(", "))?;
        }
        Ok(())
    }
}

impl fmt::Display for Statistics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n  This is of the shoes {}", self.text, self.period)?;
        match self.earlier_shoes {
            0 => write!(f, "."),
            count => {
                write!(f, ", leaving out {} audited before statistics were first asked for.", counted(count, "shoe"))
            }
        }
    }
}

/// Says that some shoes are in no list, nor in a period's counts.
pub(super) fn unlisted(count: u64) -> String {
    format!(
        "This leaves out {}, audited with a state of format 1, which kept no details. Keep the state; a second audit \
         without --state lists every shoe.",
        counted(count, "shoe")
    )
}

/// The abandoned shoes that a state of format 1 or 2 counted without recording how far they had got.
pub(super) fn abandoned_unsorted(tally: &Tally) -> u64 {
    tally.abandoned.saturating_sub(tally.abandoned_before_seeds).saturating_sub(tally.abandoned_after_shuffle)
}

fn write_dealer(f: &mut fmt::Formatter<'_>, name: &str, tally: &Tally) -> fmt::Result {
    write!(f, "\nDealer {}: {}: ", quoted(name), counted(tally.shoes, "shoe"))?;
    write!(f, "{} closed, {} expired", grouped(tally.closed), grouped(tally.expired))?;
    if tally.restored > 0 {
        write!(f, " ({} by a restore from backup)", grouped(tally.restored))?;
    }
    write!(f, ", {} open", grouped(tally.open))?;
    write!(f, "\n  {} abandoned before any card was dealt", grouped(tally.abandoned))?;
    if tally.abandoned > 0 {
        write!(f, ": {} before the seeds", grouped(tally.abandoned_before_seeds))?;
        write!(f, ", {} after the shuffle", grouped(tally.abandoned_after_shuffle))?;
    }
    if abandoned_unsorted(tally) > 0 {
        write!(f, ", {} that an earlier release did not tell apart", grouped(abandoned_unsorted(tally)))?;
    }
    write!(f, "\n  {} void after a draw with `play`", grouped(tally.void))?;
    write!(f, "\n  {} handed over whole, so the log cannot show how they were used", grouped(tally.handed_over_whole))?;
    write!(f, "\n  reveals: {} verified", grouped(tally.reveals_verified))?;
    write!(f, ", {} not allowed to see", grouped(tally.reveals_not_allowed))?;
    write!(f, ", {} not yet due", grouped(tally.reveals_not_due))
}
