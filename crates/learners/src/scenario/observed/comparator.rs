//! LQG, which plays K⋆ on the Kalman filter's estimate, as a comparator and as the learner `optimal`.

use std::sync::Arc;

use lqrbench_core::{Matrix, Stack};

use super::Observed;
use super::kalman::Filter;
use crate::BatchActor;
use crate::ground::{Comparator, Deviations, Regret, Step, Truth};

pub(super) struct Lqg {
    filter: Filter,
    /// K⋆.
    gain: Stack,
}

impl Lqg {
    pub fn new(scenario: Arc<Observed>) -> Self {
        Self { gain: Stack::shared(scenario.plant.optimal_gain()), filter: Filter::new(scenario) }
    }
}

impl BatchActor for Lqg {
    fn act(&mut self, _: u64, y: &Stack) -> Stack {
        let estimate = self.filter.correct(y);
        let u = &self.gain * &estimate;
        self.filter.predict(&estimate.above(&u));
        u
    }
}

/// The filter's error is independent of all that a learner has seen. So the mean of (u − K⋆x)ᵀM(u − K⋆x) is that of
/// (u − K⋆x̂)ᵀM(u − K⋆x̂), plus a price for the error that no learner can change.
pub(super) struct AgainstLqg {
    filter: Filter,
    truth: Truth,
    /// [−K⋆ I], and J⋆.
    deviation: Stack,
    optimal_cost: f64,
    deviations: Deviations,
}

impl AgainstLqg {
    pub fn new(scenario: Arc<Observed>, seeds: usize) -> Self {
        let plant = &scenario.plant;
        Self {
            truth: Truth::new(&[plant]),
            deviation: Stack::shared(
                &(-plant.optimal_gain().clone()).beside(&Matrix::identity(plant.inputs())),
            ),
            optimal_cost: scenario.optimal_cost,
            deviations: Deviations::new(seeds),
            filter: Filter::new(scenario),
        }
    }
}

impl Comparator for AgainstLqg {
    fn add(&mut self, step: &Step<'_>) {
        let z = self.filter.correct(step.shown).above(step.u);
        self.filter.predict(&z);
        let optimal_costs = std::iter::repeat(self.optimal_cost);
        self.deviations.add(&(&self.deviation * z), &self.truth.curvature, step.costs, optimal_costs);
    }

    fn regrets(&self, states: &Stack) -> Vec<Regret> {
        let estimates = self.truth.regrets(self.deviations.excesses(), states);
        self.deviations.regrets(|place, _| estimates[place] - self.filter.saved)
    }
}
