//! What the looks have found, and the one verdict drawn from it.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::schedule::{SHOE_BITS, Span};
use crate::english::{counted, grouped};
use crate::input::quoted;
use crate::lab::assessment::{Assessment, FALSE_ALARM_RATE, Verdict};
use crate::lab::text::p_value;
use crate::protocol::PackName;

/// The most untested groups that a headline names.
const MAX_IN_HEADLINE: usize = 3;

/// Why a sample cannot be judged.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Gap {
    Unseen,
    NoRoom,
    PackTooLarge,
}

/// One judged sample, by its most striking test. The figures are short so that they are stored exactly.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Look {
    shoes: u64,
    failed: bool,
    /// Whether every test that applies had enough shoes.
    complete: bool,
    test: String,
    p_value: f32,
    /// A test fails below this p-value.
    threshold: f32,
}

impl Look {
    /// `None` if no test could be run.
    pub fn of(assessment: &Assessment) -> Option<Self> {
        let measured = assessment.tests.iter().filter_map(|test| Some((test.name, test.measure()?.p_value.max(0.0))));
        let (test, p_value) = measured.min_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(Self {
            shoes: assessment.shuffles,
            failed: assessment.verdict() == Verdict::Fail,
            complete: assessment.verdict() != Verdict::Inconclusive,
            test: test.into(),
            p_value: p_value as f32,
            threshold: assessment.threshold as f32,
        })
    }
}

impl fmt::Display for Look {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shoes = counted(self.shoes, "shoe");
        let test = quoted(&self.test);
        let p = p_value(self.p_value.into());
        let threshold = p_value(self.threshold.into());
        match (self.failed, self.complete) {
            (true, _) => write!(f, "statistical evidence of bias in {shoes}")?,
            (false, true) => write!(f, "no bias found in {shoes}")?,
            (false, false) => write!(f, "{shoes} are too few for some tests, and the others found no bias")?,
        }
        write!(f, "; the lowest p is {p}, for {test}, and a test fails below {threshold}")
    }
}

/// Where one dealer's shoes of one pack stand.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Standing {
    pub dealer: String,
    pub pack: PackName,
    pub size: u16,
    /// All its shoes. Those that have ended are `seen`, `unseen`, `private` or `not_dealt`.
    pub committed: u64,
    pub seen: u64,
    pub unseen: u64,
    pub private: u64,
    pub not_dealt: u64,
    /// The shoes in samples that passed.
    pub passed: u64,
    /// The look that failed, or else the latest.
    pub look: Option<Look>,
    /// Why the latest sample was not judged.
    pub gap: Option<Gap>,
    /// Whether a sample is full, and waits for some of its shoes to end. It is worked out for each report.
    #[serde(skip)]
    pub held_up: bool,
}

impl Standing {
    pub fn new(dealer: &str, pack: PackName, size: u16) -> Self {
        Self {
            dealer: dealer.into(),
            pack,
            size,
            committed: 0,
            seen: 0,
            unseen: 0,
            private: 0,
            not_dealt: 0,
            passed: 0,
            look: None,
            gap: None,
            held_up: false,
        }
    }

    pub fn is_sound(&self) -> bool {
        let counts = [self.seen, self.unseen, self.private, self.not_dealt, self.passed];
        self.committed >> SHOE_BITS == 0 && counts.iter().all(|&count| count <= self.committed)
    }

    pub fn has_failed(&self) -> bool {
        self.look.as_ref().is_some_and(|look| look.failed)
    }

    pub fn name(&self) -> String {
        format!("dealer {}, {}", quoted(&self.dealer), self.pack.describe(self.size.into()))
    }

    fn dealt(&self) -> u64 {
        self.seen + self.unseen + self.private
    }

    /// Whether it has shoes in play or dealt from, and at most half of those dealt are in samples that passed.
    fn is_untested(&self) -> bool {
        self.committed > self.not_dealt && 2 * self.passed <= self.dealt()
    }
}

impl fmt::Display for Standing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "  {}: {}", self.name(), counted(self.committed, "shoe"))?;
        let pending = self.committed.saturating_sub(self.dealt() + self.not_dealt);
        for (count, what) in [
            (self.not_dealt, "never dealt from"),
            (self.private, "for auditors with a token"),
            (self.unseen, "with no reveal seen"),
            (pending, "still open or not yet due"),
        ] {
            if count > 0 {
                write!(f, ", {} {what}", grouped(count))?;
            }
        }
        if let Some(look) = &self.look {
            write!(f, "\n    {look}")?;
        }
        if self.held_up {
            write!(f, "\n    the next look has its shoes, and waits until all have ended and their reveals are due")?;
        } else if self.look.is_none() && self.gap.is_none() {
            let first = grouped(Span::around(0).end);
            write!(
                f,
                "\n    too few shoes to test: the first look needs the first {first} to have ended, and 100 seen"
            )?;
        }
        let why = match self.gap {
            None => return Ok(()),
            Some(Gap::Unseen) => {
                "it lacks reveals, and which are missing may depend on the cards. Expired shoes need an auditor's token"
            }
            Some(Gap::NoRoom) => "too many samples were open at once to keep its counts. Audit a shorter period",
            Some(Gap::PackTooLarge) => "the pack has too many different labels",
        };
        write!(f, "\n    the latest sample was not judged: {why}")
    }
}

