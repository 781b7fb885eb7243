//! The shoes of one dealer and one pack: the samples that are still filling, and what the looks have found.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::order::{self, Observation};
use super::schedule::Span;
use super::summary::{Gap, Look, Standing};
use crate::lab::assessment::{Assessment, Verdict};
use crate::lab::battery::{Counter, Counts};
use crate::protocol::PackName;

/// The tables of a pack with more different labels than this would crowd out those of every other.
const MAX_LABELS: usize = 256;

#[derive(Serialize, Deserialize)]
pub(super) struct Group {
    pub standing: Standing,
    /// By the number of their first shoe.
    stages: BTreeMap<u64, Stage>,
    /// Absent if the pack is too large, and in a stored group until `prepare`.
    #[serde(skip)]
    counter: Option<Counter>,
}

#[derive(Default, Serialize, Deserialize)]
struct Stage {
    /// How many of its own shoes have ended.
    settled: u64,
    /// Whether the figures below take in all earlier stages of the round.
    cumulative: bool,
    /// The shoes in `counts`.
    counted: u64,
    /// Those of them that an earlier look has passed.
    passed: u64,
    /// Absent once the sample has a gap.
    counts: Option<Counts>,
    gap: Option<Gap>,
}

impl Stage {
    fn spoil(&mut self, gap: Gap) {
        self.counts = None;
        self.gap.get_or_insert(gap);
    }

    fn take_in(&mut self, earlier: Self) {
        self.cumulative = true;
        self.counted += earlier.counted;
        self.passed += earlier.passed;
        if let Some(gap) = earlier.gap {
            self.spoil(gap);
        }
        if let (Some(counts), Some(earlier)) = (&mut self.counts, &earlier.counts) {
            counts.add(earlier);
        }
    }
}

fn counter(pack: PackName, size: u16) -> Option<Counter> {
    order::shape(pack, size).filter(|shape| shape.labels.len() <= MAX_LABELS).map(Counter::new)
}

impl Group {
    pub fn new(dealer: &str, pack: PackName, size: u16) -> Self {
        Self { standing: Standing::new(dealer, pack, size), stages: BTreeMap::new(), counter: counter(pack, size) }
    }

    /// Makes a stored group ready for use, and says whether it is sound.
    pub fn prepare(&mut self) -> bool {
        self.counter = counter(self.standing.pack, self.standing.size);
        let is_sound = |(&start, stage): (&u64, &Stage)| {
            let fits = |counts| self.counter.as_ref().is_some_and(|counter| counter.fits(counts, stage.counted));
            start <= self.standing.committed
                && Span::around(start).start == start
                && stage.settled.max(stage.counted) <= self.standing.committed
                && stage.passed <= stage.counted
                && stage.counts.as_ref().map_or(stage.gap.is_some(), fits)
        };
        self.standing.is_sound() && self.stages.iter().all(is_sound)
    }

    /// How many numbers its samples hold.
    pub fn numbers_held(&self) -> usize {
        self.stages.values().filter_map(|stage| stage.counts.as_ref()).map(Counts::len).sum()
    }

    /// Whether the stage that has shoe `number` has all its shoes, so that a look waits only for them to end.
    pub fn stage_is_full(&self, number: u64) -> bool {
        Span::around(number).end <= self.standing.committed
    }

    /// Where the group stands, for a report.
    pub fn report(&self) -> Standing {
        // A full stage is taken out as soon as it and those before it have been settled.
        let held_up = self.stages.keys().any(|&start| self.stage_is_full(start));
        Standing { held_up, ..self.standing.clone() }
    }

    /// The stage that the next shoe would open, if there is none for it yet.
    pub fn stage_to_open(&self) -> Option<Span> {
        Some(Span::around(self.standing.committed)).filter(|span| !self.stages.contains_key(&span.start))
    }

    /// Opens a stage, which is counted only if it fits in `room` more numbers.
    pub fn open(&mut self, span: Span, room: usize) {
        let counts = self.counter.as_ref().filter(|counter| counter.len() <= room).map(Counter::empty);
        let gap = if self.counter.is_some() { Gap::NoRoom } else { Gap::PackTooLarge };
        let gap = counts.is_none().then_some(gap);
        self.stages.insert(span.start, Stage { cumulative: span.starts_a_round(), counts, gap, ..Stage::default() });
    }

    /// Takes in the shoe with this `number`, and makes the looks that waited for it. Gives those that newly fail.
    pub fn settle(&mut self, group: usize, number: u64, observation: Observation) -> Vec<Look> {
        if number >= self.standing.committed {
            return Vec::new();
        }
        let mut span = Span::around(number);
        self.count(span, observation);
        let mut failures = Vec::new();
        while let Some(mut stage) = self.take_if_complete(span) {
            failures.extend(self.look(&mut stage, span.false_alarm_rate(group)));
            if span.ends_a_round() {
                break;
            }
            span = Span::around(span.end);
            match self.stages.get_mut(&span.start) {
                Some(next) => next.take_in(stage),
                None => {
                    self.stages.insert(span.start, Stage { settled: 0, ..stage });
                }
            }
        }
        failures
    }

    fn count(&mut self, span: Span, observation: Observation) {
        let Some(stage) = self.stages.get_mut(&span.start) else { return };
        let standing = &mut self.standing;
        stage.settled += 1;
        let order = match observation {
            Observation::NotDealt => {
                standing.not_dealt += 1;
                return;
            }
            Observation::Private => {
                standing.private += 1;
                return;
            }
            Observation::Unseen => None,
            Observation::Dealt { pack, cards, commitment } => {
                let is_ours = pack.name() == standing.pack && pack.size() == usize::from(standing.size);
                order::indices(pack, cards, commitment).filter(|_| is_ours)
            }
        };
        let Some((labels, random)) = order else {
            standing.unseen += 1;
            return stage.spoil(Gap::Unseen);
        };
        standing.seen += 1;
        if let (Some(counter), Some(counts)) = (&mut self.counter, &mut stage.counts) {
            counter.count(counts, labels, random);
            stage.counted += 1;
        }
    }

    fn take_if_complete(&mut self, span: Span) -> Option<Stage> {
        let stage = self.stages.get(&span.start)?;
        if stage.cumulative && stage.settled >= span.end - span.start { self.stages.remove(&span.start) } else { None }
    }

    /// Judges a complete sample, and gives the look if it is the group's first to fail.
    fn look(&mut self, stage: &mut Stage, false_alarm_rate: f64) -> Option<Look> {
        self.standing.gap = stage.gap;
        let findings = self.counter.as_mut()?.conclude(stage.counts.as_mut()?, stage.counted);
        let assessment = Assessment::judge_at(false_alarm_rate, stage.counted, findings);
        if self.standing.has_failed() {
            return None;
        }
        if assessment.verdict() == Verdict::Pass {
            self.standing.passed += stage.counted - stage.passed;
            stage.passed = stage.counted;
        }
        self.standing.look = Look::of(&assessment);
        self.standing.look.clone().filter(|_| self.standing.has_failed())
    }
}
