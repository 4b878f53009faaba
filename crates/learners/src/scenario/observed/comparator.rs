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

/// With the filter's error e = x − x̂, a step's (u − K⋆x)ᵀM(u − K⋆x) has three parts:
///
/// 1. (u − K⋆x̂)ᵀM(u − K⋆x̂), which is summed.
/// 2. eᵀK⋆ᵀMK⋆e, whose mean is a price that no learner can change.
/// 3. −2(u − K⋆x̂)ᵀMK⋆e, which is left out wherever e is independent of what a learner has seen, since its mean is zero.
pub(super) struct AgainstLqg {
    filter: Filter,
    truth: Truth,
    /// [−K⋆ I], and J⋆.
    deviation: Stack,
    optimal_cost: f64,
    deviations: Deviations,
    /// −2MK⋆, and each seed's sum of the third part.
    mixed_weights: Stack,
    mixed_sums: Vec<f64>,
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
            mixed_weights: Stack::shared(&(-2.0 * (plant.curvature() * plant.optimal_gain()))),
            mixed_sums: vec![0.0; seeds],
            filter: Filter::new(scenario),
        }
    }
}

impl Comparator for AgainstLqg {
    fn add(&mut self, step: &Step<'_>) {
        let estimate = self.filter.correct(step.shown);
        let z = estimate.above(step.u);
        self.filter.predict(&z);
        let deviation = &self.deviation * z;
        if !self.filter.has_independent_error() {
            let mixed = deviation.dot(&(&self.mixed_weights * (step.x - &estimate)));
            for (sum, part) in self.mixed_sums.iter_mut().zip(mixed) {
                *sum += part;
            }
        }
        let optimal_costs = std::iter::repeat(self.optimal_cost);
        self.deviations.add(&deviation, &self.truth.curvature, step.costs, optimal_costs);
    }

    fn regrets(&self, states: &Stack) -> Vec<Regret> {
        let estimates = self.truth.regrets(self.deviations.excesses(), states);
        self.deviations.regrets(|place, _| estimates[place] + self.mixed_sums[place] - self.filter.saved)
    }
}
