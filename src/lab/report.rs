//! A run of the battery with its controls, and what it was run on.

use std::fmt;
use std::io::Read;

use serde::Serialize;

use super::algorithm::Algorithm;
use super::assessment::{Assessment, Verdict};
use super::deals::{Deals, DealsError};
use super::sampler::{Dealing, SampleError, Sampler};
use super::text::{p_value, table};
use crate::english::counted;
use crate::input::quoted;
use crate::log::Timestamp;
use crate::protocol::{Hash, Protocol};

/// What `lab report` is asked for.
pub(crate) struct Plan<'a> {
    pub dealing: Dealing<'a>,
    /// `None` is the service's own path.
    pub algorithm: Option<Algorithm>,
    pub shuffles: u64,
    pub lab_seed: Option<&'a str>,
    pub controls: &'a [Algorithm],
}

#[derive(Serialize)]
pub(crate) struct Report {
    version: &'static str,
    binary_sha256: Option<Hash>,
    /// The day of the run, in UTC.
    date: String,
    /// "service", a shuffle's name, or a file's.
    subject: String,
    #[serde(skip)]
    pub(super) origin: Origin,
    /// Of the service's path.
    #[serde(skip_serializing_if = "Option::is_none")]
    protocol: Option<u8>,
    /// Of a file's bytes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) input_sha256: Option<Hash>,
    pack: String,
    /// What a deal is, unless it is the order of the whole pack.
    #[serde(skip_serializing_if = "Option::is_none")]
    deal: Option<String>,
    lab_seed: Option<String>,
    /// The lines of a file that were taken for a title or header.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    heading_lines: Vec<u64>,
    /// What else of a file was not tested.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    passed_over: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    warning: Option<String>,
    #[serde(flatten)]
    pub(super) assessment: Assessment,
    pub(super) controls: Vec<Control>,
}

#[derive(Clone, Copy)]
pub(super) enum Origin {
    Service(Protocol),
    Catalogue(Algorithm),
    File,
}

/// The battery's result on a shuffle known to be broken.
#[derive(Serialize)]
pub(super) struct Control {
    pub name: &'static str,
    pub description: &'static str,
    #[serde(flatten)]
    pub assessment: Assessment,
}

impl Control {
    pub const COLUMNS: [&str; 5] = ["Control", "Fault", "Result", "p-value", "Failed"];

    pub fn new(algorithm: Algorithm, assessment: Assessment) -> Self {
        Self { name: algorithm.name(), description: algorithm.description(), assessment }
    }

    pub fn caught(&self) -> bool {
        self.assessment.verdict() == Verdict::Fail
    }

    pub fn cells(&self) -> [String; 5] {
        let failures = self.assessment.failures();
        let p = failures.first().and_then(|test| test.measure()).map(|measure| p_value(measure.p_value));
        let failed = match failures[..] {
            [] => String::new(),
            [only] => only.name.into(),
            [worst, ..] => format!("{} and {} more", worst.name, failures.len() - 1),
        };
        let result = if self.caught() { "caught" } else { "MISSED" };
        [self.name.into(), self.description.into(), result.into(), p.unwrap_or_default(), failed]
    }
}

impl Report {
    /// Carries out `plan`, telling `progress` how many more shuffles of which kind have been made.
    pub(crate) fn run(plan: &Plan, binary: Option<Hash>, progress: impl Fn(&str, u64)) -> Result<Self, SampleError> {
        let name = |algorithm: Option<Algorithm>| algorithm.map_or("service", Algorithm::name);
        let assess = |algorithm| {
            let sampler = Sampler::new(plan.dealing, algorithm, plan.lab_seed)?;
            sampler.assess(plan.shuffles, |made| progress(name(algorithm), made))
        };
        let origin = match plan.algorithm {
            Some(algorithm) => Origin::Catalogue(algorithm),
            None => Origin::Service(plan.dealing.protocol),
        };
        let pack = plan.dealing.pack.to_string();
        let mut report = Self::new(origin, name(plan.algorithm), pack, binary, assess(plan.algorithm)?);
        report.lab_seed = plan.lab_seed.map(String::from);
        report.deal = plan.dealing.shape().describe_deal();
        for &algorithm in plan.controls {
            report.controls.push(Control::new(algorithm, assess(Some(algorithm))?));
        }
        Ok(report)
    }

