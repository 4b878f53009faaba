//! How long it takes for all that is not the limit to wear off. It follows from the plant and the learner's
//! parameters, and never looks at the regret.

use lqrbench_core::internal::{Leaper, Sensitivity, try_lyapunov};
use lqrbench_core::{Known, Matrix, root_floor};
use lqrbench_learners::internal::{Oracle, Scenario, TopUp};

use crate::model::{Cell, Model, Outset};

/// ‖x‖² falls by a factor of about e in a mixing time, and fits start at 16n. A start state that is eʰ times the noise
/// counts for h over this many mixing times, and so has twice the time that it needs.
const LOG_FALL: f64 = 8.0;

/// A number of steps n such that, from time t on, the transient is a share of about n/t of the regret's growth.
pub(super) struct Transient {
    /// How many later steps one step of the warm-up counts for.
    warm_up_weight: f64,
    /// From the loops' memory, priming, the start state and the ridge.
    fixed: f64,
    /// For exploration that decays from the end of the warm-up, n times the warm-up's length.
    exploration: f64,
    /// The most that n can be through effects that are only bounded: a number of steps, and of warm-ups.
    at_worst: f64,
    warm_ups_at_worst: f64,
}

impl Transient {
    pub fn new(model: &Model, cell: &Cell, oracle: &Oracle, across_horizons: bool) -> Self {
        let plant = &oracle.plant;
        let learner = Outset { model, cell, plant };
        let lasting = |fixed| Self {
            warm_up_weight: 1.0,
            fixed,
            exploration: 0.0,
            at_worst: 0.0,
            warm_ups_at_worst: 0.0,
        };
        // The closed forms below are for a plain plant.
        if let Some(scenario) = &oracle.scenario {
            return lasting(learner.memory_in(scenario.as_ref()).max(model.design.primed_steps(cell) as f64));
        }
        let mut transient = lasting(learner.memory().max(learner.catching_up().unwrap_or(0.0)));
        // Where the plant or the warm-up changes with the horizon, that is itself what is fitted.
        if model.truth_of(cell).depends_on_horizon() || (across_horizons && cell.traits.tuned_to_horizon) {
            return transient;
        }
        let Some(known) = cell.estimating() else { return transient };
        match cell.traits.phased.as_ref().filter(|phased| phased.keeps_exploring) {
            Some(phased) => {
                let noise = phased.noise.covariance(plant.sigma(), plant.inputs());
                transient.exploration = learner.exploration(known, &noise);
                transient.warm_ups_at_worst = learner.excitation_by_k0(known, &noise);
            }
            None => transient.warm_up_weight = learner.warm_up_weight(),
        }
        if let Some(deviation) = cell.traits.decaying_noise {
            // This is exploration that decays from a warm-up of one step.
            let noise = deviation * deviation * Matrix::identity(plant.inputs());
            transient.fixed = transient.fixed.max(learner.exploration(known, &noise));
        }
        let sensitivity = Sensitivity::new(plant, known);
        let head_start = match &sensitivity {
            Some(sensitivity) => learner.head_start(known, sensitivity),
            None => model.design.primed_steps(cell) as f64,
        };
        let top_up = learner.top_up(sensitivity.as_ref()).unwrap_or(0.0);
        transient.fixed = transient.fixed.max(head_start).max(top_up);
        if let (Known::A, Some(sensitivity)) = (known, &sensitivity) {
            transient.at_worst = learner.self_excitation(sensitivity);
        }
        transient
    }

    /// n, after a warm-up of so many steps.
    pub fn steps(&self, warm_up: u64) -> f64 {
        let warm_up = warm_up as f64;
        (self.warm_up_weight * warm_up).max(self.fixed).max(self.exploration / warm_up.max(1.0))
    }

    /// The most that n can be. It is too cautious to start a window from, but no limit is refuted within it.
    pub fn steps_at_worst(&self, warm_up: u64) -> f64 {
        self.steps(warm_up).max(self.at_worst).max(self.warm_ups_at_worst * warm_up as f64)
    }
}

/// With a variance that falls as √(τ/t) after a warm-up of τ steps, exploration has given 2√(τt) samples by time t.
/// This is the τt at which those match so many.
fn explored_as_much_as(samples: f64) -> f64 {
    (0.5 * samples).powi(2)
}

