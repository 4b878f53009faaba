//! Counting the steps in which a learner played something else than K0.

use lqrbench_core::{Matrix, Plant, Stack};

use crate::BatchActor;
use crate::engine::{Observer, Outcome};
use crate::ground::Step;

/// Whether a squared distance from K0 is more than a rounding error on that squared scale.
///
/// A gain is measured on the scale of K0's distance from K⋆. Where a learner tells no gain, its input is measured
/// against K0x, on the scale of the input.
pub fn is_off_k0(distance: f64, scale: f64) -> bool {
    distance > 1e-18 * scale
}

pub struct OffK0 {
    k0: Stack,
    /// ‖K⋆ − K0‖_F², or ‖K0‖_F² if K0 is a gain on fewer or more outputs than there are states.
    gain_scales: Vec<f64>,
    counts: Vec<u64>,
}

impl OffK0 {
    pub fn new(plants: &[&Plant], k0: &Matrix) -> Self {
        let scale = |plant: &&Plant| match plant.states() == k0.cols() {
            true => (plant.optimal_gain() - k0).norm().powi(2),
            false => k0.norm().powi(2),
        };
        let gain_scales = plants.iter().map(scale).collect();
        Self { k0: Stack::shared(k0), gain_scales, counts: vec![0; plants.len()] }
    }
}

impl Observer for OffK0 {
    fn step(&mut self, step: &Step<'_>, learner: &dyn BatchActor) {
        let mut count = |distances: Vec<f64>, scales: &[f64]| {
            for ((count, distance), &scale) in self.counts.iter_mut().zip(distances).zip(scales) {
                *count += u64::from(is_off_k0(distance, scale));
            }
        };
        match learner.gains_played() {
            Some(gains) => count(gains.squared_distances(&self.k0), &self.gain_scales),
            None => count(step.u.squared_distances(&(&self.k0 * step.shown)), &step.u.dot(step.u)),
        }
    }

    fn total(&self, place: usize, outcome: &mut Outcome) {
        outcome.steps_off_k0 = self.counts[place];
    }
}
