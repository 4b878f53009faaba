//! The comparator of the paper: the optimal gain K⋆, which pays J⋆ a step.

use lqrbench_core::{Matrix, Plant, Stack};

use super::linear::stack_of;
use super::truth::Truth;
use super::{Comparator, Regret, Step};

/// Each seed's sums against a policy that is optimal in expectation.
pub(crate) struct Deviations {
    /// The costs, less that policy's expected ones.
    realized: Vec<f64>,
    /// Σ(u − u⋆)ᵀM(u − u⋆), where u⋆ is what that policy would have played.
    excesses: Vec<f64>,
}

impl Deviations {
    pub fn new(seeds: usize) -> Self {
        Self { realized: vec![0.0; seeds], excesses: vec![0.0; seeds] }
    }

    /// Adds a step with these u − u⋆, and this M.
    pub fn add(
        &mut self,
        deviations: &Stack,
        curvature: &Stack,
        costs: &[f64],
        optimal_costs: impl Iterator<Item = f64>,
    ) {
        for ((sum, cost), optimal) in self.realized.iter_mut().zip(costs).zip(optimal_costs) {
            *sum += cost - optimal;
        }
        for (sum, excess) in self.excesses.iter_mut().zip(curvature.quadratic_forms(deviations)) {
            *sum += excess;
        }
    }

    pub fn excesses(&self) -> impl Iterator<Item = f64> {
        self.excesses.iter().copied()
    }

    /// `estimate` takes a place and its excess, and adds the terms for the two ends of the run.
    pub fn regrets(&self, estimate: impl Fn(usize, f64) -> f64) -> Vec<Regret> {
        let regret =
            |(place, (&realized, excess))| Regret { estimate: estimate(place, excess), realized, excess };
        self.realized.iter().zip(self.excesses()).enumerate().map(regret).collect()
    }
}

pub(crate) struct OptimalGain {
    truth: Truth,
    /// J⋆.
    optimal_costs: Vec<f64>,
    /// [−K⋆ I], which takes (x, u) to u − K⋆x.
    deviation: Stack,
    deviations: Deviations,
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
            deviations: Deviations::new(plants.len()),
        }
    }
}

impl Comparator for OptimalGain {
    fn add(&mut self, step: &Step<'_>) {
        let optimal_costs = self.optimal_costs.iter().copied();
        self.deviations.add(&(&self.deviation * step.z), &self.truth.curvature, step.costs, optimal_costs);
    }

    fn regrets(&self, states: &Stack) -> Vec<Regret> {
        let estimates = self.truth.regrets(self.deviations.excesses(), states);
        self.deviations.regrets(|place, _| estimates[place])
    }
}
