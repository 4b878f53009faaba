//! What is measured at checkpoints against the true plant: the job's quantities, and the error of the estimate.

use lqrbench_core::internal::lyapunov_across_lanes;
use lqrbench_core::{Matrix, Plant, Stack};

use crate::engine::linear::stack_of;
use crate::engine::outcome::rounding_share;
use crate::engine::{Job, Observer, Outcome, Point, Step};
use crate::record::Quantity;
use crate::{BatchActor, Report};

pub struct Records<'a> {
    job: &'a Job,
    plants: Vec<&'a Plant>,
    /// If the job records it.
    pseudo_regret: Option<PseudoRegret>,
}

impl<'a> Records<'a> {
    pub fn new(job: &'a Job, plants: &[&'a Plant]) -> Self {
        let pseudo_regret = job.record.contains(&Quantity::PseudoRegret).then(|| PseudoRegret::new(plants));
        Self { job, plants: plants.to_vec(), pseudo_regret }
    }
}

impl Observer for Records<'_> {
    fn step(&mut self, _: &Step<'_>, learner: &dyn BatchActor) {
        let Some(pseudo_regret) = &mut self.pseudo_regret else { return };
        match learner.gains_played() {
            Some(gains) => pseudo_regret.add(&gains),
            None => pseudo_regret.sums.fill(f64::NAN),
        }
    }

    fn checkpoint(&self, place: usize, report: &Report, point: &mut Point, outcome: &mut Outcome) {
        let plant = self.plants[place];
        let told =
            |stack: &Option<Stack>| stack.as_ref().map(|stack| stack.get(place)).filter(Matrix::is_finite);
        let gain = told(&report.gain);
        let pseudo_regret = self.pseudo_regret.as_ref().map_or(f64::NAN, |recorded| recorded.sums[place]);
        for quantity in &self.job.record {
            let value = quantity.measure(plant, gain.as_ref(), &outcome.history.state, pseudo_regret);
            outcome.note(quantity.name(), value);
        }

        // A learner that keeps no account is taken to have made its estimate just now.
        let played = outcome.history.t - 1;
        let estimated_at = report.account(place).map_or(played, |account| account.estimated_at);
        if estimated_at > 0
            && let Some(estimate) = told(&report.estimate)
        {
            point.estimated_at = estimated_at;
            point.estimate_error = (estimate - plant.theta()).operator_norm();
        }
        if played == self.job.horizon()
            && let Some(gram) = &report.gram
        {
            outcome.rounding = rounding_share(&gram.get(place), outcome.history.moments.samples);
        }
    }
}

/// Σ(J(Kₜ) − J⋆), which is [`Plant::excess_cost`] across lanes.
struct PseudoRegret {
    a: Stack,
    b: Stack,
    /// W, for each seed.
    noise: Stack,
    optimal_gain: Stack,
    curvature: Stack,
    sums: Vec<f64>,
}

impl PseudoRegret {
    fn new(plants: &[&Plant]) -> Self {
        let d = plants[0].states();
        Self {
            a: stack_of(plants, |plant| plant.a().clone()),
            b: stack_of(plants, |plant| plant.b().clone()),
            noise: Stack::from_fn(plants.len(), d, d, |seed, i, j| plants[seed].w()[(i, j)]),
            optimal_gain: stack_of(plants, |plant| plant.optimal_gain().clone()),
            curvature: stack_of(plants, |plant| plant.curvature().clone()),
            sums: vec![0.0; plants.len()],
        }
    }

    /// J(K) − J⋆ = tr(M(K − K⋆)Σ(K − K⋆)ᵀ), where Σ is the covariance of the state under K.
    fn add(&mut self, gains: &Stack) {
        let covariances = lyapunov_across_lanes(&self.b * gains + &self.a, self.noise.clone());
        let error = gains - &self.optimal_gain;
        let excesses = (&error * covariances).dot(&(&self.curvature * &error));
        for (sum, excess) in self.sums.iter_mut().zip(excesses) {
            *sum += if excess.is_nan() { f64::INFINITY } else { excess };
        }
    }
}
