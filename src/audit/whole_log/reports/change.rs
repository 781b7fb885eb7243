//! What has changed from one report to the next, for someone who is following a log.

use serde_json::Value;

use super::text::PRINTED_FINDINGS;
use crate::audit::whole_log::event::SeenEvent;
use crate::audit::whole_log::report::{Report, Tally, entries};
use crate::english::{counted, grouped};

impl Report {
    /// A dated line that says how this report differs from an `earlier` one of the same audit, and under it a line
    /// for each new finding, doubt and event. `None` if nothing has changed but the time.
    pub fn change_since(&self, earlier: &Self) -> Option<String> {
        if self.without_time() == earlier.without_time() {
            return None;
        }
        let mut lines = vec![format!("{} {}: {}", self.read.up_to, self.headline(), self.growth(earlier))];
        let findings = self.findings.iter().filter(|finding| !earlier.findings.contains(finding));
        lines.extend(findings.take(PRINTED_FINDINGS).map(|finding| format!("  - {finding}")));
        if self.finding_count != earlier.finding_count {
            lines.push(format!("  {} in all", counted(self.finding_count, "finding")));
        }
        let doubts = self.doubts.iter().filter(|doubt| !earlier.doubts.contains(doubt));
        lines.extend(doubts.map(|doubt| format!("  ? {doubt}")));
        let events = self.listed_events().iter().filter(|seen| !seen.gone && !earlier.listed_events().contains(seen));
        lines.extend(events.map(|seen| format!("  {}", seen.name())));
        if self.statistics_progress() != earlier.statistics_progress() {
            let headline = self.statistics.as_ref().and_then(|statistics| statistics.text.lines().next());
            lines.extend(headline.map(|headline| format!("  {headline}")));
        }
        Some(lines.join("\n"))
    }

    fn without_time(&self) -> Value {
        let mut report = serde_json::json!(self);
        report["read"].take();
        // Cosignatures are renewed each minute, and witnesses come and go.
        report["witnessed"] = self.witnessed.as_ref().map(|witnessed| witnessed.size).into();
        report
    }

    /// Such as "9 entries verified (+3), 1 new shoe, 1 reveal verified".
    fn growth(&self, earlier: &Self) -> String {
        let gain = |count: fn(&Tally) -> u64| self.total(count).saturating_sub(earlier.total(count));
        let mut parts = vec![format!("{} verified (+{})", entries(self.size), self.size.saturating_sub(earlier.size))];
        let shoes = gain(|tally| tally.shoes);
        if shoes > 0 {
            parts.push(counted(shoes, "new shoe"));
        }
        let reveals = gain(|tally| tally.reveals_verified);
        if reveals > 0 {
            parts.push(format!("{} verified", counted(reveals, "reveal")));
        }
        let endings = [
            (gain(|tally| tally.expired), "expired"),
            (gain(|tally| tally.abandoned_before_seeds), "abandoned before the seeds"),
            (gain(|tally| tally.abandoned_after_shuffle), "abandoned after the shuffle"),
            (gain(|tally| tally.void), "void"),
        ];
        for (count, how) in endings {
            if count > 0 {
                parts.push(format!("{} {how}", grouped(count)));
            }
        }
        parts.extend(self.witnessed.as_ref().map(|witnessed| format!("{} witnessed", entries(witnessed.size))));
        parts.join(", ")
    }

    fn listed_events(&self) -> &[SeenEvent] {
        self.events.as_ref().map_or(&[], |events| &events.latest)
    }

    /// The verdict and how many shoes have passed, which change only when a sample is judged.
    fn statistics_progress(&self) -> Option<[&Value; 2]> {
        let figures = &self.statistics.as_ref()?.figures;
        Some([&figures["verdict"], &figures["passed"]])
    }
}