    /// The report on shuffles from the service's path that the caller has made and tested itself.
    pub(super) fn of_service(dealing: Dealing, assessment: Assessment, binary: Option<Hash>) -> Self {
        Self::new(Origin::Service(dealing.protocol), "service", dealing.pack.to_string(), binary, assessment)
    }

    /// Tests the deals in the file called `name`.
    pub(crate) fn of_deals(name: &str, mut deals: Deals<impl Read>, binary: Option<Hash>) -> Result<Self, DealsError> {
        let assessment = deals.run_battery()?;
        let shape = deals.shape();
        let order = if shape.order_known { "given" } else { "unknown" };
        let cards = counted(shape.size() as u64, "card");
        let labels = counted(shape.labels.len() as u64, "different label");
        let pack = format!("{cards}, {labels}, unshuffled order {order}");

        let mut report = Self::new(Origin::File, name, pack, binary, assessment);
        report.deal = shape.describe_deal();
        report.heading_lines = deals.headings().to_vec();
        report.passed_over = deals.passed_over();
        report.warning = deals.warning(report.verdict());
        Ok(report)
    }

    fn new(origin: Origin, subject: &str, pack: String, binary_sha256: Option<Hash>, assessment: Assessment) -> Self {
        Self {
            version: env!("CARGO_PKG_VERSION"),
            binary_sha256,
            date: Timestamp::now().to_string().chars().take("YYYY-MM-DD".len()).collect(),
            subject: subject.into(),
            origin,
            protocol: if let Origin::Service(protocol) = origin { Some(protocol.number()) } else { None },
            input_sha256: None,
            pack,
            deal: None,
            lab_seed: None,
            heading_lines: Vec::new(),
            passed_over: Vec::new(),
            warning: None,
            assessment,
            controls: Vec::new(),
        }
    }

    pub(crate) fn verdict(&self) -> Verdict {
        self.assessment.verdict()
    }

    /// What was tested, on what, and by which program.
    pub(super) fn facts(&self) -> Vec<(&'static str, String)> {
        let mut facts = vec![match self.origin {
            Origin::Service(protocol) => {
                ("Shuffle", format!("the service's own path from seed to shoe, protocol v{}", protocol.number()))
            }
            Origin::Catalogue(it) => ("Shuffle", format!("{} ({}), not the service's", it.name(), it.description())),
            Origin::File => ("File", quoted(&self.subject)),
        }];
        facts.extend(self.input_sha256.map(|hash| ("Input", format!("SHA-256 {hash}"))));
        facts.push(("Pack", self.pack.clone()));
        facts.extend(self.deal.clone().map(|deal| ("Deal", deal)));
        facts.push(("Sample", counted(self.assessment.shuffles, "shuffle")));
        if !self.heading_lines.is_empty() {
            let lines: Vec<_> = self.heading_lines.iter().map(u64::to_string).collect();
            facts.push(("Headings", format!("line {}, not tested", lines.join(", line "))));
        }
        facts.extend(self.passed_over.iter().map(|what| ("Left out", what.clone())));
        facts.extend(self.warning.clone().map(|warning| ("Warning", warning)));
        facts.extend(match (&self.lab_seed, self.origin) {
            (_, Origin::File) => None,
            (Some(seed), _) => {
                Some(("Seeds", format!("derived from the lab seed {}, so the run repeats", quoted(seed))))
            }
            (None, _) => Some(("Seeds", "fresh from the service's generator".into())),
        });
        let checksum = self.binary_sha256.map_or("unreadable".into(), |hash| hash.to_string());
        facts.push(("Program", format!("croupier {}, SHA-256 {checksum}", self.version)));
        facts.push(("Date", format!("{} (UTC)", self.date)));
        facts
    }

    /// What the controls say about the battery's power.
    pub(super) fn controls_summary(&self) -> Option<String> {
        let all = self.controls.len();
        let caught = self.controls.iter().filter(|control| control.caught()).count();
        (all > 0).then(|| match all - caught {
            0 => format!("The same tests caught all {all} broken shuffles."),
            _ => format!(
                "The same tests caught {caught} of {all} broken shuffles; \
                 this pack and sample cannot show faults like the rest."
            ),
        })
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (name, value) in self.facts() {
            writeln!(f, "{name:9}{value}")?;
        }
        if !self.controls.is_empty() {
            writeln!(f, "\n{}", table(Control::COLUMNS, &[3], self.controls.iter().map(Control::cells)))?;
        }
        write!(f, "\n{}", self.assessment)?;
        self.controls_summary().map_or(Ok(()), |summary| write!(f, "\n{summary}"))
    }
}
