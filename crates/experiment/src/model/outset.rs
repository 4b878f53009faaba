//! What a learner has to go on before it plays a gain of its own: its prior, priming, and the loop under K0.

use lqrbench_core::internal::{Sensitivity, excitation, try_lyapunov};
use lqrbench_core::{Known, Matrix, Plant};
use lqrbench_learners::Value;

use super::{Cell, Model};

#[derive(Clone, Copy)]
pub(crate) struct Outset<'a> {
    pub model: &'a Model,
    pub cell: &'a Cell,
    pub plant: &'a Plant,
}

impl Outset<'_> {
    pub fn k0(&self) -> &Matrix {
        &self.model.design.plant_of(self.cell).system.k0
    }

    /// What one step of K0, with input noise of this covariance, adds to the regressors' Gram matrix.
    pub fn gram_under_k0(&self, known: Known, noise: &Matrix) -> Matrix {
        let (first, count) = known.regressors(self.plant.states(), self.plant.inputs());
        excitation(self.plant, self.k0(), noise)
            .map_or(Matrix::zeros(count, count), |all| all.block(first, first, count, count))
    }

    /// The true unknown matrix less the prior's.
    pub fn prior_error(&self, known: Known) -> Matrix {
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

    /// How many steps under K⋆ teach as much as one step of the warm-up, and at least 1.
    pub fn warm_up_weight(&self) -> f64 {
        let (Some(known), Some(phased)) = (self.cell.known, &self.cell.traits.phased) else { return 1.0 };
        let noise = phased.noise.covariance(self.plant.sigma(), self.plant.inputs());
        Sensitivity::new(self.plant, known).map_or(1.0, |sensitivity| {
            sensitivity.steps_to_match(&self.gram_under_k0(known, &noise)).max(1.0)
        })
    }

    /// What priming adds to the Gram matrix.
    pub fn primed_gram(&self, known: Known) -> Matrix {
        let (steps, noise) = self
            .model
            .design
            .priming_of(self.cell)
            .map_or((0, 0.0), |priming| (priming.steps, priming.noise));
        steps as f64 * self.gram_under_k0(known, &(noise * noise * Matrix::identity(self.plant.inputs())))
    }

    /// What the start state adds to it, as it dies away under K0.
    pub fn start_gram(&self, known: Known) -> Matrix {
        let (plant, d) = (self.plant, self.plant.states());
        let states = try_lyapunov(&plant.closed_loop(self.k0()), &(plant.start() * plant.start().t()));
        let (first, count) = known.regressors(d, plant.inputs());
        let lift = Matrix::identity(d).above(self.k0()).block(first, 0, count, d);
        lift.sandwich(&states.unwrap_or(Matrix::zeros(d, d)))
    }
}
