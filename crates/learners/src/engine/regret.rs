//! The comparator of the paper: the optimal gain K⋆, which pays J⋆ a step.

use lqrbench_core::{Matrix, Plant, Stack};

use super::linear::stack_of;
use super::truth::Truth;
use super::{Comparator, Regret, Step};

pub(super) struct OptimalGain {
    truth: Truth,
    /// J⋆.
    optimal_costs: Vec<f64>,
    /// [−K⋆ I], which takes (x, u) to u − K⋆x.
    deviation: Stack,
    /// Σ(cₜ − J⋆).
    realized: Vec<f64>,
    /// Σ(u − K⋆x)ᵀM(u − K⋆x).
    excesses: Vec<f64>,
}

impl OptimalGain {
    /// From each seed's plant.
    pub fn new(plants: &[&Plant]) -> Self {
        Self {
            truth: Truth::new(plants),
            optimal_costs: plants.iter().map(|plant| plant.optimal_cost()).collect(),
            deviation: stack_of(plants, |plant| {
                (-plant.optimal_gain().clone()).beside(&Matrix::identity(plant.inputs()))
            }),
            realized: vec![0.0; plants.len()],
            excesses: vec![0.0; plants.len()],
        }
    }
}

impl Comparator for OptimalGain {
    fn add(&mut self, step: &Step<'_>) {
        for ((sum, cost), optimal) in self.realized.iter_mut().zip(step.costs).zip(&self.optimal_costs) {
            *sum += cost - optimal;
        }
        let deviation = &self.deviation * step.z;
        for (sum, excess) in self.excesses.iter_mut().zip(self.truth.curvature.quadratic_forms(&deviation)) {
            *sum += excess;
        }
    }

    fn regrets(&self, states: &Stack) -> Vec<Regret> {
        let estimates = self.truth.regrets(self.excesses.iter().copied(), states).into_iter();
        let regret = |((estimate, &realized), &excess)| Regret { estimate, realized, excess };
        estimates.zip(&self.realized).zip(&self.excesses).map(regret).collect()
    }
}
