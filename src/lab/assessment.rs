//! What the battery found, and the one verdict drawn from it.

use std::fmt;

use serde::Serialize;

use super::heat_map::HeatMap;
use super::text::{p_value, table};
use crate::english::counted;

/// The chance that a uniform shuffle fails, over all tests together.
pub(super) const FALSE_ALARM_RATE: f64 = 0.01;

/// The battery's one verdict, at 99% confidence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    /// Every test that applies had enough data, and none found a bias.
    Pass,
    /// A test found a bias.
    Fail,
    /// No test found a bias, but some had too little data or none applies.
    Inconclusive,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["PASS", "FAIL", "INCONCLUSIVE"][*self as usize])
    }
}

/// A test's figures.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(super) struct Measure {
    /// Chi-square, or a plain count where there are no degrees of freedom.
    pub statistic: f64,
    pub degrees_of_freedom: Option<usize>,
    pub p_value: f64,
}

/// How a test ended.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "result", rename_all = "snake_case")]
pub(super) enum Outcome {
    Pass(Measure),
    Fail(Measure),
    TooLittleData { reason: String },
    NotApplicable { reason: &'static str },
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub(super) struct Finding {
    pub name: &'static str,
    #[serde(skip)]
    pub looks_at: &'static str,
    #[serde(flatten)]
    pub outcome: Outcome,
}

impl Finding {
    pub const COLUMNS: [&str; 5] = ["Test", "Statistic", "df", "p-value", "Result"];

    pub fn measure(&self) -> Option<Measure> {
        match self.outcome {
            Outcome::Pass(measure) | Outcome::Fail(measure) => Some(measure),
            _ => None,
        }
    }

    pub fn failed(&self) -> bool {
        matches!(self.outcome, Outcome::Fail(_))
    }

    pub fn cells(&self) -> [String; 5] {
        let [statistic, freedom, p] = self.measure().map_or_else(Default::default, |measure| {
            let decimals = if measure.degrees_of_freedom.is_some() { 2 } else { 0 };
            let freedom = measure.degrees_of_freedom.map(|freedom| freedom.to_string());
            [format!("{:.decimals$}", measure.statistic), freedom.unwrap_or_default(), p_value(measure.p_value)]
        });
        let result = match &self.outcome {
            Outcome::Pass(_) => "pass".into(),
            Outcome::Fail(_) => "FAIL".into(),
            Outcome::TooLittleData { reason } => format!("too little data: {reason}"),
            Outcome::NotApplicable { reason } => format!("does not apply: {reason}"),
        };
        [self.name.into(), statistic, freedom, p, result]
    }
}

/// Each test's statistic and p-value, and the verdict. It prints as a table and serialises as `lab test --json` does.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Assessment {
    verdict: Verdict,
    pub(super) shuffles: u64,
    /// A test fails below this p-value.
    pub(super) threshold: f64,
    pub(super) tests: Vec<Finding>,
    #[serde(skip)]
    pub(super) heat_maps: Vec<HeatMap>,
}

impl Assessment {
    pub(super) fn judge(shuffles: u64, tests: Vec<Finding>, heat_maps: Vec<HeatMap>) -> Self {
        Self { heat_maps, ..Self::judge_at(FALSE_ALARM_RATE, shuffles, tests) }
    }

    /// Judges `tests`, in which every measured one comes as a pass. The false alarm rate is shared equally among them
    /// (Bonferroni), which holds however they depend on each other.
    pub(super) fn judge_at(false_alarm_rate: f64, shuffles: u64, mut tests: Vec<Finding>) -> Self {
        let measured = tests.iter().filter_map(Finding::measure).count();
        let threshold = false_alarm_rate / measured.max(1) as f64;
        for test in &mut tests {
            if let Some(measure) = test.measure().filter(|it| it.p_value < threshold || it.p_value.is_nan()) {
                test.outcome = Outcome::Fail(measure);
            }
        }
        let verdict = if tests.iter().any(Finding::failed) {
            Verdict::Fail
        } else if measured == 0 || tests.iter().any(|test| matches!(test.outcome, Outcome::TooLittleData { .. })) {
            Verdict::Inconclusive
        } else {
            Verdict::Pass
        };
        Self { verdict, shuffles, threshold, tests, heat_maps: Vec::new() }
    }

    /// The verdict over all tests together.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// The tests that failed, the most decisive first.
    pub(super) fn failures(&self) -> Vec<&Finding> {
        let mut failures: Vec<_> = self.tests.iter().filter(|test| test.failed()).collect();
        let p = |test: &Finding| test.measure().map_or(1.0, |measure| measure.p_value);
        failures.sort_by(|a, b| p(a).total_cmp(&p(b)));
        failures
    }

    fn tests_that_ran(&self) -> u64 {
        self.tests.iter().filter_map(Finding::measure).count() as u64
    }

    /// The reason for the verdict, in a few words.
    pub(super) fn tally(&self) -> String {
        let tests = counted(self.tests_that_ran(), "test");
        match self.verdict {
            Verdict::Pass => format!("{tests}, none below p = {}", p_value(self.threshold)),
            Verdict::Fail => format!("{} of {tests} below p = {}", self.failures().len(), p_value(self.threshold)),
            Verdict::Inconclusive => format!("only {tests} could run"),
        }
    }

    /// The reason for the verdict.
    pub(super) fn summary(&self) -> String {
        let measured = self.tests_that_ran();
        let tests = counted(measured, "test");
        let shuffles = counted(self.shuffles, "shuffle");
        let rule = format!("at 99% confidence over all (a test fails below p = {})", p_value(self.threshold));
        match self.verdict {
            Verdict::Pass => format!("{tests} found no bias in {shuffles}, {rule}."),
            Verdict::Fail => format!("{} of {tests} found bias in {shuffles}, {rule}.", self.failures().len()),
            Verdict::Inconclusive if measured == 0 => format!("no test could be run on {shuffles} of this pack."),
            Verdict::Inconclusive => format!("{tests} found no bias, but others need more than {shuffles}."),
        }
    }
}

impl fmt::Display for Assessment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let table = table(Finding::COLUMNS, &[1, 2, 3], self.tests.iter().map(Finding::cells));
        write!(f, "{table}\n\n{}: {}", self.verdict, self.summary())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn verdict(p_values: &[f64], others: &[Outcome]) -> Verdict {
        let measured = |&p_value| Outcome::Pass(Measure { statistic: 0.0, degrees_of_freedom: None, p_value });
        let outcomes = p_values.iter().map(measured).chain(others.iter().cloned());
        Assessment::judge(1, outcomes.map(|outcome| Finding { name: "", looks_at: "", outcome }).collect(), vec![])
            .verdict
    }

    #[test]
    fn one_percent_is_shared_among_the_tests_that_ran() {
        let idle = [Outcome::NotApplicable { reason: "" }];
        assert_eq!(verdict(&[0.0051, 0.5], &idle), Verdict::Pass);
        assert_eq!(verdict(&[0.0049, 0.5], &idle), Verdict::Fail);
        assert_eq!(verdict(&[f64::NAN], &[]), Verdict::Fail);
    }

    #[test]
    fn a_test_that_did_not_run_is_no_pass() {
        let starved = [Outcome::TooLittleData { reason: String::new() }];
        assert_eq!(verdict(&[0.5], &starved), Verdict::Inconclusive);
        assert_eq!(verdict(&[0.0], &starved), Verdict::Fail);
        assert_eq!(verdict(&[], &[Outcome::NotApplicable { reason: "" }]), Verdict::Inconclusive);
    }
}
