//! The rule that says which witnesses are enough.

use crate::log::Timestamp;

/// A witness appears at most once in a rule.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Rule {
    /// The witness at this place in the policy.
    Witness(usize),
    /// At least `needed` of the members.
    Group { needed: usize, members: Vec<Rule> },
}

impl Rule {
    /// The rule of `quorum none`.
    pub(super) const NOBODY: Self = Self::Group { needed: 0, members: Vec::new() };

    pub(super) fn is_met(&self, has_cosigned: &dyn Fn(usize) -> bool) -> bool {
        match self {
            Self::Witness(place) => has_cosigned(*place),
            Self::Group { needed, members } => {
                members.iter().filter(|member| member.is_met(has_cosigned)).count() >= *needed
            }
        }
    }

    /// The latest time such that the cosignatures made since then meet the rule. `times` has each witness's, by place.
    pub(super) fn met_at(&self, times: &[Option<Timestamp>]) -> Option<Timestamp> {
        let is_met_since = |since: &Timestamp| self.is_met(&|place| times[place] >= Some(*since));
        times.iter().flatten().copied().filter(is_met_since).max()
    }

    /// Whether two sets of witnesses with none in common can each meet the rule.
    pub(super) fn can_be_met_twice(&self) -> bool {
        match self {
            Self::Witness(_) => false,
            Self::Group { needed, members } => {
                let serving_both = members.iter().filter(|member| member.can_be_met_twice()).count();
                members.len() + serving_both >= 2 * needed
            }
        }
    }
}
