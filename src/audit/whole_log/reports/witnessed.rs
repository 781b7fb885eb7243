//! What witnesses add to a report, and what they leave unproved.

use std::fmt;

use crate::audit::whole_log::report::{Report, WitnessReport, entries};
use crate::input::quoted;

const NOT_PROVED: &str =
    "Not proved: that the game server played the cards it was dealt, or that others see this same log.";
const NOT_PROVED_WITH_WITNESSES: &str = "Not proved: that the game server played the cards it was dealt, or that others \
    see the same entries after the witnessed ones.";

impl Report {
    pub(super) fn not_proved(&self) -> &'static str {
        let is_shared = self.witnessed.as_ref().is_some_and(|witnessed| witnessed.quorums_overlap);
        if is_shared { NOT_PROVED_WITH_WITNESSES } else { NOT_PROVED }
    }
}

impl fmt::Display for WitnessReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Witnessed: the log agrees with a checkpoint of {}, ", entries(self.size))?;
        write!(f, "which lags it by {}. ", entries(self.lag))?;
        write!(f, "It is cosigned by {}", names(&self.cosigners))?;
        if let Some(time) = self.time {
            write!(f, ", as of {time} by the witnesses' clocks")?;
        }
        if !self.asked.is_empty() {
            write!(f, ". The log also agrees with the latest checkpoint fetched from {}", names(&self.asked))?;
        }
        f.write_str(if self.quorums_overlap {
            ". Others who use this policy see the same log up to the witnessed size, if any two of its quorums share \
             an honest witness."
        } else {
            ". Two quorums of this policy need not share a witness, so others may still be shown another log."
        })
    }
}

fn names(witnesses: &[String]) -> String {
    if witnesses.is_empty() {
        return "no witness".into();
    }
    witnesses.iter().map(|name| quoted(name)).collect::<Vec<_>>().join(", ")
}
