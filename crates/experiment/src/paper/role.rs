//! The part that a kind of learner plays in the paper.

use crate::model::Cell;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Algorithm1,
    Algorithm2,
    BayesOptimal,
    /// The √T baseline.
    EpsilonGreedy,
    /// The linear baseline, which on the construction is u = 0.
    Fixed,
    Other,
}

impl Role {
    pub fn of(cell: &Cell) -> Self {
        match cell.kind.as_str() {
            "known-b" => Self::Algorithm1,
            "known-a" => Self::Algorithm2,
            "bayes-optimal" => Self::BayesOptimal,
            "epsilon-greedy" => Self::EpsilonGreedy,
            _ if cell.traits.plays_k0 => Self::Fixed,
            _ => Self::Other,
        }
    }
}