/// One verdict on the shoes of all dealers and packs. It prints for a terminal.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Summary {
    verdict: Verdict,
    /// The most that the chance can be that an honest house ever fails, over all groups and all looks.
    false_alarm_rate: f64,
    dealt: u64,
    passed: u64,
    /// The shoes that came when there was no room for another group.
    ungrouped: u64,
    /// What a pass says nothing of, such as a group of which too few shoes were tested.
    untested: Vec<String>,
    groups: Vec<Standing>,
}

impl Summary {
    pub(super) fn of(groups: Vec<Standing>, ungrouped: u64) -> Self {
        let dealt = groups.iter().map(Standing::dealt).sum::<u64>() + ungrouped;
        let passed = groups.iter().map(|group| group.passed).sum();
        // A pass must cover most shoes, and a house must not be able to earn one by hiding a reveal.
        let verdict = if groups.iter().any(Standing::has_failed) {
            Verdict::Fail
        } else if 2 * passed > dealt && groups.iter().all(|group| group.gap != Some(Gap::Unseen)) {
            Verdict::Pass
        } else {
            Verdict::Inconclusive
        };
        let untested = groups.iter().filter(|group| group.is_untested()).map(Standing::name).collect();
        Self { verdict, false_alarm_rate: FALSE_ALARM_RATE, dealt, passed, ungrouped, untested, groups }
    }

    #[cfg(test)]
    pub(super) fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// Names shoes that the tests never saw, so that a pass does not seem to cover them.
    pub(crate) fn add_untested(&mut self, name: String) {
        self.untested.insert(0, name);
    }

    /// Whether some group's sample is full, and waits for a shoe to end.
    pub(crate) fn is_held_up(&self) -> bool {
        self.groups.iter().any(|group| group.held_up)
    }

    /// `None` if there is a verdict.
    pub(crate) fn why_inconclusive(&self) -> Option<&'static str> {
        if self.verdict != Verdict::Inconclusive {
            None
        } else if self.is_held_up() {
            Some("a full sample cannot be judged until its last shoe has ended and that shoe's reveal is due")
        } else if self.groups.iter().any(|group| group.gap == Some(Gap::Unseen) || group.private > 0) {
            Some("reveals that the tests need were not seen")
        } else {
            Some("too few shoes could be tested for a statistical verdict")
        }
    }

    fn write_headline(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tested = format!("{} of {}", grouped(self.passed), counted(self.dealt, "dealt shoe"));
        if let Some(why) = self.why_inconclusive() {
            return write!(f, "{}. No bias showed, but {why}. {tested} passed. This is not a pass.", self.verdict);
        }
        if self.verdict == Verdict::Fail {
            let meaning = "The shoes dealt are not as a fair shuffle gives them";
            return write!(f, "{}. {meaning}. This is statistical evidence, not proof.", self.verdict);
        }
        let mut untested: Vec<_> = self.untested.iter().take(MAX_IN_HEADLINE).map(String::as_str).collect();
        if self.untested.len() > MAX_IN_HEADLINE || self.ungrouped > 0 {
            untested.push("further dealers and packs");
        }
        if untested.is_empty() {
            write!(f, "{}. ", self.verdict)?;
        } else {
            write!(f, "PARTIAL PASS, which does not cover {}. ", untested.join("; "))?;
        }
        write!(f, "No bias showed in {tested}")?;
        if self.passed < self.dealt {
            write!(f, "; the rest are untested")?;
        }
        write!(f, ". A slight bias may hide in any sample.")
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Statistics: ")?;
        self.write_headline(f)?;
        let percent = 100.0 * self.false_alarm_rate;
        write!(
            f,
            "\n  An honest house has at most a {percent}% chance of ever failing, over all dealers, packs and looks."
        )?;
        self.groups.iter().try_for_each(|group| write!(f, "\n{group}"))?;
        if self.ungrouped > 0 {
            write!(f, "\n  Not tested: {} of further dealers and packs", counted(self.ungrouped, "shoe"))?;
        }
        Ok(())
    }
}
