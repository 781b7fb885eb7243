//! One path, roll by roll.

use super::{Algorithm, ExactError, Experiment, any_that_ends};
use crate::lab::text::table;

impl Experiment {
    /// The list after each of `rolls`, which count from 1, and the final order.
    pub(crate) fn steps(&self, rolls: &[usize]) -> Result<String, ExactError> {
        self.check()?;
        let mut bounds = Vec::new();
        let mut error = None;
        let order = self.run(self.algorithm, |index, bound| {
            bounds.push(bound);
            let number = index + 1;
            match rolls.get(index) {
                _ if error.is_some() => {}
                Some(roll) if (1..=bound).contains(roll) => return roll - 1,
                Some(&roll) => error = Some(ExactError::RollOutOfRange { number, roll, bound }),
                None => error = Some(ExactError::TooFewRolls { number, bound }),
            }
            any_that_ends(index, bound)
        });
        error.map_or(Ok(()), Err)?;
        if bounds.len() < rolls.len() {
            return Err(ExactError::TooManyRolls { used: bounds.len(), given: rolls.len() });
        }
        let row = |step: usize| {
            let list = self.after(&rolls[..step]).map(|order| self.spell(&order)).unwrap_or_default();
            match step.checked_sub(1) {
                Some(index) => [step.to_string(), rolls[index].to_string(), format!("1-{}", bounds[index]), list],
                None => [String::new(), String::new(), String::new(), self.labels.join(" ")],
            }
        };
        let table = table(["Step", "Roll", "Range", "List"], &[0, 1], (0..=rolls.len()).map(row));
        Ok(format!("{table}\n\nResult: {}", self.spell(&order)))
    }

    /// The list after only these `rolls`: the real shuffle, finished with rolls that move nothing. A sort or a seeded
    /// shuffle has no such rolls, and no order to show until its last.
    fn after(&self, rolls: &[usize]) -> Option<Vec<u16>> {
        let size = self.labels.len();
        let source = self.source;
        let given = rolls.len();
        let idle: &dyn Fn(usize, usize) -> usize = match self.algorithm {
            Algorithm::Durstenfeld | Algorithm::Sattolo | Algorithm::InsideOut => &|_, bound| bound - 1,
            Algorithm::BottomUp | Algorithm::StrikeOut => &|_, _| 0,
            Algorithm::PairSwaps if given.is_multiple_of(2) => &|_, _| 0,
            Algorithm::PickAndRetry => &|index, _| index - given,
            Algorithm::SwapWithAny => &|index, _| index,
            Algorithm::Remainder => &|index, _| size - 1 - index,
            Algorithm::ScaledFraction => &|_, _| source - 1,
            _ => return None,
        };
        // Sattolo's is Durstenfeld's without the roll that moves nothing.
        let algorithm = if self.algorithm == Algorithm::Sattolo { Algorithm::Durstenfeld } else { self.algorithm };
        Some(self.run(algorithm, |index, bound| rolls.get(index).map_or_else(|| idle(index, bound), |roll| roll - 1)))
    }
}