impl Outset<'_> {
    /// The steps that the loops which it plays take to forget the start.
    fn memory(&self) -> f64 {
        let plant = self.plant;
        let mixing_time = |gain: &Matrix| {
            Leaper::new(plant, &plant.closed_loop(gain), plant.b(), 0.0)
                .map_or(0.0, |leaper| leaper.mixing_time())
        };
        let under_k0 = if self.cell.traits.told_truth { 0.0 } else { mixing_time(self.k0()) };
        let under_optimal = if self.cell.traits.plays_k0 { 0.0 } else { mixing_time(plant.optimal_gain()) };
        // A start state far above the noise takes several mixing times to fall to it.
        let height = (plant.start().norm().powi(2) / plant.w().trace()).ln();
        under_k0.max(under_optimal) * (height / LOG_FALL).max(1.0)
    }

    /// The same in a scenario. There may be no noise, so this goes by the poles.
    fn memory_in(&self, scenario: &dyn Scenario) -> f64 {
        let plant = self.plant;
        let loops = [scenario.closed_loop(1, self.k0()), plant.closed_loop(plant.optimal_gain())];
        let radius =
            loops.iter().map(Matrix::spectral_radius).filter(|&radius| radius < 1.0).fold(0.0, f64::max);
        let height = (plant.start().dot(&(plant.cost_to_go() * plant.start())) / scenario.step_cost()).ln();
        (height / LOG_FALL).max(1.0) / (1.0 - radius * radius)
    }

    /// The steps under K⋆ that outweigh priming, the start state and the ridge, and after which errors are small.
    fn head_start(&self, known: Known, sensitivity: &Sensitivity<'_>) -> f64 {
        let ridge = self.cell.traits.ridge;
        let gram = (self.primed_gram(known) + self.start_gram(known)).plus_diagonal(ridge);
        let mut steps = sensitivity.steps_to_match(&gram);
        // Noise in a fit on n samples costs c/n a step.
        if self.cell.traits.ridge > 0.0 || self.cell.traits.greedy {
            let slope = self.model.truth_of(self.cell).limit_slope(known).unwrap_or(0.0);
            steps = steps.max(slope / self.plant.optimal_cost());
            if slope > 0.0 {
                steps = steps
                    .max(sensitivity.cost_of_ridge(ridge, &self.prior_error(known)).unwrap_or(0.0) / slope);
            }
        }
        steps
    }

    /// The steps after which exploration that may cost J⋆ a step has caught up with a top-up to √t. Regret is linear until then.
    fn catching_up(&self) -> Option<f64> {
        let Some(TopUp::Inputs(factor)) = self.cell.traits.top_up else { return None };
        Some((0.5 * factor * root_floor(self.plant)? / self.plant.optimal_cost()).powi(2))
    }

    /// The steps after which t samples under K⋆ outweigh a top-up to √t. If they never do, those after which its cost
    /// outweighs the c/t of the fits.
    fn top_up(&self, sensitivity: Option<&Sensitivity<'_>>) -> Option<f64> {
        let plant = self.plant;
        let gram = match self.cell.traits.top_up.as_ref()? {
            TopUp::Inputs(factor) => {
                let root_gamma = root_floor(plant)? / (2 * plant.inputs()) as f64;
                factor * root_gamma * plant.curvature().inverse()?
            }
            TopUp::States(noise) => {
                try_lyapunov(&plant.closed_loop(plant.optimal_gain()), &plant.b().sandwich(noise))?
            }
        };
        let root = match sensitivity {
            Some(sensitivity) => sensitivity.steps_to_match(&gram),
            None if self.cell.traits.exploration_cost.is_some() => {
                self.model.truth_of(self.cell).both_slopes() / gram.dot(plant.curvature())
            }
            None => return None,
        };
        Some(root * root)
    }

    /// With B unknown, a gain's error δK excites the inputs too, by δKΣδKᵀ ⪯ (c/n)M⁻¹. These are the steps
    /// after which that is less than K⋆'s own excitation in every direction.
    fn self_excitation(&self, sensitivity: &Sensitivity<'_>) -> f64 {
        let slope = self.model.truth_of(self.cell).limit_slope(Known::A).unwrap_or(0.0);
        self.plant.curvature().inverse().map_or(0.0, |inverse| slope * sensitivity.steps_to_match(&inverse))
    }

    /// With both unknown, (K0 − K⋆)x tells B from A as exploration does. If it is ρ times as large, the 2√(τt)
    /// later samples outweigh it after (ρ/2)² warm-ups, which this returns.
    fn excitation_by_k0(&self, known: Known, noise: &Matrix) -> f64 {
        let Some(whitening) = noise.covariance_root().inverse().filter(|_| known == Known::Neither) else {
            return 0.0;
        };
        let difference = whitening * (self.k0() - self.plant.optimal_gain());
        let (_, ratio) = difference.sandwich(&self.gram_under_k0(Known::B, noise)).eigenvalue_range();
        explored_as_much_as(ratio)
    }

    /// After a warm-up of τ steps, noise with the covariance √(τ/t)·`noise` goes on. It comes to dominate at a
    /// time that is this over τ.
    fn exploration(&self, known: Known, noise: &Matrix) -> f64 {
        let Some(whitening) = noise.covariance_root().inverse() else { return 0.0 };
        // It costs m√(τ/t) a step, and must outweigh the c/t of the fits.
        let truth = self.model.truth_of(self.cell);
        let slope = if known == Known::Neither {
            truth.both_slopes()
        } else {
            truth.limit_slope(known).unwrap_or(0.0)
        };
        let against_fits = slope / noise.dot(self.plant.curvature());
        if known != Known::Neither {
            return against_fits.powi(2);
        }
        // With both unknown, only its 2√(τt) samples tell B from A. They must outweigh priming and the ridge.
        let ridge = self.cell.traits.ridge;
        let bias = ridge * self.prior_error(known).norm().powi(2) / self.plant.w().trace();
        let primed = self
            .model
            .design
            .priming_of(self.cell)
            .map_or(0.0, |priming| priming.steps as f64 * priming.noise.powi(2));
        let head_start = (primed + ridge * (1.0 + bias)) * whitening.operator_norm().powi(2);
        against_fits.powi(2).max(explored_as_much_as(head_start))
    }
}
