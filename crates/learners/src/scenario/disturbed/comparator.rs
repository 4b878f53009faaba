//! The best disturbance-action policy in hindsight. Regret is the cost beyond K⋆'s, plus what that policy saves on K⋆.

use lqrbench_core::{Matrix, Plant, Stack};

use crate::ground::{Comparator, Regret, Step};
use crate::hindsight::{Counterfactual, Hindsight};

pub(super) struct BestInHindsight {
    hindsight: Hindsight,
    /// The weights of x in a step's cost under K⋆.
    weights: Stack,
    /// The cost so far, less that of K⋆ on the same disturbances.
    excesses: Vec<f64>,
}

impl BestInHindsight {
    pub fn new(plant: &Plant, memory: usize, seeds: usize) -> Self {
        let lift = Matrix::identity(plant.states()).above(plant.optimal_gain());
        let start = Stack::shared(plant.start()).for_seeds(seeds);
        Self {
            hindsight: Hindsight::new(plant, Counterfactual::new(plant, memory, start)),
            weights: Stack::shared(&lift.t().sandwich(plant.joint_cost())),
            excesses: vec![0.0; seeds],
        }
    }
}

impl Comparator for BestInHindsight {
    fn add(&mut self, step: &Step<'_>) {
        let costs_of_optimal = self.weights.quadratic_forms(&self.hindsight.policies.baseline);
        for ((sum, cost), optimal) in self.excesses.iter_mut().zip(step.costs).zip(costs_of_optimal) {
            *sum += cost - optimal;
        }
        self.hindsight.add(step.noise);
    }

    fn regrets(&self, _: &Stack) -> Vec<Regret> {
        let regret =
            |(&excess, saving)| Regret { estimate: excess + saving, realized: excess + saving, excess };
        self.excesses.iter().zip(self.hindsight.cost().largest_savings()).map(regret).collect()
    }
}
