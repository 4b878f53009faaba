//! The sums over a stretch of u = Kx + e. Its cost, its regret and the learner's moments are all linear in them.

use crate::{Matrix, Stack};

/// For a batch of seeds, or with `M` = [`Matrix`] for one.
#[derive(Debug, Clone)]
pub struct StretchSums<M = Stack> {
    /// The sum of the state's outer products, Σxxᵀ.
    pub xx: M,
    /// The sum of the process noise times the state, Σwxᵀ.
    pub wx: M,
    /// The sums that involve the exploration e, or `None` if e = 0.
    pub exploration: Option<ExplorationSums<M>>,
}

/// The sums in which the exploration e takes part.
#[derive(Debug, Clone)]
pub struct ExplorationSums<M = Stack> {
    /// The sum of the exploration times the state, Σexᵀ.
    pub ex: M,
    /// The sum of the exploration's outer products, Σeeᵀ.
    pub ee: M,
    /// The sum of the process noise times the exploration, Σweᵀ.
    pub we: M,
}

impl StretchSums {
    /// Those of some seeds together. There must be at least one.
    pub fn of(seeds: &[StretchSums<Matrix>]) -> Self {
        let stack =
            |sum: fn(&StretchSums<Matrix>) -> &Matrix| Stack::of(&Vec::from_iter(seeds.iter().map(sum)));
        let exploration = seeds.iter().find_map(|seed| seed.exploration.as_ref()).map(|first| {
            let stack = |sum: fn(&ExplorationSums<Matrix>) -> &Matrix| {
                let none = Matrix::zeros(sum(first).rows(), sum(first).cols());
                Stack::of(&Vec::from_iter(
                    seeds.iter().map(|seed| seed.exploration.as_ref().map_or(&none, sum)),
                ))
            };
            ExplorationSums {
                ex: stack(|sums| &sums.ex),
                ee: stack(|sums| &sums.ee),
                we: stack(|sums| &sums.we),
            }
        });
        Self { xx: stack(|sums| &sums.xx), wx: stack(|sums| &sums.wx), exploration }
    }
}

impl ExplorationSums {
    /// The sums for the exploration `roots`·e in place of e.
    pub fn shaped(&self, roots: &Stack) -> Self {
        Self { ex: roots * &self.ex, ee: roots.sandwich(&self.ee), we: &self.we * roots.t() }
    }
}
