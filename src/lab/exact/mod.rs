//! A shuffle of a short list, counted and not sampled.

mod steps;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::fmt;

use super::algorithm::{Algorithm, Sources};
use super::text::table;
use crate::english::{counted, grouped};

/// The longest list whose orders are all printed.
const MAX_ITEMS: usize = 8;
/// No path may be less likely than one in this many, which also bounds their number.
const MAX_PATHS: u64 = 1 << 24;
/// A shuffle that may redraw for ever is followed for this many rolls more than it has items.
const SPARE_ROLLS: usize = 2;

#[derive(Debug, PartialEq, thiserror::Error)]
pub(crate) enum ExactError {
    #[error("every path is counted for at most {MAX_ITEMS} items; give --rolls to follow one path of a longer list")]
    TooLong,
    #[error("there are more than 16,777,216 paths; take fewer items, or a smaller --source if the shuffle has one")]
    TooManyPaths,
    #[error("--source must be at least the number of items")]
    SmallSource,
    #[error("roll {number} is {roll}, and must be 1 to {bound}")]
    RollOutOfRange { number: usize, roll: usize, bound: usize },
    #[error("the shuffle needs more rolls: roll {number} would be 1 to {bound}")]
    TooFewRolls { number: usize, bound: usize },
    #[error("the shuffle is over after {used} of the {given} rolls")]
    TooManyRolls { used: usize, given: usize },
}

/// A shuffle and the list to try it on.
pub(crate) struct Experiment {
    pub algorithm: Algorithm,
    /// Ready to print.
    pub labels: Vec<String>,
    /// How many values a key, a fraction or a digit of a seed can take.
    pub source: usize,
}

/// How often each order comes.
pub(crate) struct Census<'a> {
    experiment: &'a Experiment,
    /// Paths and weight. The weights of all paths, cut ones too, add up to `total_weight`.
    orders: BTreeMap<Vec<u16>, (u64, u64)>,
    total_weight: u64,
}

impl Experiment {
    fn check(&self) -> Result<(), ExactError> {
        let needs_room =
            matches!(self.algorithm, Algorithm::RandomKeys | Algorithm::Remainder | Algorithm::ScaledFraction);
        if needs_room && self.source < self.labels.len() { Err(ExactError::SmallSource) } else { Ok(()) }
    }

    /// Runs `algorithm`, giving `roll` the number of each roll, from 0, and its bound.
    fn run(&self, algorithm: Algorithm, mut roll: impl FnMut(usize, usize) -> usize) -> Vec<u16> {
        let (mut items, mut rolls): (Vec<_>, _) = ((0..self.labels.len() as u16).collect(), 0);
        algorithm.run(&mut items, Sources { narrow: self.source, wide: self.source }, 0, |bound| {
            rolls += 1;
            roll(rolls - 1, bound)
        });
        items
    }

    fn spell(&self, order: &[u16]) -> String {
        order.iter().map(|&item| self.labels[usize::from(item)].as_str()).collect::<Vec<_>>().join(" ")
    }

    fn roll_limit(&self) -> Option<usize> {
        matches!(self.algorithm, Algorithm::PickAndRetry | Algorithm::RandomKeys)
            .then(|| self.labels.len() + SPARE_ROLLS)
    }

    /// Follows every sequence of rolls, counting up like an odometer.
    pub(crate) fn census(&self) -> Result<Census<'_>, ExactError> {
        self.check()?;
        if self.labels.len() > MAX_ITEMS {
            return Err(ExactError::TooLong);
        }
        let limit = self.roll_limit().unwrap_or(usize::MAX);
        let mut census = Census { experiment: self, orders: BTreeMap::new(), total_weight: 1 };
        let mut path: Vec<(usize, usize)> = Vec::new();
        loop {
            let mut cut = false;
            let order = self.run(self.algorithm, |number, bound| {
                if number >= limit {
                    cut = true;
                    return any_that_ends(number, bound);
                }
                if number == path.len() {
                    path.push((0, bound));
                }
                path[number].0
            });
            let odds = path.iter().fold(1u64, |odds, &(_, bound)| odds.saturating_mul(bound as u64));
            if odds > MAX_PATHS {
                return Err(ExactError::TooManyPaths);
            }
            if !cut {
                census.add(order, odds);
            }
            while path.pop_if(|(roll, bound)| *roll + 1 == *bound).is_some() {}
            let Some((roll, _)) = path.last_mut() else { return Ok(census) };
            *roll += 1;
        }
    }
}

/// A roll that lets any shuffle finish: successive ones differ, and take every value in turn.
fn any_that_ends(number: usize, bound: usize) -> usize {
    number % bound
}

impl Census<'_> {
    /// Adds a path of chance 1 in `odds`. Where paths differ in length their rolls share one bound, so of any two odds
    /// the smaller divides the larger.
    fn add(&mut self, order: Vec<u16>, odds: u64) {
        if odds > self.total_weight {
            self.orders.values_mut().for_each(|(_, weight)| *weight *= odds / self.total_weight);
            self.total_weight = odds;
        }
        let (paths, weight) = self.orders.entry(order).or_default();
        *paths += 1;
        *weight += self.total_weight / odds;
    }

    fn possible_orders(&self) -> usize {
        (1..=self.experiment.labels.len()).product()
    }

    fn weights(&self) -> impl Iterator<Item = u64> {
        self.orders.values().map(|&(_, weight)| weight)
    }

    pub(crate) fn is_uniform(&self) -> bool {
        self.orders.len() == self.possible_orders() && self.weights().min() == self.weights().max()
    }
}

impl fmt::Display for Census<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let total = self.total_weight;
        let row = |(order, &(paths, weight)): (&Vec<u16>, _)| {
            [self.experiment.spell(order), grouped(paths), format!("{weight}/{total}")]
        };
        writeln!(f, "{}\n", table(["Order", "Paths", "Chance"], &[1, 2], self.orders.iter().map(row)))?;
        if let Some(limit) = self.experiment.roll_limit() {
            let rest = total - self.weights().sum::<u64>();
            writeln!(f, "Paths of more than {limit} rolls, with a chance of {rest}/{total} in all, are not counted.")?;
        }
        let paths = counted(self.orders.values().map(|(paths, _)| paths).sum(), "path");
        let reached = self.orders.len();
        let orders = counted(self.possible_orders() as u64, "order");
        if self.is_uniform() {
            write!(f, "UNIFORM: all {orders} are equally likely, over {paths}.")
        } else if reached < self.possible_orders() {
            write!(f, "BIASED: only {} of {orders} can come, over {paths}.", grouped(reached as u64))
        } else {
            let [least, most] = [self.weights().min(), self.weights().max()].map(|weight| weight.unwrap_or(1) as f64);
            write!(
                f,
                "BIASED: the likeliest order comes {:.4} times as often as the rarest, over {paths}.",
                most / least
            )
        }
    }
}
