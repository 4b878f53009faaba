//! How long it takes for all that is not the limit to wear off. It follows from the plant and the learner's
//! parameters, and never looks at the regret.

use lqrbench_core::internal::{Leaper, Sensitivity, excitation};
use lqrbench_core::{Known, Matrix, Plant};
use lqrbench_learners::Value;

use crate::model::{Cell, Model};

/// A number of steps n such that, from time t on, the transient is a share of about n/t of the regret's growth.
pub(super) struct Transient {
    /// How many later steps one step of the warm-up counts for.
    warm_up_weight: f64,
    /// From the loops' memory, priming and the ridge.
    fixed: f64,
    /// For exploration that decays from the end of the warm-up, n times the warm-up's length.
    exploration: f64,
}

impl Transient {
    pub fn new(model: &Model, cell: &Cell, plant: &Plant) -> Self {
        let learner = Learner { model, cell, plant };
        let mut transient = Self { warm_up_weight: 1.0, fixed: learner.memory(), exploration: 0.0 };
        // Where the plant or the warm-up changes with the horizon, that is itself what is fitted.
        if model.truth_of(cell).depends_on_horizon() || cell.traits.tuned_to_horizon {
            return transient;
        }
        let Some(known) = cell.known else { return transient };
        let noise =
            cell.traits.phased.as_ref().map(|phased| phased.noise.covariance(plant.sigma(), plant.inputs()));
        let keeps_exploring = cell.traits.phased.as_ref().is_some_and(|phased| phased.keeps_exploring);
        let sensitivity = Sensitivity::new(plant, known);
        match (&noise, &sensitivity) {
            (Some(noise), _) if keeps_exploring => transient.exploration = learner.exploration(known, noise),
            (Some(noise), Some(sensitivity)) => {
                transient.warm_up_weight =
                    sensitivity.steps_to_match(&learner.gram_under_k0(known, noise)).max(1.0);
            }
            _ => {}
        }
        let head_start = match &sensitivity {
            Some(sensitivity) => learner.head_start(known, sensitivity),
            None => model.design.conditions.priming.map_or(0.0, |priming| priming.steps as f64),
        };
        transient.fixed = transient.fixed.max(head_start);
        transient
    }

    /// n, after a warm-up of so many steps.
    pub fn steps(&self, warm_up: u64) -> f64 {
        let warm_up = warm_up as f64;
        (self.warm_up_weight * warm_up).max(self.fixed).max(self.exploration / warm_up.max(1.0))
    }
}

struct Learner<'a> {
    model: &'a Model,
    cell: &'a Cell,
    plant: &'a Plant,
}

impl Learner<'_> {
    fn k0(&self) -> &Matrix {
        &self.model.design.plant_of(self.cell).system.k0
    }

    /// The steps that the loops which it plays take to forget the start.
    fn memory(&self) -> f64 {
        let plant = self.plant;
        let mixing_time = |gain: &Matrix| {
            Leaper::new(plant, &(plant.b() * gain + plant.a()), plant.b(), 0.0)
                .map_or(0.0, |leaper| leaper.mixing_time())
        };
        let under_k0 = if self.cell.traits.told_truth { 0.0 } else { mixing_time(self.k0()) };
        let under_optimal = if self.cell.traits.plays_k0 { 0.0 } else { mixing_time(plant.optimal_gain()) };
        // A start state far above the noise takes several mixing times to fall to it.
        let height = (plant.start().norm().powi(2) / plant.w().trace()).ln();
        under_k0.max(under_optimal) * (height / 8.0).max(1.0)
    }

    /// What one step of K0, with input noise of this covariance, adds to the regressors' Gram matrix.
    fn gram_under_k0(&self, known: Known, noise: &Matrix) -> Matrix {
        let (first, count) = known.regressors(self.plant.states(), self.plant.inputs());
        excitation(self.plant, self.k0(), noise)
            .map_or(Matrix::zeros(count, count), |all| all.block(first, first, count, count))
    }

    /// The true unknown matrix less the prior's.
    fn prior_error(&self, known: Known) -> Matrix {
        let (d, k) = (self.plant.states(), self.plant.inputs());
        let mut prior = self.model.design.plant_of(self.cell).system.prior.clone();
        for (key, column, width) in [("A_prior", 0, d), ("B_prior", d, k)] {
            let own = match self.cell.resolved.get(key) {
                Some(Value::Matrix(own)) => Some(own.clone()),
                other => other.and_then(Value::as_number).map(|own| [[own]].into()),
            };
            if let Some(own) = own.filter(|own| own.shape() == (d, width)) {
                prior.set_block(0, column, &own);
            }
        }
        let (first, count) = known.regressors(d, k);
        (self.plant.theta() - prior).block(0, first, d, count)
    }

    /// The steps under K⋆ that outweigh priming and the ridge, and after which errors are small.
    fn head_start(&self, known: Known, sensitivity: &Sensitivity<'_>) -> f64 {
        let (_, count) = known.regressors(self.plant.states(), self.plant.inputs());
        let ridge = self.cell.traits.ridge;
        let mut gram = ridge * Matrix::identity(count);
        if let Some(priming) = self.model.design.conditions.priming {
            let noise = priming.noise.powi(2) * Matrix::identity(self.plant.inputs());
            gram += &(priming.steps as f64 * self.gram_under_k0(known, &noise));
        }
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

    /// After a warm-up of τ steps, noise with the covariance √(τ/t)·`noise` goes on. It comes to dominate at a
    /// time that is this over τ.
    fn exploration(&self, known: Known, noise: &Matrix) -> f64 {
        let Some(whitening) = noise.covariance_root().inverse() else { return 0.0 };
        // It costs m√(τ/t) a step, and must outweigh the c/t of the fits.
        let truth = self.model.truth_of(self.cell);
        let settings = if known == Known::Neither { vec![Known::A, Known::B] } else { vec![known] };
        let slope: f64 = settings.into_iter().filter_map(|known| truth.limit_slope(known)).sum();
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
            .conditions
            .priming
            .map_or(0.0, |priming| priming.steps as f64 * priming.noise.powi(2));
        let against_head_start = 0.5 * (primed + ridge * (1.0 + bias)) * whitening.operator_norm().powi(2);
        against_fits.max(against_head_start).powi(2)
    }
}
